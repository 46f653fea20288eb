// The answer in words, before any chart.

import { age, longDate, shortDate } from "./days.js";
import {
  absenceLabel,
  DIRECTIONS,
  directionOf,
  hasRt,
  isOldEstimate,
  lagsBehind,
  leadOf,
  NONE,
  verdictOf,
  verdictText,
} from "./direction.js";
import { el, notice, smallPrint } from "./dom.js";
import {
  capitalised,
  countText,
  daysText,
  isLevel,
  rangeText,
  roughText,
  rtText,
  rtWithRange,
  sentence,
  signalsText,
  textOf,
  weeksText,
} from "./format.js";
import { causeText, reportsOf, weeklyUnitOf } from "./series/reports.js";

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
  const { date = "", rt, p_growing, wide } = leadOf(latest);
  if (directionOf(latest) === DIRECTIONS["not estimated"]) {
    return `The data are too weak to say whether infections were growing on ${longDate(date)}.`;
  }
  const others = countText(Math.round(100 * Math.max(rt ?? 0, 0)));
  const spread = wide
    ? `The data do not tell how fast it was spreading on ${longDate(date)}.`
    : `On ${longDate(date)}, every 100 infected people were infecting about ${others} others.`;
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
  if (direction === DIRECTIONS["not estimated"] || leadOf(latest).wide) return null;
  // A method that gives a trend leaves out only those times that are beyond a year.
  if (days == null) return latest.trend && fact("Doubling or halving", "Over a year", "almost level");
  return fact(
    days > 0 ? "Doubling time" : "Halving time",
    daysText(days),
    ["level", "unsure"].includes(direction.tone) ? "but the direction is unsure" : "if this pace holds",
  );
}

/** @param {Latest} latest @param {Estimated | undefined} series @param {string} weeklyUnit */
function outlook({ signal }, series, weeklyUnit) {
  const { weekly: week, start } = series?.forecast ?? {};
  if (!week || !start || signal === "positivity") return null;
  const range = rangeText(week.q05?.[0], week.q95?.[0], roughText);
  const name = `Forecast, week from ${shortDate(start)}`;
  const unit = isLevel(signal) ? weeklyUnit : week.median[0] === 1 ? signal?.slice(0, -1) : signal;
  return fact(name, roughText(week.median[0]), `${unit}, 90% range ${range}`);
}

/** @param {Latest} latest @param {Estimated | undefined} series */
function reproduction(latest, series) {
  const { rt, q05, q95, wide } = leadOf(latest);
  if (wide) return fact("Rt", rtWithRange(leadOf(latest)), "too wide a range for one figure");
  const range = rangeText(q05, q95);
  // Only the series tells whether the bounds are quantiles.
  const rangeName = series && !series.interval ? "90% range" : "range";
  return fact("Rt", rtText(rt), range ? `${rangeName} ${range}` : "this method gives no range");
}

/** @param {Latest} latest @param {Estimated | undefined} series @param {boolean} withRt @param {string} unit @param {Manifest} manifest */
function facts(latest, series, withRt, unit, { simulated }) {
  const { data_through: through, week, signal } = latest;
  return el(
    "dl",
    { class: "facts" },
    week != null && fact("Last week", textOf(signal)(week), isLevel(signal) ? unit : `${signal}`),
    withRt && reproduction(latest, series),
    withRt && pace(latest),
    !latest.none_since && outlook(latest, series, unit),
    through && fact("Data to", longDate(through), `${signal}, ${simulated ? "simulated" : age(through)}`),
  );
}

/** @param {Latest} latest @param {Direction | null} verdict @param {Manifest} manifest */
function ageNotice(latest, verdict, manifest) {
  const now = `, while this release has data to ${longDate(manifest.data_through ?? "")}.`;
  const dataEnding = `These data end on ${longDate(latest.data_through ?? "")}`;
  if (lagsBehind(latest, manifest)) return notice("warning", "Out of date.", dataEnding + now);
  if (verdict || !isOldEstimate(latest, manifest)) return null;
  const ending = `The last estimate is for ${longDate(leadOf(latest).date ?? "")}`;
  return notice("warning", "No recent estimate.", ending + now);
}

/** How the week stands among earlier seasons, or why that is not known. @param {Latest} latest @param {CountsDocument | undefined} counts */
function height({ signal, activity_of, none_since }, counts) {
  const { level, seasons = 0, reason } = counts?.signals[activity_of ?? signal ?? ""]?.activity ?? {};
  if (none_since || !(level || reason)) return null;
  if (!level) return smallPrint(`We cannot say how high this is, since ${reason}.`);
  const among = seasons === 1 ? "its one earlier season" : `its last ${seasons} seasons`;
  const by = activity_of ? `, going by ${signalsText([activity_of])}` : "";
  return el("p", { class: "small" }, `The last week is ${level} for this place beside ${among}${by}.`);
}

/** @param {Latest} latest @param {Direction | null} verdict */
function opening(latest, verdict) {
  const weeks = weeksText(latest) && sentence(weeksText(latest));
  if (verdict === NONE)
    return `Reports have gone on to ${longDate(latest.data_through ?? "")}, and all were zero.`;
  if (verdict && !hasRt(verdict)) return `${weeks} That is too few for a trend.`;
  if (latest.status !== "ok")
    return `${weeks} Rt is not estimated. ${sentence(latest.reason ?? "no reason is given")}`.trim();
  return leadOf(latest).wide ? `${weeks} ${explanation(latest)}`.trim() : explanation(latest);
}

/** @param {Latest} latest @param {Estimated | undefined} series */
function borrowing({ assessed }, series) {
  if (series?.learns_from_parts) {
    return smallPrint("This estimate also draws on the regions within this one.");
  }
  const leans = "This region has few reports, so its trend leans on its neighbours.";
  if (assessed?.borrowed) return notice("note", "Borrowed trend.", leans);
  const follows = "This region has moved with its neighbours, so its estimate borrows from their curve.";
  return (series?.diagnostics?.borrowed ?? 0) > 0.5 && smallPrint(follows);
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
 * @param {CountsDocument} [counts]
 */
export function answer({ manifest }, latest, series, counts) {
  const estimated = latest.status === "ok";
  const verdict = verdictOf(latest, manifest);
  const shown = verdict ?? (estimated ? directionOf(latest) : null);
  const { glyph, tone } = shown ?? DIRECTIONS["not estimated"];
  const warning = ageNotice(latest, verdict, manifest);
  const isOld = shown !== null && (warning || latest.stale);
  const day = hasRt(shown) ? leadOf(latest).date : latest.data_through;
  const when = isOld && `${shown === NONE ? ", as of" : " on"} ${longDate(day ?? "")}`;
  const label = verdict ? verdictText(verdict, latest) : (shown?.label ?? absenceLabel(latest.status));
  const unit = weeklyUnitOf(latest.signal ?? "", counts && reportsOf(counts, latest.signal ?? ""));
  return el(
    "section",
    { class: `card answer ${isOld ? "stale" : tone}`, "aria-label": "Latest estimate" },
    warning,
    el("h2", {}, el("span", { class: "glyph", "aria-hidden": "true" }, glyph), label, when),
    el("p", {}, opening(latest, verdict)),
    shown && facts(latest, series, hasRt(shown), unit, manifest),
    height(latest, counts),
    ...(shown === NONE ? [] : doubts(series)),
    ...support(latest, series),
    hasRt(shown) && borrowing(latest, series),
    series?.diagnostics?.converged === false &&
      notice("warning", "The fit did not converge.", "Treat this estimate with care."),
  );
}
