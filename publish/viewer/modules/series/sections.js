// A region's own estimates for the chosen signal: the answer, the two charts and their controls.

import { answer } from "../answer.js";
import { Chart } from "../charts/chart.js";
import { Zoom, zoomControls } from "../charts/zoom.js";
import { daily, isoOf, lastDayOf, spanOf } from "../days.js";
import { hasRt, verdictOf } from "../direction.js";
import { button, card, choice, el, fill, smallPrint } from "../dom.js";
import { failure } from "../failure.js";
import { capitalised, signalsText } from "../format.js";
import { option, setOptions } from "../route.js";
import { headlineOf, readFile } from "../tree.js";
import { whenNear } from "../when-near.js";
import { countsFigure } from "./counts-figure.js";
import { forecastTable } from "./forecast.js";
import { Overlays, remarkOn } from "./overlays.js";
import { coverageOf, feedOf, reportsOf, reportsTitle, weeklyUnitOf } from "./reports.js";
import { columnsOn, rtFigure } from "./rt-figure.js";
import { signalPanels } from "./signals.js";

const SIGNALS = ["cases", "deaths", "hospitalizations", "positivity", "rate", "wastewater"];

/** @param {Estimated} series */
const lastEstimatedDay = ({ start, rt }) => lastDayOf(daily(start, rt));

/**
 * What `index.latest` would be for any signal.
 * @param {Visit} visit @param {string} signal @param {Series | undefined} series @returns {Latest}
 */
function latestOf({ index }, signal, series) {
  if (index.latest?.signal === signal) return index.latest;
  if (series?.status !== "ok") {
    const reason = series?.reason ?? `no method was run on ${signal}`;
    return { status: series?.status ?? "not_applicable", signal, reason, data_through: null };
  }
  const day = lastEstimatedDay(series);
  const on = columnsOn(series, day);
  return {
    status: "ok",
    signal,
    data_through: series.data_through,
    ...(series.feed && { feed: series.feed }),
    date: isoOf(day),
    rt: on(series.rt),
    q05: on(series.q05),
    q95: on(series.q95),
    p_growing: on(series.p_growing),
    ...(series.assessed && { assessed: series.assessed }),
    ...(series.trend && { trend: series.trend }),
    ...(series.doubling_time && { doubling_time: on(series.doubling_time) }),
  };
}

/**
 * The age, sex and fatality section, whose code and data load when it is opened.
 * @param {Visit} visit @param {() => Promise<Own>} whole
 */
function breakdownSection(visit, whole) {
  const body = el("div");
  const summary = el("summary", {}, el("h2", {}, "Age, sex and fatality ratio"));
  const section = el("details", { class: "card", open: option("breakdown") !== null }, summary, body);
  async function load() {
    fill(body, el("p", { class: "muted" }, "Loading…"));
    try {
      const { breakdown } = await import("./breakdown.js");
      fill(body, ...(await breakdown(visit, (await whole()).counts)));
    } catch (error) {
      fill(body, failure("The breakdown", error, load));
    }
  }
  section.addEventListener("toggle", () => {
    if (visit.left.aborted) return;
    setOptions({ breakdown: section.open ? "open" : null });
    if (section.open && !body.hasChildNodes()) load();
  });
  return section;
}

/** @param {Visit} visit @param {MethodDocument} estimates */
function historySection(visit, estimates) {
  const { latest, files } = visit.index;
  const series = estimates.signals[latest?.signal ?? ""];
  if (!latest || !files.history || series?.status !== "ok") return null;
  const load = async () => (await import("./history.js")).whatWeSaid(visit, latest, series);
  return el(
    "section",
    { class: "card history", "aria-label": "What we said then" },
    el("h2", {}, "What we said then"),
    whenNear("The earlier nights", load, visit.left),
  );
}

/** @param {Visit} visit @param {() => Promise<Own>} whole */
function seasonsSection(visit, whole) {
  const { activity, activity_of, signal } = visit.index.latest ?? {};
  const load = async () =>
    (await import("./seasons.js")).seasonsChart(visit, activity_of ?? signal ?? "", await whole());
  return activity && card("This season and earlier ones", whenNear("The seasons", load, visit.left));
}

