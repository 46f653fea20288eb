// Shows the page that the address names.

import { byId, el, fill, notice } from "./dom.js";
import { failure } from "./failure.js";
import { oldDataNotice } from "./notices.js";
import { regionPage } from "./region.js";
import { describeRelease, watchForReleases } from "./release.js";
import {
  isPlainArrival,
  isRegionPath,
  linkTo,
  option,
  rememberedScroll,
  rememberedSpot,
  rememberScroll,
  routePath,
  setOptions,
  setPath,
  WORLD,
} from "./route.js";
import { startSearch } from "./search/box.js";
import {
  fromOneRelease,
  headlineOf,
  LoadError,
  nearestIndex,
  ReleaseChanged,
  releases,
  shownManifest,
} from "./tree.js";

const SETTLING_MS = 3000;
const main = byId("main");
/** @type {AbortController | undefined} */
let onShow;
let isLinked = false;

/** @param {Manifest} manifest @param {string} path "" for the front page. */
function loadRegion(manifest, path) {
  return fromOneRelease(async (read) => {
    // A long list of children leaves the first view's budget no room, so it can wait until it is on screen.
    const isHead = Boolean(manifest.heads?.includes(path)) && isPlainArrival();
    /** @type {RegionIndex} */
    let index = await (option("or") === "nearest"
      ? nearestIndex(read, path)
      : read(`${path || WORLD}/${isHead ? "head" : "index"}.json`));
    // The front page of a table with one region is that region.
    while (!path && !index.latest && index.children.length === 1) {
      index = await read(`${index.children[0]?.path}/index.json`);
    }
    if (index.files.recent && !option("from") && !option("with")) {
      /** @type {Promise<Own>} */
      const recent = read(`${index.path}/${index.files.recent}`);
      const [headline, counts] = await Promise.allSettled([
        recent.then(({ estimates }) => estimates),
        recent.then(({ counts }) => counts),
      ]);
      return { index, isHead, isRecent: true, headline, counts };
    }
    const files = [headlineOf(manifest, index), "counts"].map((name) => index.files[name]);
    const [headline, counts] = await Promise.allSettled(
      files.map((file) => file && read(`${index.path}/${file}`)),
    );
    return { index, isHead, isRecent: false, headline, counts };
  });
}

function noSuchRegion() {
  return [
    el("h1", {}, "No such region"),
    el(
      "p",
      {},
      "This release has nothing at that address. Search for the region above, or ",
      el("a", { href: linkTo(WORLD) }, "see all regions"),
      ".",
    ),
  ];
}

/** @param {string} path @param {AbortSignal} left */
async function build(path, left) {
  const manifest = await shownManifest();
  describeRelease(manifest);
  if (manifest.atlas_name && !isLinked) {
    const name = manifest.atlas_name;
    isLinked = true;
    import("./atlas/pathogens.js").then(({ linkToAtlas }) => linkToAtlas(name));
  }
  if (path && !isRegionPath(path)) return noSuchRegion();
  try {
    const { index, isHead, isRecent, headline, counts } = await loadRegion(manifest, path);
    if (left.aborted) return [];
    if (!path && index.path !== WORLD) setPath(index.path);
    // The address keeps a place that this tree lacks, for the next pathogen that has it.
    const isElsewhere = path !== "" && index.path !== path;
    if (!isElsewhere && option("or")) setOptions({ or: null });
    const visit = { manifest, index, isHead, isRecent, left };
    const [heading, ...rest] = await regionPage(visit, headline, counts, show);
    const lacking = "There are no data for the place that you chose.";
    return [
      heading,
      isElsewhere && notice("note", lacking, "This is the nearest region around it."),
      Boolean(manifest.feeds?.length) && !manifest.simulated && oldDataNotice(manifest.data_through),
      ...rest,
    ];
  } catch (error) {
    const unknown = error instanceof LoadError && error.missing && error.file === `${path}/index.json`;
    if (unknown && path !== WORLD) return noSuchRegion();
    throw error;
  }
}

async function show() {
  const isFirst = !onShow;
  const visit = new AbortController();
  // The old page stops at once, or its animation would write its date into the new address.
  onShow?.abort();
  onShow = visit;
  main.setAttribute("aria-busy", "true");
  main.inert = true;
  const contents = await build(routePath(), visit.signal).catch((error) =>
    error instanceof ReleaseChanged ? null : [el("h1", {}, "Not loaded"), failure("This page", error, show)],
  );
  if (!contents || visit.signal.aborted) return;
  fill(main, ...contents);
  main.removeAttribute("aria-busy");
  main.inert = false;
  const heading = /** @type {HTMLElement} */ (main.querySelector("h1"));
  document.title = `${heading.textContent} · rtatlas`;
  heading.tabIndex = -1;
  if (!isFirst && document.activeElement === document.body) heading.focus({ preventScroll: true });
  restoreScroll(visit.signal);
}

/** Return to the remembered spot, again as late parts lengthen the page, until the reader takes over. @param {AbortSignal} left */
function restoreScroll(left) {
  const goBack = rememberedSpot();
  goBack();
  if (!rememberedScroll()) return;
  const observer = new ResizeObserver(goBack);
  observer.observe(main);
  for (const input of ["wheel", "pointerdown", "keydown"]) {
    addEventListener(input, () => observer.disconnect(), { once: true, signal: left });
  }
  setTimeout(() => observer.disconnect(), SETTLING_MS);
  left.addEventListener("abort", () => observer.disconnect());
}

async function finder() {
  const [{ finderOver }, { regions }] = await Promise.all([
    import("./search/matching.js"),
    fromOneRelease((read) => read("search.json")),
  ]);
  return finderOver(regions);
}

function trackScroll() {
  history.scrollRestoration = "manual";
  let timer = 0;
  const remember = () => main.inert || rememberScroll();
  addEventListener("scroll", () => {
    clearTimeout(timer);
    timer = setTimeout(remember, 200);
  });
  addEventListener("click", remember, { capture: true });
}

addEventListener("hashchange", show);
releases.addEventListener("change", show);
byId("skip").addEventListener("click", () => main.focus());
trackScroll();
startSearch(finder);
watchForReleases();
show();
