// The chart of reported counts, with the fit, the forecast and the days set aside.

import { daily, dayOf, mapped, valueOn } from "../days.js";
import { isLevel, percentText, rangeText, shortText, textOf, withRange } from "../format.js";
import { forecastLayers, weeksAhead } from "./forecast.js";
import { isDeferred, whyDoubted, whySetAside } from "./reports.js";

/** @typedef {import("./reports.js").Reports} Reports */

/** @param {Reports} reports @returns {Layer[]} */
function reportLayers(reports) {
  const { values, period } = reports;
  /** @param {(reports: Reports, day: number) => unknown} test */
  const where = (test) => ({
    start: values.start,
    values: values.values.map((value, at) => (test(reports, values.start + at) ? (value ?? 0) : null)),
  });
  return [
    { kind: "ticks", daily: where(isDeferred), colour: "muted", width: 1, label: "Reported later" },
    {
      kind: "bars",
      daily: mapped(values, (value, day) => (whySetAside(reports, day) ? null : value)),
      colour: "bars",
      period,
      label: period === 1 ? "Reported" : "Reported, by week",
    },
    { kind: "ticks", daily: where(whyDoubted), colour: "set-aside", width: 2, label: "Not taken literally" },
    { kind: "crosses", daily: where(whySetAside), colour: "set-aside", label: "Set aside" },
  ];
}

/** What unfinished reports will come to, on top of what is in. @param {Reports} reports @returns {Layer[]} */
function nowcastLayers({ nowcast, period, values }) {
  if (!nowcast) return [];
  const { start, median, q05, q95 } = nowcast;
  const [high, low] = [daily(start, q95), daily(start, q05)];
  const reported = mapped(daily(start, median), (_, day) => valueOn(values, day));
  return [
    {
      kind: "bars",
      daily: daily(start, median),
      low: reported,
      colour: "nowcast",
      period,
      label: "Nowcast: still to be reported",
    },
    {
      kind: "whiskers",
      daily: high,
      low,
      colour: "then",
      period,
      loose: true,
      label: "90% range of the nowcast",
    },
  ];
}

/** @param {Reports} reports @param {number} day @param {typeof shortText} text */
function nowcastText({ nowcast }, day, text) {
  const at = day - dayOf(nowcast?.start);
  const median = nowcast?.median[at];
  return median == null ? "" : withRange(median, nowcast?.q05?.[at], nowcast?.q95?.[at], text);
}

/** @param {Reports} reports @param {number} day @param {typeof shortText} text @returns {[string, string][]} */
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
    ["Not taken literally:", whyDoubted(reports, closing)],
    ["Counted:", isDeferred(reports, day) ? "with the next report" : ""],
    ["Taken from:", marks.get(closing)?.includes("derived") ? "running totals" : ""],
  ];
}

/** @param {Forecast} forecast @param {number} day @param {boolean} isDaily @param {typeof shortText} text @returns {[string, string][]} */
function forecastReadout(forecast, day, isDaily, text) {
  const ahead = day - dayOf(forecast.start);
  const week = weeksAhead(forecast).find(({ closing }) => closing >= day);
  const { median, q05, q95 } = forecast;
  return [
    [
      "Forecast",
      isDaily && ahead < median.length ? withRange(median[ahead], q05?.[ahead], q95?.[ahead], text) : "",
    ],
    ["Forecast for that week", week ? text(week.median) : ""],
    ["50% range", rangeText(week?.q25, week?.q75, text)],
    ["90% range", rangeText(week?.q05, week?.q95, text)],
  ];
}

/** @param {string} signal @param {Reports} reports @param {Estimated | undefined} series @returns {Figure} */
export function countsFigure(signal, reports, series) {
  const isShare = signal === "positivity";
  const text = isShare ? percentText : textOf(signal);
  // The fit is by day and the forecast by week. Counts are drawn for the period in which they are reported.
  const days = isLevel(signal) ? 1 : reports.period;
  // The fit and the forecast are counts, which have no place on an axis of shares.
  const model = isShare ? undefined : series;
  const fitted = mapped(daily(model?.start ?? "1970-01-01", model?.fitted), (value) => days * value);
  const forecast = model?.forecast;
  const forecastFrom = dayOf(forecast?.start);
  const isDaily = reports.period === 1 && !isLevel(signal);
  return {
    layers: [
      ...reportLayers(reports),
      ...nowcastLayers(reports),
      ...(forecast ? forecastLayers(forecast, isLevel(signal) ? 1 : 7 / days) : []),
      {
        kind: "line",
        daily: fitted,
        colour: "estimate",
        width: 2,
        label: isDaily ? "Fit, without the weekday effect" : "Fit",
      },
    ],
    tick: isShare ? percentText : shortText,
    ...(forecast && {
      shaded: {
        from: forecastFrom - 0.5,
        to: forecastFrom + 7 * weeksAhead(forecast).length,
        label: "Forecast",
      },
    }),
    readout(day) {
      const fit = valueOn(fitted, day);
      /** @type {[string, string][]} */
      const rows =
        forecast && day >= forecastFrom
          ? forecastReadout(forecast, day, isDaily, text)
          : [
              ...reportReadout(reports, day, text),
              [isDaily ? "Fit, a day" : "Fit", fit === null ? "" : text(fit)],
            ];
      return rows.filter(([, value]) => value);
    },
  };
}
