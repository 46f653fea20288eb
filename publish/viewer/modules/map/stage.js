// A map of regions, coloured by their trend or their activity. One that has no shape is a dot, whose size is its incidence.

import { longDate } from "../days.js";
import { absenceLabel, verdictText } from "../direction.js";
import { choice, el, fill, keepDrawn, tipRow } from "../dom.js";
import { countText, plural, rtText, rtWithRange, shortText } from "../format.js";
import { ACTIVITY_LOOKS, byActivity, LOOKS, lookKey } from "../looks.js";
import { option, setOptions } from "../route.js";
import { placeLabels } from "./labels.js";
import { Painter } from "./painter.js";
import { steer } from "./steering.js";
import { Viewport } from "./viewport.js";

/** @param {number} peak @param {Painter} painter */
function sizeKey(peak, painter) {
  const top = 10 ** Math.floor(Math.log10(peak));
  const samples = [top / 100, top / 10, top].filter((count) => count >= 1 || count === top);
  const distinct = samples.filter(
    (count) => count === top || painter.radiusOf(count) < painter.radiusOf(10 * count),
  );
  const circles = distinct.map((count) => {
    const circle = el("i", { class: "swatch circle" });
    circle.style.width = circle.style.height = `${2 * painter.radiusOf(count)}px`;
    return el("span", {}, circle, shortText(count));
  });
  return [...circles, el("span", {}, "reports a day")];
}

/** @param {Reading} reading */
function describe({ child, rt, incidence, direction, look, date, isLatest }) {
  const { signal, status, assessed } = child.latest ?? {};
  const label =
    direction && isLatest && child.latest ? verdictText(direction, child.latest) : direction?.label;
  return [
    el("strong", {}, child.name),
    tipRow(
      "Trend",
      look === "stale" ? "Out of date" : (label ?? (status === "ok" ? "No estimate" : absenceLabel(status))),
    ),
    rt !== null && tipRow("Rt", isLatest && assessed?.wide ? rtWithRange(assessed) : rtText(rt)),
    incidence !== null && tipRow(`${signal === "positivity" ? "cases" : signal} a day`, countText(incidence)),
    date && tipRow("As of", longDate(date)),
  ];
}

/** @param {MapDocument} page @param {boolean} isDetailed @param {AbortSignal} signal @returns {Stage} */
export function mapStage(page, isDetailed, signal) {
  const view = new Viewport(page);
  const painter = new Painter(page, view, isDetailed);
  const label = "Map of Rt by region, coloured by trend or activity. The tables hold the same values.";
  const help = "Left and right arrows read each region, and Enter opens it. Plus and minus zoom.";
  const names = el("div", { class: "names", "aria-hidden": "true" });
  const shelf = el("p", { class: "shelf", hidden: page.shelf === null }, "Without a known position");
  const tip = el("div", { class: "tip", role: "status" });
  const picture = el("div", { role: "img", "aria-label": label }, ...painter.canvases);
  const attributes = { class: "map", tabindex: 0, role: "application", "aria-label": `Map. ${help}` };
  const frame = el("div", attributes, picture, names, shelf, tip);
  const [sizes, absent] = [el("div", { class: "legend" }), el("span")];
  let shown = { readings: /** @type {Reading[]} */ ([]), peak: 0 };
  let keyedPeak = -1;
  let colouring = option("colour") === "activity" ? "activity" : "trend";
  let keyedLooks = {};
  const key = el("div", { class: "looks" });
  const colours = choice(
    "Colour",
    [
      ["trend", "Trend"],
      ["activity", "Activity"],
    ],
    colouring,
    (chosen) => {
      colouring = chosen;
      setOptions({ colour: chosen === "activity" ? chosen : null });
      paint();
    },
  );
  /** @type {Mark | undefined} */
  let pointed;

  /** @param {Mark} mark */
  function isSetApart({ shape: { at } }) {
    return page.insets.some(([, top]) => at[1] > top);
  }

  function arrange() {
    if (!frame.clientWidth) return;
    view.fit(frame.clientWidth, Math.min(680, Math.max(360, 0.75 * innerHeight)));
    frame.style.height = `${view.height}px`;
    frame.classList.toggle("zoomed", view.zoom > 1);
    shelf.style.top = `${view.toScreen([0, page.shelf ?? 0]).y}px`;
    painter.prepare();
    keyedPeak = -1;
    paint();
    placeLabels(names, [...painter.marks.values()], view, isSetApart);
    const missing = shown.readings.filter(({ child }) => !painter.marks.has(child.key)).length;
    fill(absent, missing > 0 && `Not on this map: ${plural(missing, "region")}. `);
  }

  function paint() {
    if (!view.width) return;
    // Only the latest week has an activity.
    colours.hidden = !shown.readings.some(({ child, isLatest }) => isLatest && child.latest?.activity);
    const isByActivity = colouring === "activity" && !colours.hidden;
    painter.paint(isByActivity ? shown.readings.map(byActivity) : shown.readings, shown.peak);
    const looks = isByActivity ? ACTIVITY_LOOKS : LOOKS;
    if (keyedLooks !== looks) fill(key, lookKey(looks));
    keyedLooks = looks;
    if (keyedPeak !== shown.peak) {
      const dots = [...painter.marks.values()].filter(
        ({ path, reading }) => !path && reading?.child.latest?.incidence,
      );
      const hasDots = dots.length > painter.marks.size / 10;
      fill(sizes, ...(hasDots && shown.peak ? sizeKey(shown.peak, painter) : []));
    }
    keyedPeak = shown.peak;
    point(pointed);
  }

  /** @param {Mark | undefined} mark */
  function point(mark) {
    pointed = mark?.reading && view.shows(mark) ? mark : undefined;
    painter.paintOver(pointed);
    frame.style.cursor = pointed ? "pointer" : "";
    fill(tip, ...(pointed?.reading ? describe(pointed.reading) : []));
    if (!pointed) return;
    const { x, y, radius } = pointed;
    const left = Math.max(0, Math.min(x - tip.offsetWidth / 2, view.width - tip.offsetWidth));
    const above = y - radius - tip.offsetHeight - 12;
    const below = Math.min(y + radius + 12, view.height - tip.offsetHeight);
    Object.assign(tip.style, { left: `${left}px`, top: `${above < 0 ? below : above}px` });
  }

  const zoom = steer({ frame, view, painter, pointed: () => pointed, point, moved: arrange });
  keepDrawn(frame, arrange, signal);
  const credit = el("p", { class: "muted" }, absent, page.credit && `Boundaries: ${page.credit}.`);
  return {
    element: el(
      "figure",
      {},
      frame,
      el("figcaption", { class: "map-key" }, zoom, colours, key, sizes, credit),
    ),
    draw(readings, peak) {
      shown = { readings, peak };
      paint();
    },
  };
}
