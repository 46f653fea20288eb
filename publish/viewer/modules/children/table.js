// The children's latest estimates, as a sortable table.

import { dayOf, longDate, shortDate } from "../days.js";
import {
  ACTIVITIES,
  absenceLabel,
  ageWarning,
  hasRt,
  lagsBehind,
  leadOf,
  VERDICTS,
  verdictOf,
  verdictText,
} from "../direction.js";
import { button, el, fill } from "../dom.js";
import { capitalised, countText, plural, rangeText, rtText, rtWithRange } from "../format.js";
import { incidenceOf, trendWords } from "../looks.js";
import { linkedName, option, setOptions } from "../route.js";

const FIRST_ROWS = 25;
const collator = new Intl.Collator("en", { numeric: true });

/**
 * `now` is the child's `latest` unless its data have ended. Those say nothing beside this week's.
 * @typedef {{ child: Child, now: Latest | null, verdict: Direction | null, warning: string | null }} Entry
 */

/** @type {Record<string, { title: string, value: (entry: Entry) => string | number | null | undefined }>} */
const COLUMNS = {
  name: { title: "Region", value: ({ child }) => child.name },
  trend: { title: "Trend", value: ({ verdict }) => verdict && -VERDICTS.indexOf(verdict) },
  activity: {
    title: "Activity",
    value: ({ now }) => (now?.activity ? ACTIVITIES.indexOf(now.activity) : null),
  },
  rt: { title: "Rt", value: ({ now, verdict }) => (hasRt(verdict) ? leadOf(now).rt : null) },
  incidence: { title: "Reports a day", value: ({ now }) => incidenceOf(now) },
  date: {
    title: "Data to",
    value: ({ child: { latest } }) => (latest?.data_through ? dayOf(latest.data_through) : null),
  },
};

/** Rows without a value come last in either order, and the ended ones last of all. @param {Entry[]} entries @param {string} order As "rt" or "-rt". */
function sorted(entries, order) {
  const sign = order.startsWith("-") ? -1 : 1;
  const { value = () => null } = COLUMNS[order.replace("-", "")] ?? {};
  const hasEnded = (/** @type {Entry} */ { child, now }) => Number(child.latest !== now);
  return entries.toSorted((one, other) => {
    const [a, b] = [value(one), value(other)];
    if (a != null && b != null)
      return sign * (typeof a === "string" ? collator.compare(a, String(b)) : a - Number(b));
    return (
      Number(a == null) - Number(b == null) ||
      hasEnded(one) - hasEnded(other) ||
      collator.compare(one.child.name, other.child.name)
    );
  });
}

/** @param {Entry} entry */
function trendCell({ child, now, verdict, warning }) {
  if (!verdict || !now) {
    const within = !child.latest && child.children > 0 && `${plural(child.children, "region")} within`;
    return el("td", { class: "muted" }, within || (warning ? "–" : absenceLabel(child.latest?.status)));
  }
  const label = hasRt(verdict) ? verdict.label : verdictText(verdict, now);
  const date = hasRt(verdict) && leadOf(now).date;
  if (warning) return el("td", { class: "muted" }, label, date && el("small", {}, ` on ${longDate(date)}`));
  const when = now.assessed && date && el("small", {}, ` on ${shortDate(date)}`);
  return el("td", {}, trendWords({ ...verdict, label }), when);
}

/** @param {Entry} entry @param {boolean} hasActivity */
function row(entry, hasActivity) {
  const { child, now, verdict, warning } = entry;
  const lead = leadOf(hasRt(verdict) ? now : null);
  const [incidence, through] = [incidenceOf(now), child.latest?.data_through];
  return el(
    "tr",
    {},
    el("th", { scope: "row" }, linkedName(child), " ", warning && el("small", { class: "tag" }, warning)),
    trendCell(entry),
    hasActivity && el("td", {}, capitalised(now?.activity ?? "–")),
    lead.wide
      ? el("td", {}, el("small", {}, rtWithRange(lead)))
      : el("td", {}, el("b", {}, rtText(lead.rt)), " ", el("small", {}, rangeText(lead.q05, lead.q95))),
    el(
      "td",
      {},
      countText(incidence),
      " ",
      incidence !== null && now?.signal !== "cases" && el("small", {}, now?.signal),
      now?.sample_of && el("small", { title: `Only at ${now.sample_of}` }, " in a sample"),
    ),
    el("td", {}, through ? longDate(through) : "–"),
  );
}

/** @param {Child[]} children @param {Present} present @param {string} caption */
export function childrenTable(children, present, caption = "Latest estimates") {
  const entries = children.map((child) => {
    const now = lagsBehind(child.latest, present) ? null : child.latest;
    return { child, now, verdict: verdictOf(now, present), warning: ageWarning(child.latest, present) };
  });
  const hasActivity = entries.some(({ now }) => now?.activity);
  const asked = option("sort") ?? "";
  const hasIncidence = entries.some(({ now }) => incidenceOf(now) !== null);
  const usual = hasIncidence ? "-incidence" : "-trend";
  let order = Object.hasOwn(COLUMNS, asked.replace(/^-/, "")) ? asked : usual;
  let showAll = option("rows") === "all";
  const body = el("tbody");
  const more = button("", () => {
    showAll = !showAll;
    setOptions({ rows: showAll ? "all" : null });
    refresh();
  });
  const columns = Object.entries(COLUMNS).filter(([column]) => hasActivity || column !== "activity");
  const headers = columns.map(([column, { title }]) => {
    const [first, second] = column === "name" ? [column, `-${column}`] : [`-${column}`, column];
    const sort = button(title, () => {
      order = order === first ? second : first;
      setOptions({ sort: order });
      refresh();
    });
    return { column, cell: el("th", { scope: "col" }, sort) };
  });

  function refresh() {
    const shown = sorted(entries, order).slice(0, showAll ? undefined : FIRST_ROWS);
    body.replaceChildren();
    for (const entry of shown) body.append(row(entry, hasActivity));
    for (const { column, cell } of headers) {
      cell.ariaSort = { [column]: "ascending", [`-${column}`]: "descending" }[order] ?? null;
    }
    fill(more, showAll ? `Show the first ${FIRST_ROWS}` : `Show all ${plural(children.length, "region")}`);
  }
  refresh();
  const head = el("thead", {}, el("tr", {}, ...headers.map(({ cell }) => cell)));
  const table = el("table", { class: "latest" }, el("caption", {}, caption), head, body);
  return el("div", {}, el("div", { class: "scroller" }, table), children.length > FIRST_ROWS && more);
}
