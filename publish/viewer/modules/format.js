// Numbers and phrases as the reader sees them.

/** @typedef {number | null | undefined} Maybe */

const NONE = "–";
const whole = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const twoFigures = new Intl.NumberFormat("en", { maximumSignificantDigits: 2 });
const short = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 });

/** @param {Maybe} value */
export const rtText = (value) => (value == null ? NONE : value.toFixed(2));

/** @param {Maybe} value */
export function countText(value) {
  if (value == null) return NONE;
  return (Math.abs(value) < 10 ? twoFigures : whole).format(value);
}

/** A rate or a load is in its source's own unit, and is no count. @param {string | null | undefined} signal */
export const isLevel = (signal) => signal === "rate" || signal === "wastewater";

/** @param {string} signal */
export const signalName = (signal) =>
  ({ hospitalizations: "Hospital admissions", positivity: "Test positivity", rate: "Visits or other rate" })[
    signal
  ] ?? capitalised(signal);

/** For forecasts, whose further digits mean nothing. @param {Maybe} value */
export const roughText = (value) => (value == null ? NONE : twoFigures.format(value));

/** As in "12.5K". @param {Maybe} value */
export const shortText = (value) => (value == null ? NONE : short.format(value));

/** How a signal's values are written. @param {string | null} signal */
export const textOf = (signal) => (isLevel(signal) ? shortText : countText);

/** @param {Maybe} share */
export const percentText = (share) => (share == null ? NONE : `${short.format(100 * share)}%`);

/** Empty unless both ends exist. @param {Maybe} low @param {Maybe} high @param {(value: Maybe) => string} text */
export const rangeText = (low, high, text = rtText) =>
  low == null || high == null ? "" : `${text(low)} to ${text(high)}`;

/** @param {Maybe} value @param {Maybe} low @param {Maybe} high @param {(value: Maybe) => string} text */
export function withRange(value, low, high, text = rtText) {
  const range = rangeText(low, high, text);
  return range ? `${text(value)} (${range})` : text(value);
}

/** @param {number} count @param {string} noun */
export const plural = (count, noun) => `${whole.format(count)} ${noun}${count === 1 ? "" : "s"}`;

/** A doubling or halving time. @param {number} days */
export const daysText = (days) => plural(Math.max(1, Math.round(Math.abs(days))), "day");

/** @param {string} text */
export const capitalised = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** @param {string} text */
export const sentence = (text) => capitalised(text) + (/[.!?]$/.test(text) ? "" : ".");

/** As in "cases, the rate and wastewater". @param {(string | null)[]} signals */
export const signalsText = (signals) =>
  new Intl.ListFormat("en-GB").format(
    signals.map(
      (signal) =>
        ({ hospitalizations: "hospital admissions", rate: "the rate" })[signal ?? ""] ?? `${signal}`,
    ),
  );

/** Rt and its range, or the range alone where that is too wide for one figure. @param {Partial<Assessed>} assessed */
export const rtWithRange = ({ rt, q05, q95, wide }) =>
  wide ? rangeText(q05, q95, roughText) : withRange(rt, q05, q95);

/** As in "125 cases in the last week, after 30 the week before". @param {Pick<Latest, "signal" | "week" | "week_before">} latest */
export function weeksText({ signal, week, week_before }) {
  if (week == null || isLevel(signal)) return "";
  const noun = signal === "hospitalizations" ? "admission" : `${signal}`.slice(0, -1);
  const before = week_before == null ? "" : `, after ${countText(week_before)} the week before`;
  return `${plural(week, noun)} in the last week${before}`;
}
