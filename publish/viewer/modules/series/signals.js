// A region's signals side by side, each with its own trend, unit and source.

import { dayOf, longDate } from "../days.js";
import { absenceLabel, ageWarning, directionOf, leadOf } from "../direction.js";
import { button, el } from "../dom.js";
import { capitalised, rtText, signalName, signalsText, withRange } from "../format.js";
import { trendWords } from "../looks.js";
import { sparkline } from "../sparkline.js";
import { coverageOf, feedOf, unitOf } from "./reports.js";

/** @typedef {{ signal: string, latest: Latest, reports: import("./reports.js").Reports | undefined }} Panel */

/** @param {Panel} panel @param {Manifest} manifest */
function verdict({ latest, reports }, manifest) {
  if (latest.status === "not_applicable")
    return [el("p", { class: "muted" }, "See its charts for an estimate.")];
  if (latest.status !== "ok") return [el("p", { class: "muted" }, absenceLabel(latest.status))];
  const { rt, q05, q95, date, borrowed } = leadOf(latest);
  const age = reports?.origin?.stale ? "stale" : ageWarning(latest, manifest);
  return [
    el(
      "p",
      {},
      age ? el("span", { class: "tag" }, capitalised(age)) : el("b", {}, trendWords(directionOf(latest))),
    ),
    el(
      "p",
      { class: "small" },
      `Rt ${withRange(rt, q05, q95, rtText)} on ${longDate(date ?? "")}`,
      borrowed && ", borrowing from neighbours",
      latest.informed_by && `, together with ${signalsText(latest.informed_by)}`,
    ),
  ];
}

/** @param {Manifest} manifest @param {Panel[]} panels @param {(signal: string) => void} open */
export function signalPanels(manifest, panels, open) {
  // The curves share their weeks, so that they compare, unless one stopped long before the others.
  const ends = panels.map(({ latest }) => latest.data_through ?? "");
  const newest = ends.sort().at(-1) || manifest.data_through || "";
  const items = panels.map((panel) => {
    const { signal, reports, latest } = panel;
    const hasStopped = dayOf(newest) - dayOf(latest.data_through) > 182;
    const through = (hasStopped && latest.data_through) || newest;
    const feed = feedOf(manifest, reports);
    const source = feed ? feed.credit || feed.title : manifest.source;
    return el(
      "li",
      {},
      el(
        "h3",
        {},
        button(signalName(signal), () => open(signal)),
      ),
      ...verdict(panel, manifest),
      reports && sparkline(signal, reports, through),
      el(
        "p",
        { class: "muted small" },
        `Unit: ${unitOf(signal, reports)}. `,
        coverageOf(reports),
        source && `Source: ${source}. `,
        latest.data_through && `Data to ${longDate(latest.data_through)}.`,
      ),
    );
  });
  return el(
    "section",
    { class: "card", "aria-label": "Signals" },
    el("h2", {}, "What each signal says"),
    el("ul", { class: "signals" }, ...items),
  );
}
