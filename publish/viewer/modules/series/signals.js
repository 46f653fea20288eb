// A region's signals side by side, each with its own trend, unit and source.

import { dayOf, longDate } from "../days.js";
import { absenceLabel, ageWarning, hasRt, lagsBehind, leadOf, verdictOf } from "../direction.js";
import { button, el, smallPrint } from "../dom.js";
import { capitalised, rtWithRange, signalName, signalsText } from "../format.js";
import { verdictWords } from "../looks.js";
import { sparkline } from "../sparkline.js";
import { coverageOf, feedOf, unitOf } from "./reports.js";

/** @typedef {{ signal: string, latest: Latest, reports: import("./reports.js").Reports | undefined }} Panel */

/** @param {Panel} panel @param {Manifest} manifest */
function verdict({ latest, reports }, manifest) {
  if (latest.status === "not_applicable")
    return [el("p", { class: "muted" }, "See its charts for an estimate.")];
  const direction = verdictOf(latest, manifest);
  const age = reports?.origin?.stale ? "stale" : ageWarning(latest, manifest);
  if (!direction && latest.status !== "ok") return [el("p", { class: "muted" }, absenceLabel(latest.status))];
  const { date, borrowed } = leadOf(latest);
  return [
    el(
      "p",
      {},
      age || !direction
        ? el("span", { class: "tag" }, capitalised(age ?? ""))
        : el("b", {}, verdictWords(direction, latest)),
    ),
    hasRt(direction) &&
      !lagsBehind(latest, manifest) &&
      el(
        "p",
        { class: "small" },
        `Rt ${rtWithRange(leadOf(latest))} on ${longDate(date ?? "")}`,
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
  const isOld = (/** @type {Panel} */ { latest }) => Number(lagsBehind(latest, manifest));
  const items = panels
    .toSorted((one, other) => isOld(one) - isOld(other))
    .map((panel) => {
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
        smallPrint(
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
