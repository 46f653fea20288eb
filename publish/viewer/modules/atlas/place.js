// One place in every pathogen's tree, a row each.

import { age, longDate } from "../days.js";
import { absenceLabel, ageWarning, hasRt, lagsBehind, leadOf, verdictOf } from "../direction.js";
import { el, plainTable } from "../dom.js";
import { failure } from "../failure.js";
import { capitalised, rangeText, rtText, rtWithRange } from "../format.js";
import { verdictWords } from "../looks.js";
import { breadcrumbs, linkedName, linkTo, WORLD } from "../route.js";
import { reportsOf, unitOf } from "../series/reports.js";
import { sparkline } from "../sparkline.js";
import { nearestIndex } from "../tree.js";
import { placeMap } from "./map.js";
import { pageOf } from "./pathogens.js";

/**
 * What one tree has: `index` is the place's or its nearest ancestor's, and `shown` the nearest with an estimate.
 * @typedef {{ tree: AtlasTree, index?: RegionIndex, shown?: RegionIndex, counts?: CountsDocument, error?: unknown }} Found
 */

/** @param {AtlasTree} tree @param {string} path @returns {Promise<Found>} */
async function lookUp(tree, path) {
  try {
    const index = await nearestIndex(tree.read, path);
    for (const { path: around } of [index, ...index.ancestors.toReversed()]) {
      /** @type {RegionIndex} */
      const shown = await tree.read(`${around}/index.json`);
      if (!shown.latest) continue;
      return { tree, index, shown, counts: await tree.read(`${around}/${shown.files.counts}`) };
    }
    return { tree, index };
  } catch (error) {
    return { tree, error };
  }
}

/** The country that most trees have a current estimate for. @param {AtlasTree[]} trees */
async function bestCovered(trees) {
  const worlds = await Promise.allSettled(trees.map(({ read }) => read(`${WORLD}/index.json`)));
  /** @type {Map<string, number>} */
  const merits = new Map();
  for (const [at, world] of worlds.entries()) {
    /** @type {Child[]} */
    const countries = world.status === "fulfilled" ? world.value.children : [];
    for (const { path, latest, children } of countries) {
      const isCurrent = latest?.status === "ok" && !ageWarning(latest, trees[at] ?? {});
      merits.set(path, (merits.get(path) ?? 0) + 1 + Number(isCurrent) + children / 1e4);
    }
  }
  return [...merits].sort((one, other) => other[1] - one[1])[0]?.[0] ?? WORLD;
}

/** @param {Found} found @param {Latest} latest @param {string} now */
function cells({ tree, counts }, latest, now) {
  const { signal, data_through: through } = latest;
  const warning = ageWarning(latest, tree);
  const isOld = warning !== null;
  // A trend of long ago must not stand beside this week's.
  const verdict = lagsBehind(latest, tree) ? null : verdictOf(latest, tree);
  const lead = leadOf(hasRt(verdict) ? latest : null);
  const reports = counts && signal ? reportsOf(counts, signal) : undefined;
  return [
    el(
      "td",
      {},
      isOld && el("span", { class: "tag" }, capitalised(warning)),
      isOld && " ",
      verdict ? el("b", {}, verdictWords(verdict, latest)) : !isOld && absenceLabel(latest.status),
      lead.date &&
        el("small", {}, `on ${longDate(lead.date)}`, lead.borrowed && ", borrowing from neighbours"),
    ),
    el(
      "td",
      {},
      hasRt(verdict) &&
        el(
          lead.wide ? "span" : "b",
          {},
          el("span", { class: "narrow" }, "Rt "),
          lead.wide ? rtWithRange(lead) : rtText(lead.rt),
        ),
      !lead.wide && el("small", {}, rangeText(lead.q05, lead.q95)),
    ),
    el(
      "td",
      { class: isOld && "old" },
      signal && reports && sparkline(signal, reports, (isOld && through) || now),
    ),
    el(
      "td",
      {},
      through ? longDate(through) : "–",
      through && el("small", {}, tree.simulated ? "simulated" : age(through)),
      signal && el("small", {}, unitOf(signal, reports)),
    ),
  ];
}

/** @param {Found} found @param {string} path @param {string} now @param {() => void} retry */
function row(found, path, now, retry) {
  const { tree, shown, error } = found;
  const title = el(
    "th",
    { scope: "row" },
    el("a", { href: pageOf(tree, path) }, tree.title),
    shown && shown.path !== path && el("small", { class: "tag" }, `for all of ${shown.name}`),
  );
  if (shown?.latest) return el("tr", {}, title, ...cells(found, shown.latest, now));
  const why = error ? failure(tree.title, error, retry) : "No data for this place.";
  return el("tr", {}, title, el("td", { colspan: 4, class: "muted" }, why));
}

/** Current answers come first. @param {Found} found */
function lateness({ tree, shown, error }) {
  if (error) return 0;
  return shown ? Number(lagsBehind(shown.latest, tree)) : 2;
}

/** @param {string} name @param {Named[]} places */
function within(name, places) {
  const byPath = new Map(places.map((place) => [place.path, place]));
  const sorted = [...byPath.values()].sort((one, other) => one.name.localeCompare(other.name, "en"));
  const links = sorted.map((place) => el("li", {}, linkedName(place)));
  const summary = el("summary", {}, name ? `Places within ${name}` : "Choose a country");
  return links.length > 0 && el("details", { open: !name }, summary, el("ul", { class: "places" }, ...links));
}

/**
 * @param {AtlasTree[]} trees @param {string} asked A path, or "". @param {string} now
 * @param {() => void} retry @param {AbortSignal} left
 */
export async function placeSection(trees, asked, now, retry, left) {
  const path = asked || (await bestCovered(trees));
  const found = await Promise.all(trees.map((tree) => lookUp(tree, path)));
  const indexes = found.flatMap(({ index }) => (index?.path === path ? [index] : []));
  const [index] = indexes;
  const children = indexes.flatMap((each) => each.children);
  /** @param {string} name @param {import("../dom.js").Content[]} contents */
  const card = (name, ...contents) => ({
    name,
    element: el("section", { class: "card place", "aria-label": "Every pathogen in one place" }, ...contents),
  });
  const heading = (/** @type {string} */ name) => el("h2", { tabindex: -1 }, name);
  if (path === WORLD && index)
    return card("World", heading("World"), placeMap(found, path, left), within("", children));
  if (!index && !found.some(({ error }) => error)) {
    const choose = el("a", { href: linkTo(WORLD) }, "choose a country");
    return card(
      "No such place",
      heading("No such place"),
      el("p", {}, "Search for it above, or ", choose, "."),
    );
  }
  const name = index?.name ?? "Not loaded";
  const sorted = found.toSorted((one, other) => lateness(one) - lateness(other));
  const rows = sorted.map((each) => row(each, path, now, retry));
  const titles = ["Pathogen", "Trend", "Rt", "Reports by week", "Data to"];
  return card(
    name,
    el("header", { class: "region" }, breadcrumbs(index?.ancestors ?? []), heading(name)),
    plainTable({}, titles, rows),
    placeMap(found, path, left),
    within(name, children),
  );
}
