// What an atlas says as a whole: where things grow fastest, each pathogen's trends, and the feeds.

import { age, longDate } from "../days.js";
import { DIRECTIONS, isOutOfDate } from "../direction.js";
import { el, plainTable } from "../dom.js";
import { countText, plural, withRange } from "../format.js";
import { tally, trendWords } from "../looks.js";
import { pageOf } from "./pathogens.js";

const LEADERS_SHOWN = 6;

/** @param {Pathogen} pathogen @param {Leader} leader */
function leaderItem(pathogen, { name, within, path, signal, incidence, assessed, sample_of }) {
  const { rt, q05, q95, trend, doubling_time } = assessed;
  const direction = trend === "growing" ? DIRECTIONS.growing : DIRECTIONS["likely growing"];
  return el(
    "li",
    { class: direction.tone },
    el("a", { href: pageOf(pathogen, path) }, el("b", {}, pathogen.title), " in ", el("b", {}, name)),
    within && el("small", {}, within),
    el(
      "p",
      {},
      trendWords(direction),
      `, doubling in ${plural(Math.max(1, Math.round(doubling_time ?? 0)), "day")}`,
    ),
    el("small", {}, `Rt ${withRange(rt, q05, q95)} on ${longDate(assessed.date)}`),
    el("small", {}, `About ${countText(7 * incidence)} ${signal} a week`, sample_of && ` at ${sample_of}`),
  );
}

/** Pathogens differ in their generation time, so doubling times compare where Rt does not. @param {Atlas} atlas */
export function leadersSection({ pathogens, leaders_need }) {
  const all = pathogens.flatMap((pathogen) =>
    (pathogen.leaders ?? []).map((leader) => ({ pathogen, leader })),
  );
  const pace = (/** @type {Leader} */ { assessed }) => assessed.doubling_time ?? Infinity;
  const doubt = (/** @type {Leader} */ { assessed }) => Number(assessed.trend !== "growing");
  all.sort(({ leader: one }, { leader: other }) => doubt(one) - doubt(other) || pace(one) - pace(other));
  const items = all.slice(0, LEADERS_SHOWN).map(({ pathogen, leader }) => leaderItem(pathogen, leader));
  const among = `places that have current data and at least ${leaders_need} reports a week`;
  return el(
    "section",
    { class: "card", "aria-label": "Growing fastest" },
    el("h2", {}, "Growing fastest"),
    el(
      "p",
      { class: "muted small" },
      items.length ? `Among ${among}.` : `No growth is found among the ${among}.`,
    ),
    items.length > 0 && el("ol", { class: "leaders" }, ...items),
  );
}

/** @param {Pathogen} pathogen */
function pathogenItem(pathogen) {
  const { title, current = {}, regions, data_through: through } = pathogen;
  /** @type {[string, string, number][]} */
  const parts = Object.entries(DIRECTIONS).map(([trend, { tone, label }]) => [
    tone,
    label.toLowerCase(),
    current[trend] ?? 0,
  ]);
  const rest = parts.reduce((left, [, , count]) => left - count, regions);
  return el(
    "li",
    {},
    el("h3", {}, el("a", { href: pageOf(pathogen, "") }, `${title}: the map`)),
    el("small", {}, plural(regions, "region"), through && `, with data to ${longDate(through)}`),
    ...tally([...parts, ["stale", "with no current estimate", rest]]),
  );
}

/** @param {Pathogen[]} pathogens */
export function everywhereSection(pathogens) {
  return el(
    "section",
    { class: "card", "aria-label": "Everywhere" },
    el("h2", {}, "Everywhere"),
    el("ul", { class: "everywhere" }, ...pathogens.map(pathogenItem)),
  );
}

/** @param {Pathogen[]} pathogens @param {string} now */
export function feedsSection(pathogens, now) {
  let troubled = 0;
  const rows = pathogens.flatMap(({ title: pathogen, feeds, simulated }) =>
    feeds.map(({ name, title, credit, terms, status, data_through }) => {
      const stopped = isOutOfDate(
        { status, signal: null, feed: name, data_through },
        { data_through: now, feeds },
      );
      const warning = status === "ok" ? stopped && "out of date" : `${status}, so stale`;
      if (warning) troubled++;
      return el(
        "tr",
        {},
        el(
          "th",
          { scope: "row" },
          `${pathogen}: ${title}`,
          " ",
          warning && el("small", { class: "tag" }, warning),
        ),
        el(
          "td",
          {},
          data_through ? longDate(data_through) : "none",
          " ",
          data_through && !simulated && el("small", {}, age(data_through)),
        ),
        el("td", {}, [credit, terms].filter(Boolean).join(", ")),
      );
    }),
  );
  const titles = ["Feed", "Data to", "Credit"];
  return el(
    "details",
    { class: "card" },
    el(
      "summary",
      {},
      el("h2", {}, "Sources"),
      troubled > 0 && ` (${troubled} of ${rows.length} are not current)`,
    ),
    plainTable({ class: "feeds" }, titles, rows),
  );
}
