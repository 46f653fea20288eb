// "What we said then": earlier nights' assessments, over today's curve.

import { Chart } from "../charts/chart.js";
import { Zoom } from "../charts/zoom.js";
import { dayOf, longDate } from "../days.js";
import { directionOf } from "../direction.js";
import { el, plainTable, smallPrint } from "../dom.js";
import { plural, rtText, withRange } from "../format.js";
import { trendWords } from "../looks.js";
import { readFile } from "../tree.js";
import { columnsOn, rtFigure } from "./rt-figure.js";

/** @typedef {{ through: string, said: Assessed, day: number, now: number | null }} Night */

const DAYS_BEFORE = 21;

/** @param {Night[]} nights @param {"rt" | "q05" | "q95"} column @returns {Daily} */
function byDay(nights, column) {
  const start = Math.min(...nights.map(({ day }) => day));
  /** @type {Values} */
  const values = Array(Math.max(...nights.map(({ day }) => day)) - start + 1).fill(null);
  for (const { day, said } of nights) values[day - start] = said[column] ?? null;
  return { start, values };
}

/** @param {Night[]} nights @param {Estimated} series @returns {Figure} */
function figureOf(nights, series) {
  const today = rtFigure(series, "Today's estimate", []);
  return {
    ...today,
    layers: [
      ...today.layers,
      {
        kind: "whiskers",
        daily: byDay(nights, "q95"),
        low: byDay(nights, "q05"),
        colour: "then",
        loose: true,
      },
      {
        kind: "points",
        daily: byDay(nights, "rt"),
        colour: "then",
        label: "What we said then, with its range",
      },
    ],
    readout(day) {
      const near = nights.filter((night) => Math.abs(night.day - day) <= 3);
      const [nearest] = near
        .reverse()
        .sort((one, other) => Math.abs(one.day - day) - Math.abs(other.day - day));
      if (!nearest) return today.readout(day);
      const { rt, q05, q95, date } = nearest.said;
      return [...today.readout(day), [`Said then of ${longDate(date)}`, withRange(rt, q05, q95)]];
    },
  };
}

/** @param {Night[]} nights */
function record(nights) {
  const compared = nights.flatMap(({ said: { rt, q05, q95 }, now }) =>
    now === null || rt === null ? [] : [{ moved: Math.abs(now - rt), now, q05, q95 }],
  );
  if (!compared.length) return "Today's curve has no estimate on those days.";
  const moves = compared.map(({ moved }) => moved);
  const mean = moves.reduce((sum, moved) => sum + moved) / moves.length;
  const ranged = compared.filter(({ q05, q95 }) => q05 != null && q95 != null);
  const held = ranged.filter(({ now, q05, q95 }) => (q05 ?? 0) <= now && now <= (q95 ?? 0));
  return (
    `Over ${plural(compared.length, "earlier night")}, later reports have moved the assessed Rt by ${rtText(mean)} ` +
    `on average, and by ${rtText(Math.max(...moves))} at most. ` +
    (ranged.length
      ? `Today's estimate lies within ${held.length} of the ${ranged.length} ranges given then. `
      : "") +
    "The newest of these may still move."
  );
}

/** @param {Night[]} nights */
function table(nights) {
  const rows = nights
    .toReversed()
    .map(({ through, said, now }) =>
      el(
        "tr",
        {},
        el("th", { scope: "row" }, longDate(through)),
        el(
          "td",
          {},
          trendWords(directionOf({ status: "ok", signal: null, data_through: through, assessed: said })),
        ),
        el("td", {}, withRange(said.rt, said.q05, said.q95), el("small", {}, ` on ${longDate(said.date)}`)),
        el("td", {}, rtText(now)),
      ),
    );
  const titles = ["With data to", "We said", "Rt then", "Rt now"];
  return el("details", {}, el("summary", {}, "Night by night"), plainTable({ class: "weeks" }, titles, rows));
}

/**
 * The section's contents. Only nights that led with the same method and signal are compared.
 * @param {Visit} visit @param {Latest} latest @param {Estimated} series
 */
export async function whatWeSaid({ index, left }, latest, series) {
  /** @type {HistoryDocument} */
  const history = await readFile(index, "history");
  const earlier = history.nights.filter(({ data_through }) => data_through < (latest.data_through ?? ""));
  const nights = earlier.flatMap(({ data_through: through, method, signal, assessed: said }) => {
    if (!said || method !== latest.method || signal !== latest.signal) return [];
    const day = dayOf(said.date);
    return [{ through, said, day, now: columnsOn(series, day)(series.rt) }];
  });
  const others = earlier.length - nights.length;
  const leftOut =
    others > 0 &&
    ` Left out: ${plural(others, "night")} that assessed nothing, or led with another signal or method.`;
  if (!nights.length) {
    const none =
      "There is no earlier night to compare with yet. As nights pass, their estimates will stand here.";
    return [el("p", { class: "muted" }, none, leftOut)];
  }
  const zoom = new Zoom("history-");
  const chart = new Chart("Chart of earlier assessments", zoom, left);
  const from = Math.min(...nights.map(({ day }) => day)) - DAYS_BEFORE;
  const to = dayOf(series.start) + series.rt.length - 1;
  zoom.cover({ from, to }, to, to - from);
  chart.show(figureOf(nights, series));
  const lead = `Each point is the Rt from ${latest.signal} that an earlier night assessed, on the day that it spoke of.`;
  return [el("p", {}, record(nights)), chart.element, smallPrint(lead, leftOut), table(nights)];
}
