// This season laid over the earlier ones, with the levels of activity that they set.

import { Chart } from "../charts/chart.js";
import { Zoom } from "../charts/zoom.js";
import { daily, dateOf, dayOf, daysIn, lastDayOf, valueOn } from "../days.js";
import { ACTIVITIES } from "../direction.js";
import { smallPrint } from "../dom.js";
import { isLevel, shortText, textOf } from "../format.js";
import { overlayStyle } from "./overlays.js";
import { reportsOf, weeklyUnitOf } from "./reports.js";

/** The week up to a day: by the fit, or else as reported. @param {string} signal @param {Own} own */
function weekReader(signal, { estimates, counts }) {
  const [series, reported] = [estimates.signals[signal], reportsOf(counts, signal)?.values];
  const fitted = series?.status === "ok" ? daily(series.start, series.fitted) : undefined;
  /** @param {Daily | undefined} values @param {number} day */
  const known = (values, day) =>
    daysIn({ from: day - 6, to: day }).flatMap((each) => (values && valueOn(values, each)) ?? []);
  return (/** @type {number} */ day) => {
    const fit = known(fitted, day);
    const days = fit.length === 7 ? fit : known(reported, day);
    if (!days.length) return null;
    return days.reduce((sum, value) => sum + value) / (isLevel(signal) ? days.length : 1);
  };
}

/** @param {Visit} visit @param {string} signal @param {Own} own */
export function seasonsChart({ left }, signal, own) {
  const reports = reportsOf(own.counts, signal);
  const { thresholds = [], season_start, week = null, level } = reports?.activity ?? {};
  const [first, weekTo] = [dateOf(dayOf(season_start)), weekReader(signal, own)];
  const [year, month] = [first.getUTCFullYear(), first.getUTCMonth()];
  const startOf = (/** @type {number} */ back) => Date.UTC(year - back, month) / 86_400_000;
  const span = { from: startOf(0), to: startOf(-1) - 1 };
  const series = own.estimates.signals[signal];
  const reportedTo = reports ? lastDayOf(reports.values) : 0;
  const last = series?.status === "ok" ? dayOf(series.data_through) : reportedTo;
  /** @type {Layer[]} */
  const seasons = [3, 2, 1, 0].map((back) => {
    const days = daysIn(span).map((day) => day - span.from + startOf(back));
    return {
      kind: "line",
      daily: { start: span.from, values: days.map((day) => (day <= last ? weekTo(day) : null)) },
      label: month ? `${year - back}–${String(year - back + 1).slice(2)}` : `${year - back}`,
      ...(back ? overlayStyle(back - 1) : { colour: "estimate", width: 3 }),
    };
  });
  const text = textOf(signal);
  const zoom = new Zoom("seasons-");
  const chart = new Chart("Chart of seasons", zoom, left);
  zoom.cover(span, span.to, span.to - span.from);
  chart.show({
    layers: [
      ...seasons,
      {
        kind: "points",
        daily: { start: last, values: [week] },
        colour: "text",
        label: `The last week: ${level}`,
      },
    ],
    levels: thresholds.map((value, at) => [value, ACTIVITIES[at + 1] ?? ""]),
    tick: shortText,
    readout: (day) =>
      seasons.toReversed().flatMap(({ label = "", daily: values }) => {
        const value = valueOn(values, day);
        return value === null ? [] : [/** @type {[string, string]} */ ([label, text(value)])];
      }),
  });
  const limits = thresholds.map((value, at) => `${ACTIVITIES[at + 1]} above ${text(value)}`).join(", ");
  const note = `The curves are smoothed (${weeklyUnitOf(signal, reports)}). A week is ${limits}.`;
  return [chart.element, smallPrint(note)];
}
