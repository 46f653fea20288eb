// The answer in words, before any chart.

import { age, longDate } from "./days.js";
import { absenceLabel, DIRECTIONS, directionOf, isOutOfDate, lagsBehind, leadOf } from "./direction.js";
import { el, notice } from "./dom.js";
import {
  capitalised,
  countText,
  isLevel,
  plural,
  rangeText,
  roughText,
  rtText,
  sentence,
  signalsText,
} from "./format.js";
import { causeText } from "./series/reports.js";

/** @param {string} name @param {string} value @param {string} detail */
function fact(name, value, detail) {
  return el("div", {}, el("dt", {}, name), el("dd", {}, el("b", {}, value), " ", el("span", {}, detail)));
}

/** @param {number} chance */
function chanceText(chance) {
  if (chance > 0.99) return "over 99%";
  return chance < 0.01 ? "under 1%" : `${Math.round(100 * chance)}%`;
}

/** @param {Latest} latest */
function explanation(latest) {
  const { date = "", rt, p_growing } = leadOf(latest);
  if (directionOf(latest) === DIRECTIONS["not estimated"]) {
    return `The data are too weak to say whether infections were growing on ${longDate(date)}.`;
  }
  const others = countText(Math.round(100 * Math.max(rt ?? 0, 0)));
  const spread = `On ${longDate(date)}, every 100 infected people were infecting about ${others} others.`;
  const later =
    latest.assessed && date < (latest.date ?? "") ? " Most later infections are not reported yet." : "";
  if (p_growing != null)
    return `${spread} The chance that infections were growing is ${chanceText(p_growing)}.${later}`;
  return `${spread} This method gives no probability of growth.`;
}

/** @param {Latest} latest */
function pace(latest) {
  const days = leadOf(latest).doubling_time;
  const direction = directionOf(latest);
  if (direction === DIRECTIONS["not estimated"]) return null;
  // A method that gives a trend leaves out only those times that are beyond a year.
  if (days == null) return latest.trend && fact("Doubling or halving", "Over a year", "almost level");
  return fact(
    days > 0 ? "Doubling time" : "Halving time",
    plural(Math.max(1, Math.round(Math.abs(days))), "day"),
    ["level", "unsure"].includes(direction.tone) ? "but the direction is unsure" : "if this pace holds",
  );
}

/** @param {Latest} latest @param {Estimated | undefined} series */
function outlook({ signal }, series) {
  const { weekly: week, start } = series?.forecast ?? {};
  if (!week || !start || signal === "positivity") return null;
  const range = rangeText(week.q05?.[0], week.q95?.[0], roughText);
  const name = `Forecast, week from ${longDate(start).replace(/ \d+$/, "")}`;
  const unit = isLevel(signal) ? "on average" : week.median[0] === 1 ? signal?.slice(0, -1) : signal;
  return fact(name, roughText(week.median[0]), `${unit}, 90% range ${range}`);
}

/** @param {Latest} latest @param {Estimated | undefined} series @param {Manifest} manifest */
function facts(latest, series, { simulated }) {
  const { rt, q05, q95 } = leadOf(latest);
  const range = rangeText(q05, q95);
  // Only the series tells whether the bounds are quantiles.
  const rangeName = series && !series.interval ? "90% range" : "range";
  const through = latest.data_through;
  return el(
    "dl",
    { class: "facts" },
    fact("Rt", rtText(rt), range ? `${rangeName} ${range}` : "this method gives no range"),
    pace(latest),
    outlook(latest, series),
    through &&
      fact("Data to", longDate(through), `${latest.signal}, ${simulated ? "simulated" : age(through)}`),
  );
}

/** @param {Latest} latest @param {Manifest} manifest */
function ageNotice(latest, manifest) {
  const now = manifest.data_through;
  if (!now || !isOutOfDate(latest, manifest)) return null;
  const ending = lagsBehind(latest, manifest)
    ? `These data end on ${longDate(latest.data_through ?? "")}`
    : `The last estimate is for ${longDate(leadOf(latest).date ?? "")}`;
  return notice(
    "warning",
    lagsBehind(latest, manifest) ? "Out of date." : "No recent estimate.",
    `${ending}, while this release has data to ${longDate(now)}.`,
  );
}

/** @param {Latest} latest @param {Estimated | undefined} series */
function borrowing({ assessed }, series) {
  if (series?.learns_from_parts) {
    return el("p", { class: "muted small" }, "This estimate also draws on the regions within this one.");
  }
  if (assessed?.borrowed) {
    return notice(
      "note",
      "Borrowed trend.",
      "This region has few reports, so its trend leans on its neighbours.",
    );
  }
  const follows = "This region has moved with its neighbours, so its estimate borrows from their curve.";
  return (series?.diagnostics?.borrowed ?? 0) > 0.5 && el("p", { class: "muted small" }, follows);
}

/** Which signals a joint answer rests on, and which of them broke away.
 * @param {Latest} latest @param {Estimated | undefined} series */
function support({ signal, informed_by: others = [] }, series) {
  if (!others.length) return [];
  const breaks = Object.entries(series?.joint ?? {}).map(
    ([name, { broke_away: broke }]) =>
      broke &&
      notice(
        "note",
        `${capitalised(signalsText([name]))} broke away around ${longDate(broke.since)}.`,
        `That signal ${broke.factor > 1 ? "rose" : "fell"} to ${roughText(broke.factor)} times what the ` +
          `${others.length > 1 ? "others imply" : "other implies"}, so the answer takes that for a change in reporting.`,
      ),
  );
  return [
    el("p", { class: "small" }, `This answer rests on ${signalsText([signal, ...others])} together.`),
    ...breaks,
  ];
}

/** What was not taken literally in the last weeks. @param {Estimated | undefined} series */
function doubts(series) {
  return (series?.doubts ?? []).map(({ cause, start, end, decisive }) => {
    const when = start === end ? `on ${longDate(end)}` : `from ${longDate(start)} to ${longDate(end)}`;
    const allowing = `The estimate allows for ${causeText(cause)} ${when}.`;
    return decisive
      ? notice("note", "The direction hangs on doubtful reports.", allowing)
      : el("p", { class: "small" }, allowing);
  });
}

/**
 * @param {Visit} visit
 * @param {Latest} latest
 * @param {Estimated} [series] The series that `latest` ends, once it is loaded.
 */
export function answer({ manifest }, latest, series) {
  const estimated = latest.status === "ok";
  const { label, glyph, tone } = estimated
    ? directionOf(latest)
    : { ...DIRECTIONS["not estimated"], label: absenceLabel(latest.status) };
  const warning = ageNotice(latest, manifest);
  const isOld = estimated && (warning || latest.stale);
  const when = isOld && ` on ${longDate(leadOf(latest).date ?? "")}`;
  return el(
    "section",
    { class: `card answer ${isOld ? "stale" : tone}`, "aria-label": "Latest estimate" },
    warning,
    el("h2", {}, el("span", { class: "glyph", "aria-hidden": "true" }, glyph), label, when),
    el(
      "p",
      {},
      estimated
        ? explanation(latest)
        : `Rt is not estimated. ${sentence(latest.reason ?? "no reason is given")}`,
    ),
    estimated && facts(latest, series, manifest),
    ...doubts(series),
    ...support(latest, series),
    borrowing(latest, series),
    series?.diagnostics?.converged === false &&
      notice("warning", "The fit did not converge.", "Treat this estimate with care."),
  );
}
