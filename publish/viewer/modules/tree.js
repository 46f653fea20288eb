// Reading the tree. `current` can switch between any two requests, so every read is checked against the
// manifest afterwards: one page never mixes two releases.

const FORMAT = 1;
const PATIENCE_MS = 60_000;

export class LoadError extends Error {
  /** @param {string} file @param {string} cause @param {number} [status] */
  constructor(file, cause, status) {
    super(`${file} ${cause}.`);
    this.file = file;
    // Object stores answer 403 for a missing file when the reader may not list the bucket.
    this.missing = status === 404 || status === 403;
  }
}

/** What was read may belong to another release. `releases` has told the page, which starts over. */
export class ReleaseChanged extends Error {}

/** Fires "change" when a read finds a new release, which later reads then use. */
export const releases = new EventTarget();

/** @type {Manifest | undefined} */
let shown;

/** @param {string} file @param {string} query @param {RequestCache} cache */
export async function fetchDocument(file, query, cache) {
  const response = await fetch(file + query, { cache, signal: AbortSignal.timeout(PATIENCE_MS) }).catch(
    () => {
      throw new LoadError(file, "did not arrive: check your connection");
    },
  );
  if (!response.ok) throw new LoadError(file, `was answered with HTTP ${response.status}`, response.status);
  const parsed = await response.json().catch(() => {
    throw new LoadError(file, "is damaged or incomplete");
  });
  if (parsed?.format !== FORMAT) throw new LoadError(file, "has a format that this page cannot read");
  return parsed;
}

/** On a host that keeps whole releases, the small file that names the live one. */
const pointer = document.documentElement.getAttribute("data-follows");

/** Where a release's files lie, relative to the page. @param {string} release */
export const baseOf = (release) => (pointer ? `releases/${encodeURIComponent(release)}/` : "");

/** @returns {Promise<Manifest>} */
async function fetchManifest() {
  if (!pointer) return fetchDocument("manifest.json", "", "no-store");
  const { current } = await fetchDocument(pointer, "", "no-store");
  if (shown && shown.release === current) return shown;
  return fetchDocument(`${baseOf(current)}manifest.json`, "", "default");
}

/** The manifest of the release on show. */
export async function shownManifest() {
  if (!shown) {
    const fetched = await fetchManifest();
    shown ??= fetched;
  }
  return shown;
}

/** Whether another release has gone live. The one on show stays. */
export async function isSuperseded() {
  return shown !== undefined && (await fetchManifest()).release !== shown.release;
}

/**
 * Run `gather`, which reads documents through its argument, and confirm that they are of one release.
 * @template Result
 * @param {(read: (file: string) => Promise<any>) => Promise<Result>} gather
 * @returns {Promise<Result>}
 */
export async function fromOneRelease(gather) {
  const { release } = await shownManifest();
  // The query keeps a cache from answering with another release's file.
  const query = `?release=${encodeURIComponent(release)}`;
  const gathered = gather((file) =>
    pointer ? fetchDocument(baseOf(release) + file, "", "default") : fetchDocument(file, query, "no-cache"),
  );
  // A file that is missing may be missing because the release changed, so failures wait for the check too.
  await Promise.allSettled([gathered]);
  const live = await fetchManifest();
  if (live.release === release) return gathered;
  if (shown?.release !== live.release) {
    shown = live;
    releases.dispatchEvent(new Event("change"));
  }
  throw new ReleaseChanged();
}

/** One of a region's files, by its name in `index.files`. @param {RegionIndex} index @param {string} name */
export const readFile = (index, name) => fromOneRelease((read) => read(`${index.path}/${index.files[name]}`));

/**
 * The index at a path, or else that of the nearest region around it. Walking down asks for no missing file.
 * @param {(file: string) => Promise<any>} read @param {string} path
 */
export async function nearestIndex(read, path) {
  /** @type {RegionIndex} */
  let index = await read("regions/index.json");
  for (;;) {
    const next = index.children.find((child) => `${path}/`.startsWith(`${child.path}/`));
    if (!next) return index;
    index = await read(`${next.path}/index.json`);
  }
}

/** A stale region's may be an earlier release's. @param {Manifest} manifest @param {RegionIndex} index */
export const headlineOf = (manifest, index) => index.latest?.method ?? manifest.headline;
