// How a region's standing is shown. The map, the tally, the ranking and the table all take it from here.

import { longDate } from "./days.js";
import {
  ACTIVITIES,
  activityTone,
  ageWarning,
  earlierBy,
  hasRt,
  leadOf,
  verdictOf,
  verdictText,
} from "./direction.js";
import { el } from "./dom.js";
import { countText, isLevel } from "./format.js";

/** Each is a class of theme.css. Those that say nothing have a pattern or no fill, so colour is not needed. */
export const LOOKS = {
  up: "growing",
  "likely-up": "likely growing",
  level: "stable",
  "likely-down": "likely declining",
  down: "declining",
  few: "few cases",
  none: "no cases",
  unsure: "uncertain",
  stale: "out of date",
  unknown: "no trend or no data",
};
export const ACTIVITY_LOOKS = {
  ...Object.fromEntries(ACTIVITIES.map((activity) => [activityTone(activity), activity])),
  none: LOOKS.none,
  stale: LOOKS.stale,
  unknown: "too little history or no data",
};

/** Counts a day in the last week. @param {Latest | null} latest */
export const incidenceOf = (latest) =>
  latest?.week != null && !isLevel(latest.signal) ? latest.week / 7 : (latest?.incidence ?? null);

/** @param {Child} child @param {Present} present @returns {Reading} */
function latestReading(child, present) {
  const { latest } = child;
  const direction = verdictOf(latest, present);
  const age = ageWarning(latest, present);
  const isOld = (age === "out of date" || age === "stale") && (direction !== null || latest?.status === "ok");
  const { rt = null, date } = hasRt(direction) ? leadOf(latest) : {};
  return {
    child,
    rt,
    incidence: direction && incidenceOf(latest),
    direction,
    look: isOld ? "stale" : (direction?.tone ?? "unknown"),
    date,
    isLatest: true,
  };
}

/** @param {Child[]} children @param {Present} present */
export const readingsOf = (children, present) => children.map((child) => latestReading(child, present));

/** @param {Reading[]} readings */
export const currentAmong = (readings) =>
  readings.filter(({ direction, look }) => direction && look !== "stale");

/**
 * With nothing current to show, the last that was known is worth seeing, if it cannot pass for the present.
 * @param {Child[]} children @param {Present} present @param {number} days So long ago. @param {string} newest The end of their data.
 */
export function asTheyStood(children, present, days, newest) {
  const past = earlierBy(present, days);
  const ending = `These data end on ${longDate(newest)}.`;
  return { past, readings: readingsOf(children, past), ending, stamp: `Out of date. ${ending}` };
}

/** The same reading, to be coloured by how high it is. @param {Reading} reading @returns {Reading} */
export function byActivity(reading) {
  const isKept = reading.look === "stale" || reading.look === "none";
  return isKept ? reading : { ...reading, look: activityTone(reading.child.latest?.activity) };
}

/** @param {string} look */
export const lookSwatch = (look) => el("i", { class: `swatch tone ${look}` });

/** @param {Record<string, string>} looks */
export function lookKey(looks = LOOKS) {
  const entries = Object.entries(looks).map(([look, name]) => el("li", {}, lookSwatch(look), name));
  return el("ul", { class: "legend look-key" }, ...entries);
}

/** A bar of shares, and the counts in words. @param {[look: string, name: string, count: number][]} parts */
export function tally(parts) {
  const [bar, counts] = [el("div", { class: "tally", "aria-hidden": "true" }), el("ul", { class: "legend" })];
  for (const [look, name, count] of parts.filter((part) => part[2])) {
    bar.appendChild(el("i", { class: look })).style.flexGrow = String(count);
    counts.append(el("li", {}, lookSwatch(look), el("b", {}, countText(count)), ` ${name}`));
  }
  return [bar, counts];
}

/** @param {Direction} direction */
export const trendWords = ({ label, glyph, tone }) =>
  el("span", { class: `trend ${tone}` }, el("span", { class: "glyph", "aria-hidden": "true" }, glyph), label);

/** @param {Direction} verdict @param {Latest} latest */
export const verdictWords = (verdict, latest) =>
  trendWords({ ...verdict, label: verdictText(verdict, latest) });
