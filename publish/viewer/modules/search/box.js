// The search box: a combobox whose index loads when it is first used.

import { byId, el, fill } from "../dom.js";
import { failure } from "../failure.js";
import { plural } from "../format.js";
import { linkTo, routePath } from "../route.js";
import { ReleaseChanged, releases } from "../tree.js";

const SHOWN = 12;
const input = /** @type {HTMLInputElement} */ (byId("search"));
const popup = byId("search-popup");
const list = byId("matches");
const status = byId("search-status");

/** @type {() => Promise<(query: string) => SearchDocument["regions"]>} */
let loadFinder;
/** @type {ReturnType<typeof loadFinder> | undefined} */
let finder;
let active = 0;

/** @param {boolean} open */
function setOpen(open) {
  popup.hidden = !open;
  input.setAttribute("aria-expanded", String(open));
  if (!open) input.removeAttribute("aria-activedescendant");
}

/** @param {number} position */
function activate(position) {
  const options = [...list.children];
  active = (position + options.length) % options.length;
  for (const [at, match] of options.entries()) match.setAttribute("aria-selected", String(at === active));
  const chosen = options[active];
  if (chosen) input.setAttribute("aria-activedescendant", chosen.id);
  else input.removeAttribute("aria-activedescendant");
  chosen?.scrollIntoView({ block: "nearest" });
}

/** @param {SearchDocument["regions"]} matches */
function showMatches(matches) {
  const options = matches.slice(0, SHOWN).map(([key, name, path, within], at) => {
    const attributes = { id: `match-${at}`, role: "option", tabindex: -1, href: linkTo(path) };
    const where = [within, key !== name && key].filter(Boolean).join(" · ");
    return el("a", attributes, el("b", {}, name), " ", el("span", {}, where));
  });
  fill(list, ...options);
  const count = plural(matches.length, "region");
  if (!matches.length) fill(status, "No region matches.");
  else
    fill(status, matches.length > SHOWN ? `The first ${SHOWN} of ${count}. Add a state or country.` : count);
  activate(0);
}

async function update() {
  setOpen(input.value.trim() !== "");
  if (!finder) {
    fill(list);
    fill(status, "Loading the list of regions…");
    finder = loadFinder();
  }
  try {
    const find = await finder;
    if (!popup.hidden) showMatches(find(input.value));
  } catch (error) {
    if (error instanceof ReleaseChanged) return update();
    finder = undefined;
    fill(status, failure("The list of regions", error, update));
  }
}

/** @param {KeyboardEvent} event */
async function onKey(event) {
  if (event.isComposing) return;
  if (event.key === "ArrowDown" || event.key === "ArrowUp") {
    event.preventDefault();
    if (popup.hidden) update();
    else activate(active + (event.key === "ArrowDown" ? 1 : -1));
  } else if (event.key === "Escape" && !popup.hidden) {
    event.preventDefault();
    setOpen(false);
  } else if (event.key === "Enter") {
    // A quick typist gets here before the index does.
    if (!list.children.length || popup.hidden) await update();
    if (!popup.hidden) /** @type {HTMLElement | undefined} */ (list.children[active])?.click();
  }
}

/** @param {typeof loadFinder} load */
export function startSearch(load) {
  loadFinder = load;
  input.addEventListener("focus", update);
  input.addEventListener("input", update);
  input.addEventListener("keydown", onKey);
  // Keeps the focus in the box, so that the popup is still there when the click lands.
  popup.addEventListener("mousedown", (event) => event.preventDefault());
  input.parentElement?.addEventListener("focusout", ({ relatedTarget }) => {
    if (!popup.contains(/** @type {Node | null} */ (relatedTarget)) && relatedTarget !== input)
      setOpen(false);
  });
  list.addEventListener("click", ({ target }) => {
    input.value = "";
    input.blur();
    const alreadyThere = /** @type {HTMLElement} */ (target).closest("a")?.hash === linkTo(routePath());
    if (alreadyThere) byId("main").focus();
  });
  releases.addEventListener("change", () => {
    finder = undefined;
  });
}
