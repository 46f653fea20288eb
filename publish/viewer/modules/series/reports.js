// What a region reported for one signal, and what became of each day's report.

import { daily, dayOf, mapped, valueOn } from "../days.js";
import { capitalised, isLevel } from "../format.js";

/** @type {Record<string, string>} */
const SET_ASIDE = {
  suppressed: "withheld by the source",
  glitch: "an impossible value",
  excluded: "excluded by an operator",
  dump: "a backlog",
  negative: "a correction",
  trailing_silence: "taken for a missing report",
  false_zero: "an implausible zero",
};
/** @type {Record<string, string>} */
const DOUBTED = {
  holiday: "holidays",
  sites: "a change in the sites that report",
  shared_jump: "a jump in all the neighbouring regions at once",
  odd_report: "a report far from what was expected",
  testing: "a change in testing",
};
const DEFERRED = ["carried", "silent"];

/**
 * @typedef {object} Reports
 * @property {Daily} values Counts, or for positivity the share of tests.
 * @property {number} period
 * @property {Nowcast | undefined} [nowcast]
 * @property {Reported["origin"]} [origin]
 * @property {Activity | undefined} [activity]
 * @property {Map<number, string[]>} marks By day.
 */

/** The keys of counts.json behind a signal. @param {string} signal */
export const measuresOf = (signal) => (signal === "positivity" ? ["cases", "tests"] : [signal]);

/** @param {CountsDocument} counts @param {string} signal @returns {Reports | undefined} */
export function reportsOf({ signals }, signal) {
  const measures = measuresOf(signal).map((measure) => signals[measure]);
  const [own, tests] = measures;
  if (!own || measures.includes(undefined)) return undefined;
  /** @type {Reports["marks"]} */
  const marks = new Map();
  for (const measure of /** @type {Reported[]} */ (measures)) {
    for (const [cause, indices] of Object.entries(measure.marks)) {
      for (const day of indices.map((at) => dayOf(measure.start) + at)) {
        marks.set(day, [...new Set([...(marks.get(day) ?? []), cause])]);
      }
    }
  }
  const values = daily(own.start, own.values);
  if (!tests) return { ...own, values, marks };
  const tested = daily(tests.start, tests.values);
  const shares = mapped(values, (positive, day) => {
    const total = valueOn(tested, day) ?? 0;
    return total > 0 ? positive / total : null;
  });
  return { values: shares, period: own.period, marks };
}

/** @param {string} signal @param {Reports | undefined} reports */
export function reportsTitle(signal, reports) {
  if (signal === "positivity") return "Share of tests that were positive";
  return isLevel(signal) || reports?.origin?.is_sample
    ? capitalised(reports?.origin?.unit ?? signal)
    : `Reported ${signal} a ${reports?.period === 7 ? "week" : "day"}`;
}

/** @param {string} signal @param {Reports | undefined} reports */
export function unitOf(signal, reports) {
  if (reports?.origin) return reports.origin.unit;
  if (signal === "positivity") return "% of tests";
  return isLevel(signal) ? "that of the source" : `${signal} a ${reports?.period === 7 ? "week" : "day"}`;
}

/** Whom a series counts, as a sentence, or "". @param {Reports | undefined} reports */
export function coverageOf(reports) {
  const { covers, is_sample } = reports?.origin ?? {};
  if (!covers) return "";
  return is_sample ? `It covers only ${covers}, and is no total for the region. ` : `It covers ${covers}. `;
}

/** @param {Manifest} manifest @param {Reports | undefined} reports */
export const feedOf = ({ feeds }, reports) => feeds?.find(({ name }) => name === reports?.origin?.feed);

/** Why a day was set aside, or "". @param {Reports} reports @param {number} day */
export function whySetAside({ marks }, day) {
  return (marks.get(day) ?? []).flatMap((cause) => SET_ASIDE[cause] ?? []).join(", ");
}

/** A doubt's cause in a reader's words. @param {string} cause */
export const causeText = (cause) => DOUBTED[cause] ?? SET_ASIDE[cause] ?? cause;

/** Why a day's report is not taken literally, or "". @param {Reports} reports @param {number} day */
export function whyDoubted({ marks }, day) {
  return (marks.get(day) ?? []).flatMap((cause) => DOUBTED[cause] ?? []).join(", ");
}

/** Whether a day's count came with the next report, as is no news in a weekly table. @param {Reports} reports @param {number} day */
export function isDeferred({ marks, period }, day) {
  return period === 1 && (marks.get(day) ?? []).some((cause) => DEFERRED.includes(cause));
}

/** What a week of the signal is measured in. @param {string} signal @param {Reports | undefined} reports */
export const weeklyUnitOf = (signal, reports) =>
  isLevel(signal) ? (reports?.origin?.unit ?? "in the source's unit") : `${signal} a week`;
