// The row of links between an atlas's front page and its trees. Each keeps the place.

import { byId, el, fill } from "../dom.js";
import { routePath } from "../route.js";
import { fetchDocument, LoadError } from "../tree.js";

/**
 * A link from the atlas's folder to a place in one tree, or to the nearest region around it that the tree has.
 * @param {Pathogen} pathogen @param {string} place
 */
export function pageOf({ path }, place) {
  // A link to one release would soon be dead. The page above it follows the live one.
  return `${path.split("releases/")[0]}index.html${place && "#"}${place}${place && "?or=nearest"}`;
}

/** @param {Pathogen[]} pathogens @param {string} folder The atlas's. @param {string} [here] The tree on show. */
export function showPathogens(pathogens, folder, here) {
  function renew() {
    const place = routePath();
    const links = [
      { title: "All", href: `index.html#${place}`, name: undefined },
      ...pathogens.map((each) => ({ ...each, href: pageOf(each, place) })),
    ].map(({ title, href, name }) =>
      el("a", { href: folder + href, "aria-current": name === here && "page" }, title),
    );
    fill(byId("pathogens"), ...links).hidden = false;
  }
  renew();
  addEventListener("hashchange", renew);
  addEventListener("placechange", renew);
}

/** On a tree's page, find the atlas above it. A tree that is served alone gets no links. @param {string} name */
export async function linkToAtlas(name) {
  const tree = location.pathname.replace(/(current\/|releases\/[^/]+\/)?[^/]*$/, "");
  if (!tree.endsWith(`/${name}/`)) return;
  const folder = location.origin + tree.slice(0, -name.length - 1);
  try {
    const { pathogens } = await fetchDocument(`${folder}atlas.json`, "", "no-cache");
    showPathogens(pathogens, folder, name);
  } catch (error) {
    if (!(error instanceof LoadError)) throw error;
  }
}
