// What an atlas says as a whole: where things grow fastest, each pathogen's trends, and the feeds.

import { age, longDate } from "../days.js";
import { DIRECTIONS, lagsBehind, NONE } from "../direction.js";
import { card, el, plainTable, smallPrint } from "../dom.js";
import {
  countText,
  daysText,
  isLevel,
  plural,
  rtWithRange,
  sentence,
  signalsText,
  weeksText,
} from "../format.js";
import { tally, trendWords, verdictWords } from "../looks.js";
import { pageOf } from "./pathogens.js";

const LEADERS_SHOWN = 6;

/** @param {Pathogen} pathogen @param {Leader} leader */
function leaderItem(pathogen, leader) {
  const { name, within, path, signal, assessed, sample_of, activity } = leader;
  const direction = assessed.trend === "growing" ? DIRECTIONS.growing : DIRECTIONS["likely growing"];
  const counts = isLevel(signal) ? `going by ${signalsText([signal])}` : weeksText(leader);
  return el(
    "li",
    { class: direction.tone },
    el("a", { href: pageOf(pathogen, path) }, el("b", {}, pathogen.title), " in ", el("b", {}, name)),
    within && el("small", {}, within),
    el(
      "p",
      {},
      activity
        ? verdictWords(direction, { status: "ok", signal, data_through: null, activity })
        : trendWords(direction),
      !assessed.wide && `, doubling in ${daysText(assessed.doubling_time ?? 0)}`,
    ),
    counts && el("small", {}, sentence(sample_of ? `${counts}, at ${sample_of}` : counts)),
    el("small", {}, `Rt ${rtWithRange(assessed)} on ${longDate(assessed.date)}`),
  );
}

/** Pathogens differ in their generation time, so growth rates compare where Rt does not. @param {Atlas} atlas */
export function leadersSection({ pathogens, leaders_need }) {
  const all = pathogens.flatMap((pathogen) =>
    (pathogen.leaders ?? []).map((leader) => ({ pathogen, leader })),
  );
  all.sort((one, other) => other.leader.sure_growth - one.leader.sure_growth);
  const items = all.slice(0, LEADERS_SHOWN).map(({ pathogen, leader }) => leaderItem(pathogen, leader));
  const among = `places with current data: a rate, wastewater, or at least ${leaders_need} reports in the last week`;
  const basis = items.length ? "By the growth that we are sure of, among" : "No growth is found among the";
  return card(
    "Growing fastest",
    smallPrint(`${basis} ${among}.`),
    items.length > 0 && el("ol", { class: "leaders" }, ...items),
  );
}

/** How what earlier nights said has turned out, in one sentence. @param {TrackRecord | null | undefined} record */
export function recordText(record) {
  if (!record?.nights) return "There is no track record yet, since no night is old enough to be judged.";
  const { nights, relative_score: score, coverage_90, named, right } = record;
  const percent = (/** @type {number | null} */ share) => `${countText(Math.round(100 * (share ?? 0)))}%`;
  const parts = [
    right !== null &&
      `we named a direction ${percent(named)} of the time and were right in ${percent(right)} of those`,
    `our 90% ranges held ${percent(coverage_90)} of the next two weeks`,
    score !== null &&
      `our forecasts' error was ${percent(Math.abs(1 - score))} ${score > 1 ? "more" : "less"} than that of repeating the last week`,
  ];
  return `Over ${plural(nights, "earlier night")}, ${new Intl.ListFormat("en").format(parts.filter((part) => part !== false))}.`;
}

/** @param {Pathogen} pathogen */
function pathogenItem(pathogen) {
  const { title, current = {}, regions, data_through: through, without_cases = 0, track_record } = pathogen;
  /** @type {[string, string, number][]} */
  const parts = Object.entries(DIRECTIONS).map(([trend, { tone, label }]) => [
    tone,
    label.toLowerCase(),
    current[trend] ?? 0,
  ]);
  parts.push([NONE.tone, "with no cases", without_cases]);
  const rest = parts.reduce((left, [, , count]) => left - count, regions);
  return el(
    "li",
    {},
    el("h3", {}, el("a", { href: pageOf(pathogen, "") }, `${title}: the map`)),
    el("small", {}, plural(regions, "region"), through && `, with data to ${longDate(through)}`),
    ...tally([...parts, ["stale", "with no current estimate", rest]]),
    Boolean(track_record?.nights) && smallPrint(recordText(track_record)),
  );
}

/** @param {Pathogen[]} pathogens */
export function everywhereSection(pathogens) {
  return card("Everywhere", el("ul", { class: "everywhere" }, ...pathogens.map(pathogenItem)));
}

/** @param {Pathogen[]} pathogens */
export function feedsSection(pathogens) {
  let troubled = 0;
  const rows = pathogens.flatMap(({ title: pathogen, feeds, simulated, cut_offs = {} }) =>
    feeds.map(({ name, title, credit, terms, status, data_through }) => {
      const stopped = lagsBehind({ feed: name, data_through }, { cut_offs });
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
