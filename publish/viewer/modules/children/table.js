// The children's latest estimates, as a sortable table.

import { dayOf, longDate } from "../days.js";
import { absenceLabel, ageWarning, DIRECTIONS, directionOf, leadOf } from "../direction.js";
import { button, el, fill } from "../dom.js";
import { countText, plural, rangeText, rtText } from "../format.js";
import { trendWords } from "../looks.js";
import { linkTo, option, setOptions } from "../route.js";

const FIRST_ROWS = 25;
const collator = new Intl.Collator("en", { numeric: true });

/** @param {Child} child */
const estimateOf = ({ latest }) => (latest?.status === "ok" ? latest : null);

/** @param {Child} child */
function trendOrder(child) {
  const estimate = estimateOf(child);
  return estimate && -Object.values(DIRECTIONS).indexOf(directionOf(estimate));
}

/** @type {Record<string, { title: string, value: (child: Child) => string | number | null | undefined }>} */
const COLUMNS = {
  name: { title: "Region", value: ({ name }) => name },
  trend: { title: "Trend", value: trendOrder },
  rt: { title: "Rt", value: ({ latest }) => leadOf(latest).rt },
  incidence: { title: "Reports a day", value: ({ latest }) => latest?.incidence },
  date: {
    title: "Data to",
    value: ({ latest }) => (latest?.data_through ? dayOf(latest.data_through) : null),
  },
};

/** Children without a value come last in either order. @param {Child[]} children @param {string} order As "rt" or "-rt". */
function sorted(children, order) {
  const sign = order.startsWith("-") ? -1 : 1;
  const { value = () => null } = COLUMNS[order.replace("-", "")] ?? {};
  return children.toSorted((one, other) => {
    const [a, b] = [value(one), value(other)];
    if (a == null || b == null)
      return Number(a == null) - Number(b == null) || collator.compare(one.name, other.name);
    return sign * (typeof a === "string" ? collator.compare(a, String(b)) : a - Number(b));
  });
}

/** @param {Child} child @param {string | undefined} date @param {boolean} isOld */
function trendCell(child, date, isOld) {
  const estimate = estimateOf(child);
  if (!estimate) {
    const within = !child.latest && child.children > 0 && `${plural(child.children, "region")} within`;
    return el("td", { class: "muted" }, within || absenceLabel(child.latest?.status));
  }
  const { label, glyph, tone } = directionOf(estimate);
  if (isOld) return el("td", { class: "muted" }, label, date && el("small", {}, ` on ${longDate(date)}`));
  const when = estimate.assessed && date && el("small", {}, ` on ${longDate(date).replace(/ \d+$/, "")}`);
  return el("td", {}, trendWords({ label, glyph, tone }), when);
}

/** @param {Child} child @param {Manifest} manifest */
function row(child, manifest) {
  const { rt, q05, q95, date } = leadOf(child.latest);
  const { incidence, signal, data_through, sample_of } = child.latest ?? {};
  const warning = ageWarning(child.latest, manifest);
  const name = el("a", { href: linkTo(child.path) }, child.name);
  return el(
    "tr",
    {},
    el("th", { scope: "row" }, name, " ", warning && el("small", { class: "tag" }, warning)),
    trendCell(child, date, Boolean(warning)),
    el("td", {}, el("b", {}, rtText(rt)), " ", el("small", {}, rangeText(q05, q95))),
    el(
      "td",
      {},
      countText(incidence),
      " ",
      incidence != null && signal !== "cases" && el("small", {}, signal),
      sample_of && el("small", { title: `Only at ${sample_of}` }, " in a sample"),
    ),
    el("td", {}, data_through ? longDate(data_through) : "–"),
  );
}

/** @param {Child[]} children @param {Manifest} manifest */
export function childrenTable(children, manifest) {
  const asked = option("sort") ?? "";
  const hasIncidence = children.some(({ latest }) => latest?.incidence != null);
  const usual = hasIncidence ? "-incidence" : "name";
  let order = Object.hasOwn(COLUMNS, asked.replace(/^-/, "")) ? asked : usual;
  let showAll = option("rows") === "all";
  const body = el("tbody");
  const more = button("", () => {
    showAll = !showAll;
    setOptions({ rows: showAll ? "all" : null });
    refresh();
  });
  const headers = Object.entries(COLUMNS).map(([column, { title }]) => {
    const [first, second] = column === "name" ? [column, `-${column}`] : [`-${column}`, column];
    const sort = button(title, () => {
      order = order === first ? second : first;
      setOptions({ sort: order });
      refresh();
    });
    return { column, cell: el("th", { scope: "col" }, sort) };
  });

  function refresh() {
    const shown = sorted(children, order).slice(0, showAll ? undefined : FIRST_ROWS);
    body.replaceChildren();
    for (const child of shown) body.append(row(child, manifest));
    for (const { column, cell } of headers) {
      cell.ariaSort = { [column]: "ascending", [`-${column}`]: "descending" }[order] ?? null;
    }
    fill(more, showAll ? `Show the first ${FIRST_ROWS}` : `Show all ${plural(children.length, "region")}`);
  }
  refresh();
  const head = el("thead", {}, el("tr", {}, ...headers.map(({ cell }) => cell)));
  const table = el("table", { class: "latest" }, el("caption", {}, "Latest estimates"), head, body);
  return el("div", {}, el("div", { class: "scroller" }, table), children.length > FIRST_ROWS && more);
}
