// The view lives in the fragment, `#regions/US/CA?signal=deaths`, so that any file host can serve it.

import { el } from "./dom.js";

export const WORLD = "regions";

function parts() {
  const [path = "", query] = location.hash.slice(1).split("?");
  return { path, options: new URLSearchParams(query) };
}

/** The folder that the address names, or "" for the front page. */
export const routePath = () => parts().path.replace(/\/$/, "");

/** Whether a path stays inside the tree's regions, whoever wrote the link. @param {string} path */
export const isRegionPath = (path) => /^regions(\/[\w~-][\w.~-]*)*$/.test(path);

/** @param {string} path */
export const linkTo = (path) => `#${path}`;

/** @param {Named} region */
export const linkedName = ({ path, name }) => el("a", { href: linkTo(path) }, name);

/** @param {Named[]} ancestors @param {HTMLElement} [last] */
export function breadcrumbs(ancestors, last) {
  const steps = ancestors.map((above) => el("li", {}, linkedName(above)));
  return steps.length > 0 && el("nav", { "aria-label": "Breadcrumbs" }, el("ol", {}, ...steps, last));
}

/** @param {string} name */
export const option = (name) => parts().options.get(name);

/**
 * Record choices in the address; null removes one. Only a "new step" is undone by the back button.
 * @param {Record<string, string | null>} changes
 * @param {"new step" | "in place"} how
 */
export function setOptions(changes, how = "in place") {
  const { path, options } = parts();
  for (const [name, value] of Object.entries(changes)) {
    if (value) options.set(name, value);
    else options.delete(name);
  }
  const query = options.toString().replaceAll("%2C", ",");
  const address = linkTo(query ? `${path}?${query}` : path);
  if (how === "new step") history.pushState(history.state, "", address);
  else rewrite(history.state, address);
}

/** Name a region in the address without adding a step. @param {string} path */
export function setPath(path) {
  const query = parts().options.toString();
  rewrite(history.state, linkTo(query ? `${path}?${query}` : path));
  dispatchEvent(new Event("placechange"));
}

/** Where the children's table begins, in pixels from the top of the window. */
const tableTop = () => document.querySelector("table.latest")?.getBoundingClientRect().top;

/** Parts above the table load late and change height, so a reader who has reached it is placed by it. */
export function rememberScroll() {
  const top = tableTop() ?? Infinity;
  rewrite({ scroll: scrollY, table: scrollY > 0 && top < innerHeight ? top : null }, location.href);
}

/** Return a function that scrolls to what is remembered now. */
export function rememberedSpot() {
  const { scroll = 0, table = null } = history.state ?? {};
  return () => {
    const top = tableTop();
    scrollTo(0, table === null || top === undefined ? scroll : scrollY + top - table);
  };
}

/** @returns {number} */
export const rememberedScroll = () => history.state?.scroll ?? 0;

/** Whether the reader arrives at the top of a page, and not by a link or a step back to somewhere in it. */
export const isPlainArrival = () => !rememberedScroll() && !parts().options.toString();

/** @param {unknown} state @param {string} address */
function rewrite(state, address) {
  try {
    history.replaceState(state, "", address);
  } catch (error) {
    // Browsers may refuse rapid rewrites, as from a held arrow key. A later one catches up.
    if (!(error instanceof DOMException)) throw error;
  }
}
