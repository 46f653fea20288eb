// The CSV download: a row for each day and method on show.

import { daily, dayOf, daysIn, isoOf, spanOf, valueOn } from "../days.js";
import { el } from "../dom.js";
import { columnsOn } from "./rt-figure.js";

/** @typedef {string | number | boolean | null | undefined} Cell */
/** @typedef {import("./reports.js").Reports} Reports */

const QUANTILES = /** @type {const} */ (["q05", "q25", "q75", "q95"]);
const HEADER = [
  ...["region", "name", "date", "method", "signal"],
  ...["rt", ...QUANTILES, "partial", "reported", "period", "marks", "fitted"],
  ...["median", ...QUANTILES].map((column) => `forecast_${column}`),
  ...["simulated", "release"],
];

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. @param {Cell} cell */
function cellText(cell) {
  if (typeof cell !== "string") return String(cell ?? "");
  const inert = /^[\t\r\n]|^\s*[=+\-@＝＋－＠]/.test(cell) ? `'${cell}` : cell;
  return /[",;\t\r\n]/.test(inert) ? `"${inert.replaceAll('"', '""')}"` : inert;
}

/** @param {Estimated | undefined} series @param {Reports | undefined} reports @param {number} day @returns {Cell[]} */
function valuesOn(series, reports, day) {
  const on = series ? columnsOn(series, day) : () => null;
  const forecast = series?.forecast;
  const ahead = day - dayOf(forecast?.start);
  const rt = on(series?.rt);
  return [
    rt,
    ...QUANTILES.map((column) => on(series?.[column])),
    rt !== null && series?.partial_from ? day >= dayOf(series.partial_from) : null,
    reports && valueOn(reports.values, day),
    reports?.period,
    reports?.marks.get(day)?.join(" "),
    on(series?.fitted),
    forecast?.median[ahead],
    ...QUANTILES.map((column) => forecast?.[column]?.[ahead]),
  ];
}

/**
 * @param {Visit} visit @param {string} signal @param {Reports | undefined} reports
 * @param {{ method: { name: string }, series: Estimated | undefined }[]} methods
 */
export function downloadCsv({ index, manifest }, signal, reports, methods) {
  const rows = methods.flatMap(({ method, series }) => {
    const covered = [
      reports?.values,
      series && daily(series.start, series.rt),
      series?.forecast && daily(series.forecast.start, series.forecast.median),
    ];
    return daysIn(spanOf(covered.filter((each) => each !== undefined))).map((day) => [
      ...[index.key, index.name, isoOf(day), method.name, signal],
      ...valuesOn(series, reports, day),
      manifest.simulated,
      manifest.release,
    ]);
  });
  const lines = [HEADER, ...rows].map((row) => `${row.map(cellText).join(",")}\r\n`);
  // Without the byte order mark, Excel garbles accents.
  const href = URL.createObjectURL(new Blob(["\uFEFF", ...lines], { type: "text/csv" }));
  const stem = index.path.split("/").slice(1).join("_") || "world";
  el("a", { href, download: `rt_${stem}_${signal}.csv` }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
