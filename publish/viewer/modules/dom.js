// Building elements. Strings always become text nodes, so a name can never be read as markup.

/** @typedef {Node | string | null | undefined | false} Content */

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Record<string, string | number | boolean>} attributes
 * @param {Content[]} contents
 */
export function el(tag, attributes = {}, ...contents) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  return fill(element, ...contents);
}

/**
 * Replace an element's contents, leaving out the empty ones.
 * @template {HTMLElement} Parent
 * @param {Parent} parent
 * @param {Content[]} contents
 */
export function fill(parent, ...contents) {
  parent.replaceChildren(.../** @type {(Node | string)[]} */ (contents.filter(Boolean)));
  return parent;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/** @param {string} label @param {() => void} action */
export function button(label, action) {
  const element = el("button", { type: "button" }, label);
  element.addEventListener("click", action);
  return element;
}

/**
 * A row of radio buttons.
 * @param {string} label
 * @param {[value: string, text: string][]} options
 * @param {string} chosen
 * @param {(value: string) => void} choose
 */
export function choice(label, options, chosen, choose) {
  const radios = options.map(([value, text]) => {
    const input = el("input", { type: "radio", name: label, value, checked: value === chosen });
    input.addEventListener("change", () => choose(value));
    return el("label", {}, input, el("span", {}, text));
  });
  return el("div", { class: "choice", role: "radiogroup", "aria-label": label }, ...radios);
}

/**
 * A table under a row of column titles.
 * @param {Record<string, string>} attributes @param {string[]} titles @param {HTMLElement[]} rows @param {string} [caption]
 */
export function plainTable(attributes, titles, rows, caption) {
  const head = el("thead", {}, el("tr", {}, ...titles.map((title) => el("th", { scope: "col" }, title))));
  return el("table", attributes, caption && el("caption", {}, caption), head, el("tbody", {}, ...rows));
}

/** One line of a chart's or a map's hover values. @param {string} name @param {string} text */
export const tipRow = (name, text) => el("div", {}, el("span", {}, name), " ", el("b", {}, text));

/** @param {Content[]} contents */
export const smallPrint = (...contents) => el("p", { class: "muted small" }, ...contents);

/** A section under a heading. @param {string} title @param {Content[]} contents */
export const card = (title, ...contents) =>
  el("section", { class: "card", "aria-label": title }, el("h2", {}, title), ...contents);

/** @param {"note" | "warning"} kind @param {string} lead @param {Content[]} contents */
export function notice(kind, lead, ...contents) {
  return el("p", { class: `notice ${kind}` }, el("strong", {}, lead), " ", ...contents);
}

/** The present value of one of theme.css's colours, for a canvas. @param {string} name */
export function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/**
 * Call `redraw` once the element has a width, and whenever that or the theme changes.
 * @param {HTMLElement} element @param {() => void} redraw @param {AbortSignal} signal
 */
export function keepDrawn(element, redraw, signal) {
  let width = 0;
  const observer = new ResizeObserver(() => {
    if (element.clientWidth === width) return;
    width = element.clientWidth;
    // Drawing may change the height, which an observer must not do in its own turn.
    if (width) requestAnimationFrame(() => signal.aborted || redraw());
  });
  observer.observe(element);
  signal.addEventListener("abort", () => observer.disconnect());
  matchMedia("(prefers-color-scheme: dark)").addEventListener("change", redraw, { signal });
}
