// An atlas's front page: where things grow fastest, and every pathogen in the place that the address names.

import { byId, el, fill } from "../dom.js";
import { failure } from "../failure.js";
import { oldDataNotice } from "../notices.js";
import { isRegionPath, routePath } from "../route.js";
import { startSearch } from "../search/box.js";
import { finderOver } from "../search/matching.js";
import { fetchDocument } from "../tree.js";
import { everywhereSection, feedsSection, leadersSection, recordText } from "./overview.js";
import { showPathogens } from "./pathogens.js";
import { placeSection } from "./place.js";

const main = byId("main");
/** @type {Promise<Atlas & { trees: AtlasTree[] }> | undefined} */
let loading;
let requests = 0;
let onShow = new AbortController();

/** @param {Pathogen} pathogen @returns {AtlasTree} */
function treeOf(pathogen) {
  const files = new Map();
  const query = `?release=${encodeURIComponent(pathogen.release)}`;
  return {
    ...pathogen,
    read(file) {
      if (!files.has(file)) files.set(file, fetchDocument(pathogen.path + file, query, "no-cache"));
      return files.get(file);
    },
  };
}

/** Trees are read once for as long as atlas.json names the same releases. */
async function currentAtlas() {
  const known = await loading?.catch(() => undefined);
  /** @type {Atlas} */
  const atlas = await fetchDocument("atlas.json", "", "no-cache");
  const kept = (/** @type {Pathogen} */ { name, release }) =>
    known?.trees.find((tree) => tree.name === name && tree.release === release);
  return { ...atlas, trees: atlas.pathogens.map((pathogen) => kept(pathogen) ?? treeOf(pathogen)) };
}

function startOver() {
  loading = undefined;
  show();
}

/** @param {AbortSignal} left */
async function build(left) {
  loading = currentAtlas();
  const atlas = await loading;
  const { trees } = atlas;
  const now = atlas.data_through ?? "";
  const isSimulated = trees.some(({ simulated }) => simulated);
  byId("simulated").hidden = !isSimulated;
  if (byId("pathogens").hidden) showPathogens(trees, "");
  const path = routePath();
  const place = await placeSection(trees, !path || isRegionPath(path) ? path : "none", now, startOver, left);
  const lead = [leadersSection(atlas), place.element];
  return {
    title: path ? `${place.name} · rtatlas` : "rtatlas",
    contents: [
      !isSimulated && oldDataNotice(now),
      el("p", { class: "muted record" }, recordText(atlas.track_record)),
      ...(path ? lead.reverse() : lead),
      everywhereSection(trees),
      feedsSection(trees),
    ],
  };
}

async function show() {
  const request = ++requests;
  onShow.abort();
  onShow = new AbortController();
  main.setAttribute("aria-busy", "true");
  const { title, contents } = await build(onShow.signal).catch((error) => ({
    title: "rtatlas",
    contents: [failure("The atlas", error, startOver)],
  }));
  if (request !== requests) return;
  fill(main, el("h1", {}, "Is it growing here, now?"), ...contents).removeAttribute("aria-busy");
  document.title = title;
  if (request === 1) return;
  /** @type {HTMLElement | null} */ (main.querySelector(".place h2"))?.focus({ preventScroll: true });
  scrollTo(0, 0);
}

async function finder() {
  const { trees } = await currentAtlas();
  /** @type {SearchDocument[]} */
  const lists = await Promise.all(
    trees.map(({ path }) => fetchDocument(`${path}search.json`, "", "no-cache")),
  );
  const byPath = new Map(lists.flatMap(({ regions }) => regions.map((region) => [region[2], region])));
  return finderOver([...byPath.values()]);
}

addEventListener("hashchange", show);
byId("skip").addEventListener("click", () => main.focus());
startSearch(finder);
show();
