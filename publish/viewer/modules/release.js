// What the page says about the release: its credit, whether it is simulated, and when another arrives.

import { longDate } from "./days.js";
import { button, byId, el, fill } from "./dom.js";
import { baseOf, isSuperseded, LoadError, releases } from "./tree.js";

const CHECK_EVERY_MS = 5 * 60_000;

/** @param {Manifest} manifest */
export function describeRelease({ simulated, credit, created, release, data_through }) {
  byId("simulated").hidden = !simulated;
  const published = `${longDate(created.slice(0, 10))}, ${created.slice(11, 16)} UTC`;
  fill(
    byId("footer"),
    credit && el("p", {}, el("strong", {}, "Data: "), credit),
    el(
      "p",
      {},
      "Rt is the average number of people whom one infected person infects. Above 1 an outbreak grows; ",
      "below 1 it shrinks. Estimates rest on reported counts, and change as reports arrive.",
    ),
    el(
      "p",
      {},
      `Release ${release}, published ${published}`,
      data_through ? `, with data to ${longDate(data_through)}. ` : ". ",
      el("a", { href: `${baseOf(release)}exports/latest.csv` }, "All latest estimates (CSV)"),
      " · ",
      el("a", { href: `${baseOf(release)}manifest.json` }, "Manifest"),
      " · ",
      el("a", { href: `${baseOf(release)}viewer/uplot/LICENSE.txt` }, "Charts by uPlot"),
    ),
  );
}

/** @param {string} text @param {HTMLElement} action */
function announce(text, action) {
  fill(byId("release-news"), el("div", { class: "banner news" }, text, " ", action));
}

async function check() {
  if (document.hidden) return;
  try {
    if (!(await isSuperseded())) return;
    announce(
      "Another release has been published since you opened this page.",
      button("Show it", () => location.reload()),
    );
  } catch (error) {
    // What is on show is still true without a connection, and the next check may get through.
    if (!(error instanceof LoadError)) throw error;
  }
}

export function watchForReleases() {
  setInterval(check, CHECK_EVERY_MS);
  document.addEventListener("visibilitychange", check);
  releases.addEventListener("change", () =>
    announce(
      "A new release arrived during your visit. This page now shows it.",
      button("Dismiss", () => fill(byId("release-news"))),
    ),
  );
}
