// A region's children, or theirs: how many are growing, the animation and the table.

import { dayOf, longDate } from "../days.js";
import { VERDICTS } from "../direction.js";
import { button, choice, el, fill, notice, smallPrint } from "../dom.js";
import { failure } from "../failure.js";
import { countText, plural } from "../format.js";
import { asTheyStood, currentAmong, readingsOf, tally } from "../looks.js";
import { option, setOptions } from "../route.js";
import { fromOneRelease, readFile } from "../tree.js";
import { near } from "../when-near.js";
import { player } from "./player.js";
import { ranking } from "./ranking.js";
import { childrenTable } from "./table.js";

/**
 * The regions on show. `parents` are the indexes that list them, and `map` names their map in the page's index.
 * @typedef {{ children: Child[], parents: RegionIndex[], map: string }} Level
 */

/** The day on which the newest data of these regions end. @param {Reading[]} readings */
function newestOf(readings) {
  const ends = readings.map(
    ({ child: { latest }, direction }) =>
      ((direction || latest?.status === "ok") && latest?.data_through) || "",
  );
  return ends.sort().at(-1) ?? "";
}

/** Where most regions have stopped, offer the day on which they had not. @param {Reading[]} readings @param {(day: number) => void} showDay */
function wayBack(readings, showDay) {
  const days = readings.flatMap(({ look, date }) => (look === "stale" && date ? [date] : [])).sort();
  const usual = days[days.length >> 1];
  if (!usual || days.length <= currentAmong(readings).length) return null;
  const back = button(`Show ${longDate(usual)}`, () => showDay(dayOf(usual)));
  return notice("note", "Most of these regions are out of date.", back);
}

/** @param {Reading[]} readings */
function overview(readings) {
  const [current, newest] = [currentAmong(readings), longDate(newestOf(readings))];
  /** @type {[string, string, number][]} */
  const parts = VERDICTS.map((each) => [
    each.tone,
    each.label.toLowerCase(),
    current.filter(({ direction }) => direction === each).length,
  ]);
  const rest = readings.length - current.length;
  const summary =
    `Latest: ${plural(current.length, "region")} with an answer, from data to ${newest} or shortly before.` +
    (rest ? ` Not counted: ${countText(rest)} with older data or too little.` : "");
  return [...(current.length ? tally(parts) : []), smallPrint(summary)];
}

/** The map's code and shapes load after the rest of the page, and only when they are near. @param {Visit} visit @param {Level} level */
async function loadMap({ index, left }, { map }) {
  const [{ mapStage }, page] = await Promise.all([import("../map/stage.js"), readFile(index, map)]);
  return mapStage(page, map !== "map", left);
}

/** @param {Visit} visit @param {Level} level @param {Reading[]} latest @param {string | false} stamp Marks the past. */
function animation(visit, level, latest, stamp) {
  const canMap = Boolean(visit.index.files[level.map]);
  const holder = el("div", { "data-stamp": stamp });
  const controls = player(visit.left, level.parents, latest);
  const ranks = ranking(latest.length);
  /** @type {Promise<Stage> | undefined} */
  let map;
  let chosen = canMap && option("view") !== "ranking" ? "map" : "ranking";

  async function present() {
    const view = chosen;
    try {
      if (view === "map") {
        fill(holder, el("p", { class: "map waiting" }, "Loading the map…"));
        map ??= near(holder, visit.left).then(() => loadMap(visit, level));
      }
      const stage = view === "map" && map ? await map : ranks;
      if (view !== chosen) return;
      fill(holder, stage.element);
      controls.direct(stage);
    } catch (error) {
      map = undefined;
      if (view === chosen) fill(holder, failure("The map", error, present));
    }
  }
  const views = choice(
    "View",
    [
      ["map", "Map"],
      ["ranking", "Ranking"],
    ],
    chosen,
    (view) => {
      chosen = view;
      setOptions({ view });
      present();
    },
  );
  present();
  const toolbar = el("div", { class: "toolbar" }, controls.element, canMap && views);
  return [...overview(latest), wayBack(latest, controls.showDay), toolbar, controls.status, holder];
}

/** @param {Visit} visit @param {Level} level */
function contentsOf(visit, level) {
  const [{ manifest }, { children }] = [visit, level];
  const latest = readingsOf(children, manifest);
  const newest = newestOf(latest);
  if (!newest) return [childrenTable(children, manifest)];
  const isPast =
    !currentAmong(latest).length &&
    latest.some(
      ({ look, child }) => look === "stale" && child.latest?.data_through === newest && !child.latest.stale,
    );
  if (!isPast) return [...animation(visit, level, latest, false), childrenTable(children, manifest)];
  const days = dayOf(manifest.data_through) - dayOf(newest);
  const { past, readings, ending, stamp } = asTheyStood(children, manifest, days, newest);
  return [
    notice("warning", "Out of date.", `${ending} What follows is how things stood then.`),
    ...animation(visit, level, readings, stamp),
    childrenTable(children, past, `Latest estimates, as they stood on ${longDate(newest)}`),
  ];
}

/** @param {RegionIndex} index @returns {Promise<Level>} */
async function grandchildren(index) {
  const divided = index.children.filter(({ children }) => children);
  /** @type {RegionIndex[]} */
  const parents = await fromOneRelease((read) =>
    Promise.all(divided.map(({ path }) => read(`${path}/index.json`))),
  );
  const children = parents.flatMap(({ name, children }) =>
    children.map((child) => ({ ...child, name: `${child.name}, ${name}` })),
  );
  return { children, parents, map: "detail-map" };
}

/** @param {Visit} visit */
export function childrenSection(visit) {
  const { index } = visit;
  const body = el("div");
  let onShow = new AbortController();

  /** @param {string} depth */
  async function show(depth) {
    onShow.abort();
    onShow = new AbortController();
    const left = AbortSignal.any([visit.left, onShow.signal]);
    try {
      if (depth === "detail") fill(body, el("p", { class: "map waiting" }, "Loading the smaller regions…"));
      const level =
        depth === "detail"
          ? await grandchildren(index)
          : { children: index.children, parents: [index], map: "map" };
      if (!left.aborted) fill(body, ...contentsOf({ ...visit, left }, level));
    } catch (error) {
      const retry = () => show(depth);
      if (!left.aborted) fill(body, failure("The smaller regions", error, retry));
    }
  }

  const hasDetail = Boolean(index.files["detail-map"]);
  const opening = hasDetail && option("level") === "detail" ? "detail" : "children";
  const below = index.children.reduce((sum, { children }) => sum + children, 0);
  const levels = choice(
    "Level",
    [
      ["children", plural(index.children.length, "region")],
      ["detail", plural(below, "smaller region")],
    ],
    opening,
    (depth) => {
      setOptions({ level: depth === "detail" ? depth : null });
      show(depth);
    },
  );
  show(opening);
  const title = el("h2", {}, index.key ? `Within ${index.name}` : "Where are infections growing?");
  return el(
    "section",
    { class: "card children" },
    el("div", { class: "toolbar spread" }, title, hasDetail && levels),
    body,
  );
}
