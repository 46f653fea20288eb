// The children's readings on any day, from one or more frames.json.

import { dayOf, isoOf } from "../days.js";
import { DIRECTIONS } from "../direction.js";

/** By the letters of a track's `trends`. @type {Record<string, Direction>} */
const BY_LETTER = {
  G: DIRECTIONS.growing,
  g: DIRECTIONS["likely growing"],
  S: DIRECTIONS.stable,
  U: DIRECTIONS.uncertain,
  d: DIRECTIONS["likely declining"],
  D: DIRECTIONS.declining,
  N: DIRECTIONS["not estimated"],
  a: DIRECTIONS.above,
  b: DIRECTIONS.below,
  c: DIRECTIONS["not changing"],
};

/** @param {FramesDocument[]} documents @param {Child[]} children */
export function filmOf(documents, children) {
  const start = Math.min(...documents.map((frames) => dayOf(frames.start)));
  const days = Math.max(...documents.map((frames) => dayOf(frames.start) + frames.days)) - start;
  const byKey = new Map();
  let peak = 0;
  for (const frames of documents) {
    for (const track of frames.children) {
      const first = dayOf(frames.start) + track.offset;
      const assessed = track.trends ? isoOf(first + track.trends.length - 1) : undefined;
      byKey.set(track.key, { ...track, first, assessed });
      for (const count of track.incidence ?? []) peak = Math.max(peak, count ?? 0);
    }
  }
  /** @type {(Track & { first: number, assessed: string | undefined } | undefined)[]} */
  const tracks = children.map(({ key }) => byKey.get(key));

  /** @param {number} day @returns {Reading[]} */
  function readings(day) {
    return children.map((child, position) => {
      const { first = 0, rt = [], incidence, trends = "", assessed } = tracks[position] ?? {};
      const at = day - first;
      // The days after the assessed one are mostly a projection, so they repeat it.
      const isHeld = at >= trends.length && at < rt.length && trends !== "";
      const told = isHeld ? trends.length - 1 : at;
      const direction = BY_LETTER[trends[told] ?? ""] ?? null;
      return {
        child,
        rt: rt[told] ?? null,
        incidence: incidence?.[at] ?? null,
        direction,
        look: direction?.tone ?? "unknown",
        date: isHeld ? assessed : undefined,
      };
    });
  }
  return { start, days, peak, readings };
}
