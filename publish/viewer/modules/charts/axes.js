// A chart's date ticks and vertical range.

import { dateOf, daysIn, MONTHS, valueOn } from "../days.js";
import { themeColour } from "../dom.js";

export const FONT = '12px -apple-system, "Segoe UI", Roboto, Arial, sans-serif';
const TICK_ROOM = 64;
const LOOSE_STRETCH = 0.6;

/** Days, Mondays or the firsts of months: whichever are the closest that fit. @param {Span} span @param {number} width */
function dateTicks(span, width) {
  const gap = (TICK_ROOM * (span.to - span.from)) / width;
  const days = daysIn(span);
  const step = [1, 2, 7, 14].find((length) => length >= gap);
  const MONDAY = 4;
  if (step) return days.filter((day) => (day - MONDAY) % step === 0);
  const months = [1, 2, 3, 4, 6].find((count) => 30.5 * count >= gap) ?? 12 * Math.ceil(gap / 365);
  return days.filter((day) => {
    const date = dateOf(day);
    return date.getUTCDate() === 1 && (12 * date.getUTCFullYear() + date.getUTCMonth()) % months === 0;
  });
}

/** @param {number[]} ticks */
function dateLabels(ticks) {
  const dates = ticks.map(dateOf);
  const monthly = dates.every((date) => date.getUTCDate() === 1);
  return dates.map((date, at) => {
    const year = date.getUTCFullYear();
    const month = MONTHS[date.getUTCMonth()] ?? "";
    const label = monthly ? month : `${date.getUTCDate()} ${month}`;
    return dates[at - 1]?.getUTCFullYear() === year ? label : `${label}\n${year}`;
  });
}

/** @param {Figure} figure @param {() => Span} span @returns {import("uplot").Axis[]} */
export function axesOf(figure, span) {
  const grid = { stroke: () => themeColour("grid"), width: 1 };
  const common = { font: FONT, stroke: () => themeColour("muted"), grid, ticks: { ...grid, size: 4 } };
  return [
    {
      ...common,
      size: 44,
      splits: (plot) => dateTicks(span(), plot.width - 60),
      values: (_, ticks) => dateLabels(ticks),
    },
    { ...common, size: 50, space: 24, values: (_, ticks) => ticks.map(figure.tick) },
  ];
}

/** @param {Figure} figure @param {Span} span @returns {[number, number]} */
export function verticalRange({ layers, scaledTo = layers, rule, levels }, span) {
  const days = daysIn(span);
  const extent = (/** @type {boolean} */ loose) => {
    let [low, high] = rule === undefined ? [0, 1.05 * (levels?.at(-1)?.[0] ?? 0)] : [rule - 0.2, rule + 0.2];
    for (const layer of scaledTo) {
      if (layer.kind === "crosses" || layer.kind === "ticks" || (layer.loose && !loose)) continue;
      for (const day of days) {
        high = Math.max(high, valueOn(layer.daily, day) ?? high);
        low = Math.min(low, valueOn(layer.low ?? layer.daily, day) ?? low);
      }
    }
    return { low, high };
  };
  const [firm, all] = [extent(false), extent(true)];
  const stretch = LOOSE_STRETCH * firm.high || Infinity;
  const low = Math.max(all.low, firm.low - stretch, 0);
  const high = Math.min(all.high, firm.high + stretch) || 1;
  const margin = 0.06 * (high - low);
  return [Math.max(0, low - margin), high + margin];
}
