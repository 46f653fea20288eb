// Painting a map on three canvases. Borders have one of their own, so a frame fills only the shapes that changed.

import { el, themeColour } from "../dom.js";
import { ACTIVITY_LOOKS, LOOKS } from "../looks.js";

/** @typedef {import("./viewport.js").Viewport} Viewport */

const TILE = 6;
/** Among more shapes than this, borders are thin and no speck is enlarged to a dot. */
const CROWD = 300;
const [SPECK, SMALLEST_DOT, EMPTY_DOT] = [5, 4.5, 2.5];

/** @param {"unsure" | "stale"} look Dots or stripes, as in theme.css. */
function tile(look) {
  const side = Math.round(TILE * devicePixelRatio);
  const canvas = el("canvas", { width: side, height: side });
  const pen = /** @type {CanvasRenderingContext2D} */ (canvas.getContext("2d"));
  pen.scale(side / TILE, side / TILE);
  pen.fillStyle = themeColour(look);
  pen.fillRect(0, 0, TILE, TILE);
  pen.fillStyle = pen.strokeStyle = themeColour("pattern");
  if (look === "stale") pen.stroke(new Path2D("M-1 7l8-8M-1 1l2-2M5 7l2-2"));
  else pen.fill(new Path2D("M2 3a1 1 0 0 0 2 0a1 1 0 0 0-2 0"));
  return canvas;
}

function layer() {
  return /** @type {CanvasRenderingContext2D} */ (el("canvas").getContext("2d"));
}

