// Which way an outbreak is going, claiming no more than the method supports.

import { dayOf, isoOf, longDate } from "./days.js";
import { capitalised, isLevel } from "./format.js";

/** From fastest growth to fastest decline. The glyph says what the tone says, without colour. */
export const DIRECTIONS = {
  growing: { label: "Growing", glyph: "▲", tone: "up" },
  "likely growing": { label: "Likely growing", glyph: "△", tone: "likely-up" },
  above: { label: "Apparently growing", glyph: "△", tone: "likely-up" },
  stable: { label: "Stable", glyph: "■", tone: "level" },
  below: { label: "Apparently declining", glyph: "▽", tone: "likely-down" },
  "likely declining": { label: "Likely declining", glyph: "▽", tone: "likely-down" },
  declining: { label: "Declining", glyph: "▼", tone: "down" },
  "not changing": { label: "No clear change", glyph: "◇", tone: "unsure" },
  uncertain: { label: "Uncertain", glyph: "◇", tone: "unsure" },
  "not estimated": { label: "Trend not estimated", glyph: "○", tone: "unknown" },
};

/**
 * The estimate to lead with: that of the assessed day where there is one, and else that of the last day.
 * @param {Latest | null} latest @returns {Partial<Assessed>}
 */
export const leadOf = (latest) => latest?.assessed ?? latest ?? {};

/** @param {Latest} latest An estimate whose status is "ok". @returns {Direction} */
export function directionOf(latest) {
  const { trend, rt, q05, q95 } = leadOf(latest);
  if (trend)
    return /** @type {Record<string, Direction>} */ (DIRECTIONS)[trend] ?? DIRECTIONS["not estimated"];
  if (rt == null) return DIRECTIONS["not estimated"];
  // Some methods' ranges leave out the noise in the counts, so a range can deny a direction but not prove one.
  const includesOne = q05 != null && q95 != null && q05 <= 1 && q95 >= 1;
  if (includesOne || rt.toFixed(2) === "1.00") return DIRECTIONS["not changing"];
  return rt > 1 ? DIRECTIONS.above : DIRECTIONS.below;
}

/** Why there is no estimate, in a few words. @param {string | undefined} status */
export function absenceLabel(status) {
  if (status === "too_little_data") return "Too little data";
  if (status === "error") return "Update failed";
  return !status || status === "no_data" ? "No data" : "No estimate";
}

/** Answers that need no Rt. */
export const NONE = { label: "No cases", glyph: "–", tone: "none" };
export const FEW = { label: "Few cases", glyph: "·", tone: "few" };
export const VERDICTS = [...Object.values(DIRECTIONS), FEW, NONE];
const FEW_A_WEEK = 10;

/** From the lowest up. Each tone is a class of theme.css. */
export const ACTIVITIES = ["very low", "low", "moderate", "high", "very high"];

/** @param {string | undefined} activity */
export const activityTone = (activity) =>
  activity ? `activity-${ACTIVITIES.indexOf(activity) + 1}` : "unknown";

/** The release says which days are current. @param {string | undefined} feed @param {Present} present */
const cutOffOf = (feed, { cut_offs }) => cut_offs?.[feed ?? ""] ?? cut_offs?.[""];

/** @param {Pick<Latest, "feed" | "data_through"> | null} latest @param {Present} present */
export const lagsBehind = (latest, present) =>
  dayOf(latest?.data_through) < dayOf(cutOffOf(latest?.feed, present)?.data);

/** Whether reports have gone on, but too few for an estimate. @param {Latest} latest @param {Present} present */
export const isOldEstimate = (latest, present) =>
  dayOf(leadOf(latest).date) < dayOf(cutOffOf(latest.feed, present)?.assessed);

/** The present as it was so many days earlier. @param {Present} present @param {number} days @returns {Present} */
export function earlierBy({ cut_offs = {} }, days) {
  const moved = Object.entries(cut_offs).map(([feed, { data, assessed }]) => [
    feed,
    { data: isoOf(dayOf(data) - days), assessed: isoOf(dayOf(assessed) - days) },
  ]);
  return { cut_offs: Object.fromEntries(moved) };
}

/** What the last data say: a direction, NONE or FEW, or else null. @param {Latest | null} latest @param {Present} present */
export function verdictOf(latest, present) {
  if (!latest) return null;
  if (latest.none_since) return NONE;
  const direction = latest.status === "ok" && !isOldEstimate(latest, present) ? directionOf(latest) : null;
  const hasTrend = direction && direction !== DIRECTIONS["not estimated"];
  const isFew = !isLevel(latest.signal) && (latest.week ?? Infinity) < FEW_A_WEEK;
  return !hasTrend && isFew ? FEW : direction;
}

/** Whether a verdict comes with an Rt. @param {Direction | null} verdict */
export const hasRt = (verdict) => verdict !== null && verdict !== NONE && verdict !== FEW;

/** A verdict as a headline, as in "Very high, and stable". @param {Direction} verdict @param {Latest} latest */
export function verdictText(verdict, { activity, signal, none_since }) {
  const label = verdict.label.replace("cases", signal === "hospitalizations" ? "admissions" : `${signal}`);
  if (none_since) return `${label} since ${longDate(none_since)}`;
  if (!activity || verdict === FEW) return label;
  const isUnclear = verdict.tone === "unsure" || verdict.tone === "unknown";
  return capitalised(activity) + (isUnclear ? ", with no clear trend" : `, and ${label.toLowerCase()}`);
}

/** Why an answer does not stand for the present, in a few words. @param {Latest | null} latest @param {Present} present */
export function ageWarning(latest, present) {
  if (latest?.stale) return "stale";
  if (lagsBehind(latest, present)) return "out of date";
  return latest?.status === "ok" && !verdictOf(latest, present) ? "no recent estimate" : null;
}
