// The front page's map: the chosen pathogen, in the chosen place or else in the nearest region around it.

import { dayOf } from "../days.js";
import { choice, el, fill } from "../dom.js";
import { failure } from "../failure.js";
import { asTheyStood, currentAmong, readingsOf } from "../looks.js";
import { mapStage } from "../map/stage.js";
import { option, setOptions } from "../route.js";
import { near } from "../when-near.js";

/** The map opens on the first pathogen that has so many current regions, or else the most. */
const WELL_COVERED = 10;

/** The choice outlasts a step to another place. */
let preferred = "";

/** @param {AtlasTree} tree @param {RegionIndex} index @param {AbortSignal} left */
async function mapAround(tree, index, left) {
  let around = index;
  for (const { path } of index.ancestors.toReversed()) {
    if (!around.files.map) around = await tree.read(`${path}/index.json`);
  }
  if (!around.files.map) return [el("p", { class: "muted" }, `There is no map of ${tree.title} here.`)];
  const stage = mapStage(await tree.read(`${around.path}/${around.files.map}`), false, left);
  const { children } = around;
  const latest = readingsOf(children, tree);
  const ends = children.map((child) => child.latest?.data_through ?? "");
  const newest = ends.sort().at(-1) ?? "";
  const days = dayOf(tree.cut_offs?.[""]?.data) - dayOf(newest);
  const isPast = !currentAmong(latest).length && days > 0;
  const { readings, stamp } = isPast
    ? asTheyStood(children, tree, days, newest)
    : { readings: latest, stamp: false };
  stage.draw(readings, Math.max(0, ...readings.map(({ incidence }) => incidence ?? 0)));
  return [el("h3", {}, `${tree.title}: ${around.name}`), el("div", { "data-stamp": stamp }, stage.element)];
}

/** @param {import("./place.js").Found[]} found @param {string} path @param {AbortSignal} left */
export function placeMap(found, path, left) {
  const offered = found.flatMap(({ tree, index }) => {
    if (!index) return [];
    const current = currentAmong(readingsOf(index.children, tree)).length;
    return [{ tree, index, merit: index.path === path ? 1 + Math.min(current, WELL_COVERED) : 0 }];
  });
  preferred = option("pathogen") ?? preferred;
  const best = offered.toSorted((one, other) => other.merit - one.merit)[0];
  let chosen = offered.find(({ tree }) => tree.name === preferred) ?? best;
  if (!chosen) return null;
  const holder = el("div", {}, el("p", { class: "map waiting" }, "Loading the map…"));
  async function present() {
    const asked = chosen;
    if (!asked) return;
    const contents = await mapAround(asked.tree, asked.index, left).catch((error) => [
      failure("The map", error, present),
    ]);
    if (asked === chosen) fill(holder, ...contents);
  }
  const pathogens = choice(
    "Pathogen on the map",
    offered.map(({ tree }) => [tree.name, tree.title]),
    chosen.tree.name,
    (name) => {
      preferred = name;
      chosen = offered.find(({ tree }) => tree.name === name);
      setOptions({ pathogen: name });
      present();
    },
  );
  near(holder, left).then(present);
  return el(
    "div",
    { class: "place-map" },
    offered.length > 1 && el("div", { class: "toolbar" }, pathogens),
    holder,
  );
}
