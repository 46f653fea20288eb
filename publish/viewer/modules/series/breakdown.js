// Growth by age and sex, and the fatality ratio, from wss.json.

import { Chart } from "../charts/chart.js";
import { Zoom, zoomControls } from "../charts/zoom.js";
import { daily, spanOf, valueOn } from "../days.js";
import { el, smallPrint } from "../dom.js";
import { capitalised, countText, percentText, rangeText, rtText, shortText } from "../format.js";
import { readFile } from "../tree.js";
import { countsFigure } from "./counts-figure.js";
import { reportsOf } from "./reports.js";

/** @typedef {{ label?: string, figure: Figure }} Panel */
/** @typedef {{ title: string, about: string, panels: Panel[] }} Topic */

/**
 * @param {Quantiles & { start: string }} series @param {Values} values @param {string} name
 * @param {typeof rtText} text @returns {Figure}
 */
function lineWithBand({ start, q05, q95 }, values, name, text) {
  const [middle, low, high] = [daily(start, values), daily(start, q05), daily(start, q95)];
  return {
    layers: [
      { kind: "band", daily: high, low, colour: "band", loose: true },
      { kind: "line", daily: middle, colour: "estimate" },
    ],
    tick: text,
    readout(day) {
      const range = rangeText(valueOn(low, day), valueOn(high, day), text);
      /** @type {[string, string][]} */
      const rows = [[name, text(valueOn(middle, day))]];
      return range ? [...rows, ["Range", range]] : rows;
    },
  };
}

/** @param {Group} group @returns {Panel} */
function growthPanel(group) {
  return { label: group.label, figure: { ...lineWithBand(group, group.rt, "Growth", rtText), rule: 1 } };
}

/** @param {Fatality} fatality @returns {Panel} */
function fatalityPanel(fatality) {
  return {
    label: fatality.label ?? "",
    figure: lineWithBand(fatality, fatality.ratio, "Deaths per case", percentText),
  };
}

/**
 * @param {NonNullable<Fatality["projected_deaths"]>} projected @param {CountsDocument} counts
 * @returns {Panel}
 */
function projectionPanel({ start, values }, counts) {
  const reports = reportsOf(counts, "deaths");
  const reported = reports && countsFigure("deaths", reports, undefined);
  const ahead = daily(start, values);
  /** @type {Layer} */
  const line = { kind: "line", daily: ahead, colour: "partial", width: 2, dash: [4, 3], label: "Projected" };
  return {
    figure: {
      layers: [...(reported?.layers ?? []), line],
      tick: shortText,
      readout(day) {
        const deaths = valueOn(ahead, day);
        return [...(reported?.readout(day) ?? []), ["Projected", countText(deaths)]];
      },
    },
  };
}

/** One vertical scale for all, so that they compare. @param {Panel[]} panels */
function onOneScale(panels) {
  const scaledTo = panels.flatMap(({ figure }) => figure.layers);
  return panels.map((panel) => ({ ...panel, figure: { ...panel.figure, scaledTo } }));
}

/** @param {Estimated} series @param {CountsDocument} counts @returns {Topic[]} */
function topicsOf({ by_age = [], by_sex = [], fatality }, counts) {
  const growth =
    "Above 1, cases in the group are rising. These are scaled growth rates, not reproduction numbers: " +
    "groups infect each other.";
  const topics = [
    { title: "Growth by age", about: growth, panels: onOneScale(by_age.map(growthPanel)) },
    { title: "Growth by sex", about: growth, panels: onOneScale(by_sex.map(growthPanel)) },
    {
      title: "Case fatality ratio",
      about:
        "Deaths per reported case. It rises when fewer infections are found, as well as when more are fatal.",
      panels: fatality ? [fatalityPanel(fatality)] : [],
    },
    {
      title: "Case fatality ratio by age",
      about: "Each chart has its own scale.",
      panels: (fatality?.by_age ?? []).map(fatalityPanel),
    },
    {
      title: "Projected deaths a day",
      about: "The deaths that the reported cases lead to at that ratio.",
      panels: fatality?.projected_deaths ? [projectionPanel(fatality.projected_deaths, counts)] : [],
    },
  ];
  return topics.filter(({ panels }) => panels.length);
}

/** @param {Visit} visit @param {CountsDocument} counts */
export async function breakdown({ index, manifest, left }, counts) {
  /** @type {MethodDocument} */
  const { signals } = await readFile(index, "wss");
  const series = signals.cases?.status === "ok" ? signals.cases : undefined;
  const topics = series ? topicsOf(series, counts) : [];
  if (!topics.length)
    return [el("p", {}, "This region has no estimates by age or sex, and no fatality ratio.")];

  const zoom = new Zoom("breakdown-");
  const controls = zoomControls(zoom);
  const layers = topics.flatMap(({ panels }) => panels.flatMap(({ figure }) => figure.layers));
  zoom.cover(spanOf(layers.map((layer) => layer.daily)));
  const sections = topics.flatMap(({ title, about, panels }) => {
    const charts = panels.map(({ label = "", figure }) => {
      const chart = new Chart(`${title} ${label}`.trim(), zoom, left);
      chart.show(figure);
      return el(
        "div",
        {},
        label && el("h4", {}, capitalised(label).replace(/(?<=\d)-$/, " and over")),
        chart.element,
      );
    });
    return [el("h3", {}, title), smallPrint(about), el("div", { class: "panels" }, ...charts)];
  });
  const method = manifest.methods.find(({ name }) => name === "wss");
  const bands = series?.interval ?? "Bands are 90% ranges.";
  return [
    smallPrint(`From the method ${method?.title ?? "wss"}. ${bands}`),
    el("div", { class: "toolbar" }, ...controls),
    ...sections,
  ];
}
