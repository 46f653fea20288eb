// What a reader must know about a region before trusting its numbers.

import { age, dayOf, longDate, today } from "./days.js";
import { notice } from "./dom.js";
import { sentence } from "./format.js";

/** @param {NonNullable<RegionIndex["exclusions"]>[number]} exclusion */
function exclusionNotice({ signal, start, end, reason }) {
  const days = start && start === end ? ` on ${longDate(start)}` : "";
  const span = (start ? ` from ${longDate(start)}` : "") + (end ? ` to ${longDate(end)}` : "");
  return notice("note", `An operator set aside ${signal ?? "all counts"}${days || span}.`, sentence(reason));
}

const CURRENT_DAYS = 28;

/** Live feeds are judged by the reader's clock too, in case all of them have stopped. @param {string | null} newest */
export function oldDataNotice(newest) {
  if (!newest || today() - dayOf(newest) <= CURRENT_DAYS) return null;
  const ending = `The newest data end on ${longDate(newest)}, ${age(newest)}. This page says how things stood then.`;
  return notice("warning", "Not current.", ending);
}

/** @param {RegionIndex} index */
export function regionNotices({ key, latest, stale, error, overrides, exclusions = [] }) {
  const cause = error && `Its last update failed: ${error}`;
  const changed = Object.keys(overrides ?? {});
  return [
    stale && notice("warning", "Stale: this region shows the results of an earlier release.", cause),
    !stale && error && notice("warning", "This region has no results.", cause),
    key !== "" && !latest && !error && notice("note", "This region has no data of its own."),
    changed.length > 0 &&
      notice(
        "note",
        "An operator changed this region's settings:",
        `${changed.join(", ").replaceAll("_", " ")}.`,
      ),
    ...exclusions.map(exclusionNotice),
  ];
}
