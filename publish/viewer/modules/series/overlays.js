// The other methods: a checkbox and a sentence for each. A method's file loads when it is first ticked.

import { swatch } from "../charts/chart.js";
import { el, fill } from "../dom.js";
import { failure } from "../failure.js";
import { sentence } from "../format.js";
import { option, setOptions } from "../route.js";
import { headlineOf, readFile } from "../tree.js";

// Each has its own dashes, so that colour is never the only difference.
const DASHES = [
  [9, 3],
  [2, 2],
  [9, 3, 2, 3],
  [5, 5],
  [14, 3],
  [2, 2, 2, 6],
];

/** The look of one of several lines beside the main one. @param {number} at */
export const overlayStyle = (at) => ({
  colour: `overlay-${at % DASHES.length}`,
  dash: DASHES[at % DASHES.length] ?? [],
});

export class Overlays {
  /** @type {Map<string, MethodDocument>} */
  #loaded = new Map();
  #signal = "";
  /** @type {Method | undefined} */
  #standIn;
  #visit;
  #changed;
  #rows;

  /** @param {Visit} visit @param {() => void} changed */
  constructor(visit, changed) {
    this.#visit = visit;
    this.#changed = changed;
    const { manifest, index } = visit;
    const ticked = option("with")?.split(",") ?? [];
    const others = manifest.methods.filter(
      ({ name }) => name !== headlineOf(manifest, index) && index.files[name],
    );
    this.#rows = others.map((method, at) => ({
      method,
      style: overlayStyle(at),
      box: el("input", { type: "checkbox", value: method.name, checked: ticked.includes(method.name) }),
      remark: el("div", { class: "remark", role: "status" }),
    }));
    const items = this.#rows.map(({ method, style, box, remark }) => {
      const mark = swatch({ kind: "line", daily: { start: 0, values: [] }, ...style });
      const label = el("label", {}, box, el("b", {}, method.title), mark, el("span", {}, method.summary));
      return el("li", {}, label, remark);
    });
    this.element =
      items.length > 0 &&
      el(
        "details",
        { open: this.#ticked().length > 0 },
        el("summary", {}, "Compare with other methods"),
        el("ul", { class: "methods" }, ...items),
      );
    for (const { box } of this.#rows) {
      box.addEventListener("change", () => {
        const names = this.#ticked().map(({ method }) => method.name);
        setOptions({ with: names.join(",") });
        this.#refresh();
        changed();
      });
    }
  }

  #ticked() {
    return this.#rows.filter(({ box }) => box.checked);
  }

  /**
   * @param {string} signal
   * @param {boolean} needsStandIn The headline has no series for it, so the first method that does leads.
   */
  setSignal(signal, needsStandIn) {
    this.#signal = signal;
    const serving = this.#rows.find(({ method }) => method.signals.includes(signal));
    this.#standIn = needsStandIn ? serving?.method : undefined;
    if (this.#standIn && this.element) this.element.open = true;
    this.#refresh();
  }

  /** The method that leads in the headline's place, with its series once that has loaded. */
  standIn() {
    const method = this.#standIn;
    return method && { method, series: this.#loaded.get(method.name)?.signals[this.#signal] };
  }

  /** Those that are ticked, loaded and estimated. @returns {import("./rt-figure.js").Overlay[]} */
  shown() {
    return this.#ticked().flatMap(({ method, style }) => {
      const series = this.#loaded.get(method.name)?.signals[this.#signal];
      return series?.status === "ok" && method !== this.#standIn ? [{ method, series, style }] : [];
    });
  }

  #refresh() {
    for (const { method, box, remark } of this.#rows) {
      const loaded = this.#loaded.get(method.name);
      const serves = method.signals.includes(this.#signal);
      const leads = method === this.#standIn;
      box.disabled = !serves || leads;
      if (!serves) fill(remark, `Only for ${method.signals.join(", ")}.`);
      else if (leads && loaded) fill(remark, "This is the method on the chart.");
      else if (!leads && !box.checked) fill(remark);
      else if (loaded) fill(remark, remarkOn(loaded.signals[this.#signal]));
      else this.#load(method, remark);
    }
  }

  /** @param {Method} method @param {HTMLElement} remark */
  async #load(method, remark) {
    if (remark.ariaBusy) return;
    fill(remark, "Loading…").ariaBusy = "true";
    try {
      this.#loaded.set(method.name, await readFile(this.#visit.index, method.name));
    } catch (error) {
      fill(
        remark,
        failure(method.title, error, () => this.#load(method, remark)),
      );
      return;
    } finally {
      remark.ariaBusy = null;
    }
    if (this.#visit.left.aborted) return;
    this.#refresh();
    this.#changed();
  }
}

/** What a method says about its own series. @param {Series | undefined} series */
export function remarkOn(series) {
  if (series?.status !== "ok") return `No estimate. ${series ? sentence(series.reason) : ""}`;
  return [series.interval ?? [], series.notes ?? []].flat().join(" ");
}