/** @param {Visit} visit @param {Own} own */
export function seriesSections(visit, own) {
  let { estimates, counts } = own;
  /** @type {Promise<Own> | undefined} */
  let loading = visit.isRecent ? undefined : Promise.resolve(own);
  const { manifest, index, left } = visit;
  const name = headlineOf(manifest, index);
  const headline = manifest.methods.find((each) => each.name === name) ?? { name, title: name, summary: "" };
  const offered = SIGNALS.filter(
    (each) => reportsOf(counts, each) || estimates.signals[each]?.status === "ok",
  );
  const wanted = [option("signal"), index.latest?.signal].find((each) => each && offered.includes(each));
  let signal = wanted ?? offered[0] ?? "";
  if (!signal) return [index.latest && answer(visit, index.latest)];

  const zoom = new Zoom();
  const rtChart = new Chart("Chart of Rt", zoom, left);
  const countsChart = new Chart("Chart of reports", zoom, left);
  const overlays = new Overlays(visit, draw);
  const [words, weeks, trouble] = [el("div", { "aria-live": "polite" }), el("div"), el("div")];
  const source = smallPrint();
  const [rtTitle, countsTitle, remarks] = [el("h2"), el("h2"), smallPrint()];

  /** The method that answers for this signal. */
  function lead() {
    const { method, series: any } = overlays.standIn() ?? {
      method: headline,
      series: estimates.signals[signal],
    };
    return { method, any, series: any?.status === "ok" ? any : undefined };
  }

  function draw() {
    const [{ method, any, series }, reports] = [lead(), reportsOf(counts, signal)];
    const latest = latestOf(visit, signal, any);
    const awaited = !any && method !== headline;
    const said = awaited
      ? el("p", { class: "card muted" }, `Waiting for ${method.title}…`)
      : answer(visit, latest, series, counts);
    // Screen readers announce any change here, so the same words are not put in twice.
    if (!said.isEqualNode(words.firstChild)) fill(words, said);
    const sources = series?.joint ? signalsText(Object.keys(series.joint)) : signal;
    fill(rtTitle, `Rt, from ${signal === "positivity" ? "test positivity" : sources}`);
    fill(countsTitle, reportsTitle(signal, reports));
    fill(remarks, series && `${method.title}: ${method.summary} `, !awaited && remarkOn(any));

    const feed = feedOf(manifest, reports);
    fill(
      source,
      feed &&
        `Source: ${feed.credit || feed.title}, as ${reports?.origin?.unit}. ${coverageOf(reports)}`.trim(),
      feed && feed.status !== "ok" && ` The feed is ${feed.status}, so this series is stale.`,
    );

    fill(
      weeks,
      series?.forecast &&
        signal !== "positivity" &&
        forecastTable(signal, series.forecast, weeklyUnitOf(signal, reports)),
    );

    const rt = rtFigure(series, method.title, overlays.shown());
    const reported = reports && countsFigure(signal, reports, series);
    rtChart.element.hidden = !rt.layers.length;
    countsChart.element.hidden = !reported;
    rtChart.show(rt);
    if (reported) countsChart.show(reported);
    const whole = spanOf([...rt.layers, ...(reported?.layers ?? [])].map((layer) => layer.daily));
    // Reports can run on, as zeros, for months after the last estimate.
    const verdict = verdictOf(latest, manifest);
    zoom.cover(whole, series && (!verdict || hasRt(verdict)) ? lastEstimatedDay(series) + 45 : undefined);
  }

  function loadWhole() {
    loading ??= Promise.all([readFile(index, name), readFile(index, "counts")]).then(
      (documents) => {
        const { span, whole } = zoom;
        [estimates, counts] = documents;
        fill(trouble);
        if (!left.aborted) draw();
        if (!left.aborted && span.from === whole.from) zoom.set({ from: -Infinity, to: span.to });
        return { estimates, counts };
      },
      (error) => {
        loading = undefined;
        throw error;
      },
    );
    return loading;
  }

  function reachBack() {
    loadWhole().catch((error) => fill(trouble, failure("The earlier years", error, reachBack)));
  }

  function showSignal() {
    overlays.setSignal(signal, !estimates.signals[signal]);
    draw();
  }

  async function download() {
    try {
      const { downloadCsv } = await import("./csv.js");
      await loadWhole();
      downloadCsv(visit, signal, reportsOf(counts, signal), [lead(), ...overlays.shown()]);
    } catch (error) {
      fill(trouble, failure("The download", error, download));
    }
  }

  const signals = choice(
    "Signal",
    offered.map((each) => [each, capitalised(each)]),
    signal,
    (chosen) => {
      signal = chosen;
      setOptions({ signal }, "new step");
      showSignal();
    },
  );
  const charts = el(
    "section",
    { class: "card", "aria-label": "Charts" },
    el("div", { class: "toolbar" }, offered.length > 1 && signals, ...zoomControls(zoom)),
    rtTitle,
    rtChart.element,
    remarks,
    overlays.element,
    countsTitle,
    countsChart.element,
    source,
    weeks,
    el(
      "div",
      { class: "toolbar closing" },
      el("span", { class: "muted small mouse" }, "Drag across a chart to zoom in; double-click to see all."),
      button("Download CSV", download),
    ),
    trouble,
  );
  showSignal();
  for (const use of ["pointerdown", "focusin"]) charts.addEventListener(use, reachBack, { once: true });
  const panels = offered.map((each) => ({
    signal: each,
    latest: latestOf(visit, each, estimates.signals[each]),
    reports: reportsOf(counts, each),
  }));
  /** @param {string} chosen */
  function open(chosen) {
    const radio = /** @type {HTMLElement} */ (signals.querySelector(`[value=${chosen}]`));
    radio.click();
    radio.focus({ preventScroll: true });
    charts.scrollIntoView();
  }
  return [
    words,
    offered.length > 1 && signalPanels(manifest, panels, open),
    charts,
    seasonsSection(visit, loadWhole),
    historySection(visit, estimates),
    index.files.wss && breakdownSection(visit, loadWhole),
  ];
}
