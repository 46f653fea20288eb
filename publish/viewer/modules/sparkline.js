// A small curve of a signal's weekly reports.

import { daily, dayOf, lastDayOf, longDate, valueOn } from "./days.js";
import { el } from "./dom.js";
import { isLevel, percentText, shortText } from "./format.js";
import { whySetAside } from "./series/reports.js";

const [WEEKS, HEIGHT] = [52, 40];

/** @param {string} tag @param {Record<string, string>} attributes @param {Element[]} children */
function svg(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.append(...children);
  return element;
}

/**
 * Each week's last day, what is in, and what it will come to.
 * @param {import("./series/reports.js").Reports} reports @param {boolean} isMean @param {number} end
 */
function weeksOf(reports, isMean, end) {
  const { values, nowcast } = reports;
  const expected = daily(nowcast?.start ?? "1970-01-01", nowcast?.median);
  const last = lastDayOf(values);
  const weeks = [];
  for (let closing = last; closing > end - 7 * (WEEKS - 1); closing -= 7) {
    const days = [0, 1, 2, 3, 4, 5, 6]
      .map((back) => closing - back)
      .filter((day) => valueOn(values, day) !== null && !whySetAside(reports, day));
    /** @param {Daily} series */
    const total = (series) =>
      days.reduce((sum, day) => sum + (valueOn(series, day) ?? valueOn(values, day) ?? 0), 0) /
      (isMean ? days.length : 1);
    if (days.length) weeks.push({ closing, reported: total(values), final: total(expected) });
  }
  return weeks;
}

/** @param {string} signal @param {import("./series/reports.js").Reports} reports @param {string} through The last day shown. */
export function sparkline(signal, reports, through) {
  const end = dayOf(through);
  const weeks = weeksOf(reports, isLevel(signal) || signal === "positivity", end);
  if (!weeks.length) return el("small", {}, "No reports in the last year.");
  const peak = Math.max(...weeks.flatMap(({ reported, final }) => [reported, final]));
  /** @param {"reported" | "final"} kind */
  function bars(kind) {
    const steps = weeks.map((week) => {
      const height = Math.max(0.5, (HEIGHT * week[kind]) / (peak || 1));
      return `M${WEEKS - (end - week.closing) / 7} ${HEIGHT}v${-height}h-1v${height}z`;
    });
    return svg("path", { class: kind, d: steps.join("") });
  }
  const highest = (signal === "positivity" ? percentText : shortText)(peak);
  const label = `Weekly ${signal} in the year to ${longDate(end)}. The highest week had ${highest}.`;
  const frame = {
    viewBox: `0 0 ${WEEKS} ${HEIGHT}`,
    preserveAspectRatio: "none",
    role: "img",
    "aria-label": label,
  };
  return el(
    "div",
    { class: "sparkline" },
    svg("svg", frame, bars("final"), bars("reported")),
    el(
      "small",
      { "aria-hidden": "true" },
      `Year to ${longDate(end).replace(/^\d+ /, "")}; peak week ${highest}`,
    ),
  );
}
