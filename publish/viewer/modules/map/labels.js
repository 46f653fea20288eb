// Names on the map, for as many of the largest regions as fit. They stay put while it plays.

import { el, fill } from "../dom.js";

/** @typedef {{ left: number, top: number, right: number, bottom: number }} Box */

const MOST_TRIED = 70;
const GAP = 2;

/** @param {Box} one @param {Box} other */
const overlap = (one, other) =>
  one.left < other.right + GAP &&
  other.left < one.right + GAP &&
  one.top < other.bottom + GAP &&
  other.top < one.bottom + GAP;

/** Shapes come first, by area, and then dots. @param {Mark} mark */
function weight({ shape, reading }) {
  return shape.size || -1 / (1 + (reading?.child.place.population ?? reading?.child.latest?.incidence ?? 0));
}

/**
 * Where a name's centre may go: within a shape that has room for it, and else beside its dot.
 * @param {Mark} mark @param {number} width @param {number} height @param {number} scale @param {boolean} isRoomy
 */
function spotsFor({ x, y, radius, path, shape }, width, height, scale, isRoomy) {
  if (path && (shape.size ?? 0) * scale > (isRoomy ? 0.4 : 0.8) * width) return [{ x, y }];
  if (path && !isRoomy) return [];
  const [across, down] = [radius + 2 * GAP + width / 2, radius + 2 * GAP + height / 2];
  return [
    ...(path && !radius ? [{ x, y }] : []),
    { x, y: y + down },
    { x, y: y - down },
    { x: x + across, y },
    { x: x - across, y },
  ];
}

/**
 * Fill `holder` with names that overlap neither each other nor what it holds besides.
 * @param {HTMLElement} holder @param {Mark[]} marks @param {import("./viewport.js").Viewport} view
 * @param {(mark: Mark) => boolean} isSetApart Whether it is in an inset, where nothing else tells what it is.
 */
export function placeLabels(holder, marks, view, isSetApart) {
  const inView = marks.filter((mark) => mark.reading && view.shows(mark));
  const tried = inView.sort((one, other) => weight(other) - weight(one)).slice(0, MOST_TRIED);
  const labels = tried.map(({ reading }) => el("span", {}, reading?.child.name));
  fill(holder, ...labels);
  // Fonts differ, so the names are measured, and all at once to lay the page out only once.
  const sizes = labels.map((label) => label.getBoundingClientRect());
  /** @type {Box[]} */
  const taken = [];
  const dots = tried.filter(({ path }) => !path);
  const most = inView.length > MOST_TRIED ? view.width / 60 : MOST_TRIED;
  for (const [at, mark] of tried.entries()) {
    const [label, { width = 0, height = 0 } = {}] = [/** @type {HTMLElement} */ (labels[at]), sizes[at]];
    const isRoomy =
      inView.length <= 20 || (isSetApart(mark) && view.width > 600 && inView.length <= MOST_TRIED);
    const boxes = spotsFor(mark, width, height, view.scale, isRoomy).map(({ x, y }) => {
      const left = Math.min(Math.max(x - width / 2, 0), view.width - width);
      return { left, top: y - height / 2, right: left + width, bottom: y + height / 2 };
    });
    const isFree = (/** @type {Box} */ box) =>
      box.top >= 0 &&
      box.bottom <= view.height &&
      !taken.some((other) => overlap(box, other)) &&
      !dots.some(({ x, y }) => overlap(box, { left: x - 1, right: x + 1, top: y - 1, bottom: y + 1 }));
    const box = taken.length < most && boxes.find(isFree);
    if (box) {
      taken.push(box);
      Object.assign(label.style, { left: `${box.left}px`, top: `${box.top}px` });
    } else label.remove();
  }
}
