// How a region's standing is shown. The map, the tally, the ranking and the table all take it from here.

import { ageWarning, directionOf, leadOf } from "./direction.js";
import { el } from "./dom.js";
import { countText } from "./format.js";

/** Each is a class of theme.css. The last three have a pattern or no fill, so colour is not needed. */
export const LOOKS = {
  up: "growing",
  "likely-up": "likely growing",
  level: "stable",
  "likely-down": "likely declining",
  down: "declining",
  unsure: "uncertain",
  stale: "out of date",
  unknown: "no trend or no data",
};

/** @param {Child} child @param {Present} present @returns {Reading} */
export function latestReading(child, present) {
  const known = child.latest?.status === "ok" ? child.latest : null;
  const age = known && ageWarning(known, present);
  const isOld = age === "out of date" || age === "stale";
  // Where reports go on but are too few, the last estimate says nothing of today.
  const latest = age && !isOld ? null : known;
  const direction = latest && directionOf(latest);
  return {
    child,
    rt: leadOf(latest).rt ?? null,
    incidence: latest?.incidence ?? null,
    direction,
    look: isOld ? "stale" : (direction?.tone ?? "unknown"),
    date: leadOf(latest).date,
  };
}

/** @param {string} look */
export const lookSwatch = (look) => el("i", { class: `swatch tone ${look}` });

export function lookKey() {
  const entries = Object.entries(LOOKS).map(([look, name]) => el("li", {}, lookSwatch(look), name));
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