export class Painter {
  /** What is drawn for each region, by key. @type {Map<string, Mark>} */
  marks;
  largest = 0;
  #fills = layer();
  #borders = layer();
  #dots = layer();
  canvases = [this.#fills.canvas, this.#borders.canvas, this.#dots.canvas];
  #page;
  #view;
  #ground;
  #isDetailed;
  /** @type {Record<string, string | CanvasPattern>} */
  #areaInks = {};
  /** @type {Record<string, string | CanvasPattern>} */
  #dotInks = {};
  #edges = { dot: "", pointed: "" };
  /** Those drawn as dots, from the bottom up. @type {Mark[]} */
  #circles = [];
  #peak = 0;

  /** @param {MapDocument} page @param {Viewport} view @param {boolean} isDetailed The ground has the parents' borders. */
  constructor(page, view, isDetailed) {
    this.#page = page;
    this.#view = view;
    this.#isDetailed = isDetailed;
    this.#ground = new Path2D(page.ground);
    this.marks = new Map(
      page.shapes.map((shape) => {
        const path = shape.outline ? new Path2D(shape.outline) : null;
        return [shape.key, { shape, path, x: 0, y: 0, radius: 0, painted: "" }];
      }),
    );
  }

  /** The cube root keeps early waves visible on a scale that must also hold the highest. @param {number} incidence */
  radiusOf(incidence) {
    const share = this.#peak ? Math.cbrt(incidence / this.#peak) : 0.4;
    return Math.max(SMALLEST_DOT, this.largest * share);
  }

  /** Start afresh, after a change of size, view or theme. */
  prepare() {
    const { width, height, scale, left, top, zoom } = this.#view;
    const ratio = devicePixelRatio;
    for (const canvas of this.canvases)
      Object.assign(canvas, { width: width * ratio, height: height * ratio });
    for (const pen of [this.#fills, this.#borders]) {
      pen.setTransform(ratio * scale, 0, 0, ratio * scale, ratio * left, ratio * top);
    }
    this.#dots.scale(ratio, ratio);
    this.#areaInks = this.#inks(this.#fills);
    this.#dotInks = this.#inks(this.#dots);
    this.#edges = { dot: themeColour("dot-edge"), pointed: themeColour("text") };
    const room = Math.sqrt((zoom * width * height) / this.marks.size);
    this.largest = Math.min(22, Math.max(9, 0.5 * room), width / 24);
    for (const mark of this.marks.values()) {
      Object.assign(mark, this.#view.toScreen(mark.shape.at), { painted: "unknown" });
    }
    this.#paintLand();
  }

  /** @param {CanvasRenderingContext2D} pen */
  #inks(pen) {
    return Object.fromEntries(
      Object.keys({ ...LOOKS, ...ACTIVITY_LOOKS }).map((look) => {
        if (look !== "unsure" && look !== "stale") return [look, themeColour(look)];
        const pattern = /** @type {CanvasPattern} */ (pen.createPattern(tile(look), "repeat"));
        pattern.setTransform(pen.getTransform().inverse());
        return [look, pattern];
      }),
    );
  }

  #paintLand() {
    const [fills, borders, { scale, zoom }] = [this.#fills, this.#borders, this.#view];
    fills.fillStyle = themeColour("unknown");
    fills.strokeStyle = borders.strokeStyle = themeColour("map-border");
    fills.lineWidth = 0.7 / scale;
    fills.fill(this.#ground, "evenodd");
    fills.stroke(this.#ground);
    for (const box of this.#page.insets) fills.strokeRect(...box);
    borders.lineJoin = "bevel";
    borders.lineWidth = (this.marks.size > CROWD * zoom ? 0.25 : 0.7) / scale;
    for (const { path } of this.marks.values()) {
      if (!path) continue;
      fills.fill(path, "evenodd");
      borders.stroke(path);
    }
    if (!this.#isDetailed) return;
    borders.strokeStyle = themeColour("muted");
    borders.lineWidth = 1 / scale;
    borders.stroke(this.#ground);
  }

  /** @param {Reading[]} readings @param {number} peak The incidence of the largest dot. */
  paint(readings, peak) {
    this.#peak = peak;
    this.#circles = [];
    for (const reading of readings) {
      const mark = this.marks.get(reading.child.key);
      if (!mark) continue;
      mark.reading = reading;
      mark.radius = this.#radius(mark, reading);
      if (mark.radius) this.#circles.push(mark);
      if (!mark.path || mark.painted === reading.look) continue;
      this.#fills.fillStyle = this.#areaInks[reading.look] ?? "";
      this.#fills.fill(mark.path, "evenodd");
      mark.painted = reading.look;
    }
    this.#circles.sort((one, other) => other.radius - one.radius);
  }

  /** @param {Mark} mark @param {Reading} reading */
  #radius({ path, shape }, { look, incidence }) {
    if (path) {
      const isSpeck = (shape.size ?? 0) * this.#view.scale < SPECK && this.marks.size <= CROWD;
      return isSpeck ? (look === "unknown" ? 1.5 : 2.5 + this.#view.width / 1000) : 0;
    }
    if (look === "unknown") return EMPTY_DOT;
    return look === "stale" ? SMALLEST_DOT : this.radiusOf(incidence ?? 0);
  }

  /** Draw the dots, and ring the region that is pointed at. @param {Mark | undefined} pointed */
  paintOver(pointed) {
    const [pen, { scale, left, top, width, height }] = [this.#dots, this.#view];
    const circle = (/** @type {Mark} */ { x, y, radius }) => {
      pen.beginPath();
      pen.arc(x, y, radius, 0, 2 * Math.PI);
    };
    pen.clearRect(0, 0, width, height);
    pen.strokeStyle = this.#edges.dot;
    for (const mark of this.#circles) {
      circle(mark);
      pen.fillStyle = this.#dotInks[mark.reading?.look ?? ""] ?? "";
      pen.fill();
      pen.stroke();
    }
    if (!pointed) return;
    pen.save();
    Object.assign(pen, { strokeStyle: this.#edges.pointed, lineWidth: 2, lineJoin: "round" });
    circle(pointed);
    pen.stroke();
    pen.transform(scale, 0, 0, scale, left, top);
    pen.lineWidth = 2 / scale;
    if (pointed.path) pen.stroke(pointed.path);
    pen.restore();
  }

  /** The topmost dot at a pixel, or else the shape, or else the nearest dot within `reach`. @param {Point} point @param {number} reach */
  markAt({ x, y }, reach) {
    const beyond = (/** @type {Mark} */ dot) => Math.hypot(dot.x - x, dot.y - y) - dot.radius;
    const near = this.#circles.filter((dot) => beyond(dot) < reach);
    const holds = (/** @type {Mark} */ { path, reading }) =>
      path &&
      reading &&
      this.#fills.isPointInPath(path, x * devicePixelRatio, y * devicePixelRatio, "evenodd");
    return (
      near.findLast((dot) => beyond(dot) <= 0) ??
      [...this.marks.values()].find(holds) ??
      near.sort((one, other) => beyond(one) - beyond(other))[0]
    );
  }
}
