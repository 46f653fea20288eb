// The stretch of days that a page's charts share, and its controls.

import { dayOf, isoOf } from "../days.js";
import { button, el } from "../dom.js";
import { option, setOptions } from "../route.js";

const SHORTEST = 6;
const OPENING_DAYS = 183;
/** @type {[string, number][]} */
const PRESETS = [
  ["2 months", 61],
  ["6 months", OPENING_DAYS],
  ["1 year", 365],
  ["All", Infinity],
];

/** Fires "change" when `span` does. */
export class Zoom extends EventTarget {
  /** @type {Span} */
  whole = { from: 0, to: SHORTEST };
  span = this.whole;
  #names;

  /** @param {string} prefix Of its options in the address. */
  constructor(prefix = "") {
    super();
    this.#names = { from: `${prefix}from`, to: `${prefix}to` };
  }

  /**
   * Take new limits, and show what the address asks for or else so many `days` up to `opensOn`.
   * @param {Span} whole
   */
  cover(whole, opensOn = whole.to, days = OPENING_DAYS) {
    this.whole = { from: Math.min(whole.from, whole.to - SHORTEST), to: whole.to };
    const [from, to] = [dayOf(option(this.#names.from)), dayOf(option(this.#names.to))];
    const asked = from < to && from < whole.to && to > whole.from;
    const end = Math.min(opensOn, whole.to);
    this.#apply(asked ? { from, to } : { from: end - days, to: end });
  }

  /** @param {number} days */
  last(days) {
    return { from: Math.max(this.whole.from, this.whole.to - days), to: this.whole.to };
  }

  /** @param {Span} span */
  set(span) {
    this.#apply(span);
    setOptions({ [this.#names.from]: isoOf(this.span.from), [this.#names.to]: isoOf(this.span.to) });
  }

  /** @param {Span} span */
  #apply({ from, to }) {
    const first = Math.max(this.whole.from, Math.min(Math.round(from), this.whole.to - SHORTEST));
    this.span = { from: first, to: Math.min(this.whole.to, Math.max(Math.round(to), first + SHORTEST)) };
    this.dispatchEvent(new Event("change"));
  }
}

/** @param {Zoom} zoom */
export function zoomControls(zoom) {
  const presets = PRESETS.map(([label, days]) => ({
    days,
    element: button(label, () => zoom.set(zoom.last(days))),
  }));
  const from = el("input", { type: "date", "aria-label": "From" });
  const to = el("input", { type: "date", "aria-label": "To" });

  function refresh() {
    const { span, whole } = zoom;
    for (const { days, element } of presets) {
      element.hidden = days !== Infinity && days >= whole.to - whole.from;
      element.setAttribute(
        "aria-pressed",
        String(span.to === whole.to && span.from === zoom.last(days).from),
      );
    }
    for (const input of [from, to]) {
      Object.assign(input, { min: isoOf(whole.from), max: isoOf(whole.to) });
      // Rewriting a date as it is typed would lose the reader's place in it.
      if (input !== document.activeElement) input.value = isoOf(input === from ? span.from : span.to);
    }
  }

  for (const input of [from, to]) {
    input.addEventListener("change", () => {
      const span = { from: dayOf(from.value), to: dayOf(to.value) };
      if (input.validity.valid && span.from < span.to) zoom.set(span);
    });
    input.addEventListener("blur", refresh);
  }
  zoom.addEventListener("change", refresh);
  return [
    el(
      "div",
      { class: "presets", role: "group", "aria-label": "Zoom" },
      ...presets.map(({ element }) => element),
    ),
    el("div", { class: "dates" }, from, "to", to),
  ];
}
