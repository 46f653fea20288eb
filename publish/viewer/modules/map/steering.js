// Pointing at a map, opening a region and moving the view, by mouse, finger and keyboard.

import { button, el } from "../dom.js";
import { linkTo } from "../route.js";

const [FINGER, MOUSE, DRAG] = [14, 4, 5];

/**
 * @typedef {object} Steered
 * @property {HTMLElement} frame
 * @property {import("./viewport.js").Viewport} view
 * @property {import("./painter.js").Painter} painter
 * @property {() => Mark | undefined} pointed
 * @property {(mark: Mark | undefined) => void} point
 * @property {() => void} moved Redraws, after a change of the view.
 */

/** @param {Mark | undefined} mark */
function open(mark) {
  if (mark?.reading) location.hash = linkTo(mark.reading.child.path);
}

/** @param {Steered} map */
function followPointer({ frame, view, painter, pointed, point, moved }) {
  /** @param {MouseEvent} event */
  const spotOf = ({ clientX, clientY }) => {
    const { left, top } = frame.getBoundingClientRect();
    return { x: clientX - left, y: clientY - top };
  };
  let [held, isDragging, reach] = [{ x: 0, y: 0 }, false, MOUSE];
  frame.addEventListener("pointerdown", (event) => {
    [held, isDragging, reach] = [spotOf(event), false, event.pointerType === "mouse" ? MOUSE : FINGER];
  });
  frame.addEventListener("pointermove", (event) => {
    const spot = spotOf(event);
    if (event.buttons && view.zoom > 1) {
      isDragging ||= Math.hypot(spot.x - held.x, spot.y - held.y) > DRAG;
      if (!isDragging) return;
      frame.setPointerCapture(event.pointerId);
      view.drag(spot.x - held.x, spot.y - held.y);
      held = spot;
      moved();
    } else if (event.pointerType === "mouse") point(painter.markAt(spot, MOUSE));
  });
  frame.addEventListener("pointerleave", (event) => event.pointerType === "mouse" && point(undefined));
  // A finger cannot hover, so its first tap shows the values and its second opens the region.
  frame.addEventListener("click", (event) => {
    if (isDragging) return;
    const mark = painter.markAt(spotOf(event), reach);
    if (mark === pointed()) open(mark);
    else point(mark);
  });
  frame.addEventListener("wheel", (event) => {
    if (!event.ctrlKey) return; // which a pinch on a touchpad sets too
    event.preventDefault();
    view.magnify(2 ** (-event.deltaY / 200), spotOf(event));
    moved();
  });
}

/** Wire a map up, and return its zoom buttons. @param {Steered} map */
export function steer(map) {
  const { frame, view, painter, pointed, point, moved } = map;
  /** @param {number} factor */
  function magnify(factor) {
    view.magnify(factor, pointed());
    moved();
  }
  /** @param {number} step */
  function visit(step) {
    const name = (/** @type {Mark} */ mark) => mark.reading?.child.name ?? "";
    const marks = [...painter.marks.values()].filter(({ reading }) => reading);
    marks.sort((one, other) => name(one).localeCompare(name(other), "en"));
    const at = marks.indexOf(/** @type {Mark} */ (pointed()));
    const next = marks.at((at < 0 ? Math.min(step, 0) : at + step) % marks.length);
    if (next && !view.shows(next)) {
      view.centreOn(next.shape.at);
      moved();
    }
    point(next);
  }
  /** @type {Record<string, () => void>} */
  const keys = {
    ArrowRight: () => visit(1),
    ArrowLeft: () => visit(-1),
    Enter: () => open(pointed()),
    Escape: () => point(undefined),
    "+": () => magnify(2),
    "=": () => magnify(2),
    "-": () => magnify(0.5),
  };
  frame.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
    event.preventDefault();
    keys[event.key]?.();
  });
  followPointer(map);
  const [closer, farther] = [button("+", () => magnify(2)), button("−", () => magnify(0.5))];
  [closer.ariaLabel, farther.ariaLabel] = ["Zoom in", "Zoom out"];
  return el("div", { class: "map-zoom" }, closer, farther);
}
