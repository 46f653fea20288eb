// A chart of daily values, with a legend, hover values and zoom, for mouse, touch and keyboard.

import { daysIn, longDate, valueOn } from "../days.js";
import { el, fill, keepDrawn, tipRow } from "../dom.js";
import { axesOf, verticalRange } from "./axes.js";
import { drawBackdrop, seriesOf } from "./shapes.js";

/** @param {Layer} layer */
export function swatch({ kind, colour, dash }) {
  const element = el("i", { class: `swatch ${kind}` });
  element.style.color = `var(--${colour})`;
  if (dash) {
    let reach = 0;
    const stops = dash.map((length, at) => {
      reach += length;
      return `${at % 2 ? "transparent" : "currentcolor"} 0 ${reach}px`;
    });
    element.style.background = `repeating-linear-gradient(90deg, ${stops.join(", ")})`;
  }
  return element;
}

export class Chart {
  #zoom;
  #frame;
  #legend = el("figcaption", { class: "legend" });
  #tip = el("div", { class: "tip", role: "status" });
  /** @type {Figure | undefined} */
  #figure;
  /** @type {Plot | undefined} */
  #plot;
  /** @type {number | undefined} */
  #day;

  /** @param {string} label @param {import("./zoom.js").Zoom} zoom @param {AbortSignal} signal Ends the chart. */
  constructor(label, zoom, signal) {
    this.#zoom = zoom;
    const help = "Left and right arrows read each day. Plus and minus zoom.";
    const attributes = { class: "plot", tabindex: 0, role: "application", "aria-label": `${label}. ${help}` };
    this.#frame = el("div", attributes, this.#tip);
    this.element = el("figure", {}, this.#frame, this.#legend);

    this.#frame.addEventListener("keydown", (event) => this.#onKey(event));
    this.#frame.addEventListener("blur", () => this.#plot?.setCursor({ left: -10, top: -10 }));
    this.#frame.addEventListener("dblclick", () => zoom.set(zoom.whole));
    for (const touch of /** @type {const} */ (["pointerdown", "pointermove"])) {
      this.#frame.addEventListener(touch, ({ pointerType, clientX }) => {
        const plot = this.#plot;
        if (pointerType === "mouse" || !plot) return;
        this.#point(plot.posToVal(clientX - plot.over.getBoundingClientRect().left, "x"));
      });
    }
    zoom.addEventListener("change", () => this.#draw(), { signal });
    keepDrawn(this.#frame, () => this.#draw(), signal);
    signal.addEventListener("abort", () => this.#retire());
  }

  /** @param {Figure} figure */
  show(figure) {
    this.#figure = figure;
    const named = figure.layers.filter(
      ({ label, daily }) => label && daily.values.some((value) => value !== null),
    );
    fill(this.#legend, ...named.reverse().map((layer) => el("span", {}, swatch(layer), layer.label)));
    this.#draw();
  }

  /** Free the plot, but leave its picture until the next page is ready. */
  #retire() {
    const picture = this.#plot?.root;
    this.#plot?.destroy();
    if (picture) this.#frame.prepend(picture);
    this.#plot = this.#figure = undefined;
  }

  #draw() {
    const figure = this.#figure;
    const { clientWidth: width, clientHeight: height } = this.#frame;
    if (!figure || !width) return;
    const zoom = this.#zoom;
    const { span } = zoom;
    const days = daysIn({ from: span.from - 1, to: span.to + 1 });
    this.#plot?.destroy();
    fill(this.#tip);
    this.#plot = new uPlot(
      {
        width,
        height,
        padding: [20, 14, 0, 0],
        legend: { show: false },
        cursor: { y: false, points: { show: false }, drag: { setScale: false, dist: 6 } },
        scales: {
          x: { time: false, range: () => [span.from - 0.5, span.to + 0.5] },
          y: { range: () => verticalRange(figure, span) },
        },
        axes: axesOf(figure, () => span),
        series: [{}, ...figure.layers.map(seriesOf)],
        hooks: {
          drawAxes: [(plot) => drawBackdrop(plot, figure)],
          setCursor: [(plot) => this.#read(plot, figure)],
          setSelect: [
            (plot) => {
              const { left, width: dragged } = plot.select;
              const selected = { from: plot.posToVal(left, "x"), to: plot.posToVal(left + dragged, "x") };
              // Zooming replaces the plot, which must first finish with this event.
              if (dragged) queueMicrotask(() => zoom.set(selected));
            },
          ],
        },
      },
      [days, ...figure.layers.map(({ daily }) => days.map((day) => valueOn(daily, day)))],
      this.#frame,
    );
  }

  /** @param {Plot} plot @param {Figure} figure */
  #read(plot, figure) {
    const { left = -1 } = plot.cursor;
    if (left < 0) {
      fill(this.#tip);
      return;
    }
    const day = Math.round(plot.posToVal(left, "x"));
    if (day === this.#day && this.#tip.hasChildNodes()) return;
    this.#day = day;
    const rows = figure.readout(day).map(([name, text]) => tipRow(name, text));
    fill(this.#tip, el("strong", {}, longDate(day)), ...rows);
    const cursor = plot.over.offsetLeft + left;
    const width = this.#tip.offsetWidth;
    const beside = cursor > plot.width / 2 ? cursor - width - 12 : cursor + 12;
    this.#tip.style.left = `${Math.max(0, Math.min(beside, plot.width - width))}px`;
  }

  /** @param {number} day */
  #point(day) {
    const { from, to } = this.#zoom.span;
    const plot = this.#plot;
    plot?.setCursor({ left: plot.valToPos(Math.min(Math.max(Math.round(day), from), to), "x"), top: 10 });
  }

  /** @param {KeyboardEvent} event */
  #onKey(event) {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    const { from, to } = this.#zoom.span;
    const day = Math.min(Math.max(this.#day ?? to, from), to);
    const step = event.shiftKey ? 7 : 1;
    const target = { ArrowLeft: day - step, ArrowRight: day + step, Home: from, End: to }[event.key];
    const factor = { "+": 0.5, "=": 0.5, "-": 2 }[event.key];
    if (target !== undefined) this.#point(target);
    else if (factor) this.#zoom.set({ from: day - factor * (day - from), to: day + factor * (to - day) });
    else if (event.key === "Escape") this.#plot?.setCursor({ left: -10, top: -10 });
    else return;
    event.preventDefault();
  }
}
