// The forecast's weeks, on the chart of reports and as a table.

import { daily, dayOf, longDate } from "../days.js";
import { el, plainTable } from "../dom.js";
import { isLevel, rangeText, roughText } from "../format.js";

/** @param {Forecast} forecast */
export function weeksAhead({ start, four_weeks, weekly }) {
  const { median = [], q05, q25, q75, q95 } = four_weeks ?? weekly ?? {};
  return median.map((middle, at) => ({
    closing: dayOf(start) + 7 * at + 6,
    median: middle,
    q05: q05?.[at],
    q25: q25?.[at],
    q75: q75?.[at],
    q95: q95?.[at],
  }));
}

/** @param {Forecast} forecast @param {number} days What a week's value is divided by, to fit the axis. @returns {Layer[]} */
export function forecastLayers(forecast, days) {
  const weeks = weeksAhead(forecast);
  /** @param {"median" | "q05" | "q25" | "q75" | "q95"} column */
  const onLastDays = (column) =>
    daily(
      forecast.start,
      weeks.flatMap((week) => [...Array(6).fill(null), week[column] == null ? null : week[column] / days]),
    );
  const common = { period: 7, colour: "partial-band", loose: true };
  return [
    { ...common, kind: "bars", daily: onLastDays("q95"), low: onLastDays("q05") },
    {
      ...common,
      kind: "bars",
      daily: onLastDays("q75"),
      low: onLastDays("q25"),
      label: "50% and 90% ranges",
    },
    {
      ...common,
      kind: "steps",
      daily: onLastDays("median"),
      colour: "partial",
      width: 2,
      label: days > 1 ? "Forecast, as a daily average" : "Forecast",
    },
  ];
}

/** @param {string} signal @param {Forecast} forecast @param {string} unit */
export function forecastTable(signal, forecast, unit) {
  const rows = weeksAhead(forecast).map(({ closing, median, q05, q25, q75, q95 }) =>
    el(
      "tr",
      {},
      el("th", { scope: "row" }, longDate(closing)),
      el("td", {}, el("b", {}, roughText(median))),
      el("td", {}, rangeText(q25, q75, roughText)),
      el("td", {}, rangeText(q05, q95, roughText)),
    ),
  );
  const titles = ["Week ending", isLevel(signal) ? "Level" : "Total", "50% range", "90% range"];
  const what = isLevel(signal) ? ` (${unit})` : "";
  const caption = `Forecast of ${signal}${what}, week by week`;
  return rows.length > 0 && plainTable({ class: "weeks" }, titles, rows, caption);
}
