// Parts of a page that cost bytes, loaded once the reader scrolls near them.

import { el, fill } from "./dom.js";
import { failure } from "./failure.js";
import { rememberedScroll } from "./route.js";

/**
 * @param {string} what Its name, at the start of a sentence.
 * @param {() => Promise<import("./dom.js").Content[]>} build @param {AbortSignal} left
 */
export function whenNear(what, build, left) {
  const holder = el("div", {}, el("p", { class: "muted" }, `${what} will load here…`));
  async function load() {
    fill(holder, ...(await build().catch((error) => [failure(what, error, load)])));
  }
  near(holder, left).then(load);
  return holder;
}

/** Resolves once an element is on screen or about to be. @param {HTMLElement} element @param {AbortSignal} left */
export function near(element, left) {
  // A reader who comes back to the middle of a page must find it as long as it was.
  if (rememberedScroll()) return Promise.resolve();
  return new Promise((resolve) => {
    const observer = new IntersectionObserver(
      (entries) => {
        if (!entries.some((each) => each.isIntersecting)) return;
        observer.disconnect();
        resolve(undefined);
      },
      { rootMargin: "150px" },
    );
    observer.observe(element);
    left.addEventListener("abort", () => observer.disconnect());
  });
}
