// The chart of reported counts, with the fit, the forecast and the days set aside.

import { daily, dayOf, mapped, valueOn } from "../days.js";
import { countText, isLevel, levelText, percentText, rangeText, shortText } from "../format.js";
import { isDeferred, whySetAside } from "./reports.js";

/** @typedef {import("./reports.js").Reports} Reports */

/** @param {Reports} reports @param {number} spread The days that a report is shared among. @returns {Layer[]} */
function reportLayers(reports, spread) {
  const { values, period } = reports;
  const perDay = mapped(values, (value) => value / spread);
  /** @param {(reports: Reports, day: number) => unknown} test */
  const where = (test) => ({
    start: perDay.start,
    values: perDay.values.map((value, at) => (test(reports, perDay.start + at) ? (value ?? 0) : null)),
  });
  return [
    { kind: "ticks", daily: where(isDeferred), colour: "muted", width: 1, label: "Reported later" },
    {
      kind: "bars",
      daily: mapped(perDay, (value, day) => (whySetAside(reports, day) ? null : value)),
      colour: "bars",
      period,
      label: spread === 1 ? "Reported" : "Reported weekly, as a daily average",
    },
    { kind: "crosses", daily: where(whySetAside), colour: "set-aside", label: "Set aside" },
  ];
}

/** What unfinished reports will come to, behind the bars of what is in. @param {Reports} reports @param {number} spread @returns {Layer[]} */
function nowcastLayers({ nowcast, period }, spread) {
  if (!nowcast) return [];
  const perDay = mapped(daily(nowcast.start, nowcast.median), (value) => value / spread);
  return [{ kind: "bars", daily: perDay, colour: "partial-band", period, label: "Still to be reported" }];
}

/** @param {Reports} reports @param {number} day @param {typeof countText} text */
function nowcastText({ nowcast }, day, text) {
  const at = day - dayOf(nowcast?.start);
  const median = nowcast?.median[at];
  return median == null ? "" : `${text(median)} (${rangeText(nowcast?.q05?.[at], nowcast?.q95?.[at], text)})`;
}

/** @param {Forecast | undefined} forecast @returns {Layer[]} */
function forecastLayers(forecast) {
  if (!forecast) return [];
  const [median, q05, q25, q75, q95] = /** @type {[Daily, Daily, Daily, Daily, Daily]} */ (
    [forecast.median, forecast.q05, forecast.q25, forecast.q75, forecast.q95].map((values) =>
      daily(forecast.start, values),
    )
  );
  return [
    { kind: "band", daily: q95, low: q05, colour: "partial-band", loose: true },
    { kind: "band", daily: q75, low: q25, colour: "partial-band", loose: true, label: "50% and 90% ranges" },
    {
      kind: "line",
      daily: median,
      colour: "partial",
      width: 2,
      dash: [4, 3],
      loose: true,
      label: "Forecast",
    },
  ];
}

/** @param {Reports} reports @param {number} day @param {typeof countText} text @returns {[string, string][]} */
function reportReadout(reports, day, text) {
  const { values, period, marks } = reports;
  // Any day of a week reads as that week.
  const week = Array.from({ length: period }, (_, ahead) => day + ahead);
  const closing = week.find((each) => valueOn(values, each) !== null) ?? day;
  const value = valueOn(values, closing);
  return [
    [period === 1 ? "Reported" : "Reported that week", value === null ? "no report" : text(value)],
    ["Expected in the end", nowcastText(reports, closing, text)],
    ["Set aside:", whySetAside(reports, closing)],
    ["Counted:", isDeferred(reports, day) ? "with the next report" : ""],
    ["Taken from:", marks.get(closing)?.includes("derived") ? "running totals" : ""],
  ];
}

/** @param {string} signal @param {Reports} reports @param {Estimated | undefined} series @returns {Figure} */
export function countsFigure(signal, reports, series) {
  const isShare = signal === "positivity";
  const text = isShare ? percentText : isLevel(signal) ? levelText : countText;
  // The fit is by day, so a week's total is drawn as its daily average.
  const spread = isShare || isLevel(signal) ? 1 : reports.period;
  // The fit and the forecast are counts, which have no place on an axis of shares.
  const model = isShare ? undefined : series;
  const fitted = daily(model?.start ?? "1970-01-01", model?.fitted);
  const forecast = model?.forecast;
  const forecastFrom = dayOf(forecast?.start);
  return {
    layers: [
      ...nowcastLayers(reports, spread),
      ...reportLayers(reports, spread),
      ...forecastLayers(forecast),
      {
        kind: "line",
        daily: fitted,
        colour: "estimate",
        width: 2,
        label: isLevel(signal) ? "Fit" : "Fit, without the weekday effect",
      },
    ],
    tick: isShare ? percentText : shortText,
    ...(forecast && {
      shaded: { from: forecastFrom - 0.5, to: forecastFrom + forecast.median.length, label: "Forecast" },
    }),
    readout(day) {
      const ahead = day - forecastFrom;
      const fit = valueOn(fitted, day);
      /** @type {[string, string][]} */
      const rows =
        forecast && ahead >= 0
          ? [
              ["Forecast", text(forecast.median[ahead])],
              ["50% range", rangeText(forecast.q25?.[ahead], forecast.q75?.[ahead], text)],
              ["90% range", rangeText(forecast.q05?.[ahead], forecast.q95?.[ahead], text)],
            ]
          : [
              ...reportReadout(reports, day, text),
              [isLevel(signal) ? "Fit" : "Fit, a day", fit === null ? "" : text(fit)],
            ];
      return rows.filter(([, value]) => value);
    },
  };
}
