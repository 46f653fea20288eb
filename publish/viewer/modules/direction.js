// Which way an outbreak is going, claiming no more than the method supports.

import { dayOf } from "./days.js";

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

/**
 * Whether data end too long before the newest: by more than their feed may be late, or else by two weeks.
 * @param {Latest | null} latest @param {Present} present
 */
export function lagsBehind(latest, { data_through: now, feeds }) {
  const allowed = feeds?.find(({ name }) => name === latest?.feed)?.late_after ?? 14;
  return dayOf(now) - dayOf(latest?.data_through) > allowed;
}

/**
 * Whether an estimate is too old to stand for the present. It can end long before the data do, as when counts
 * fall to nothing. publish/atlas/documents.py has the same rule.
 * @param {Latest | null} latest @param {Present} present
 */
export const isOutOfDate = (latest, present) =>
  lagsBehind(latest, present) || dayOf(latest?.data_through) - dayOf(leadOf(latest).date) > 45;

/** Why an estimate does not stand for the present, in a few words. @param {Latest | null} latest @param {Present} present */
export function ageWarning(latest, present) {
  if (latest?.stale) return "stale";
  if (lagsBehind(latest, present)) return "out of date";
  return isOutOfDate(latest, present) ? "no recent estimate" : null;
}
