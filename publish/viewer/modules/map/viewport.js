// Which part of a map is in view.

const DEEPEST = 12;

export class Viewport {
  zoom = 1;
  /** Pixels to a page unit. */
  scale = 1;
  left = 0;
  top = 0;
  width = 0;
  height = 0;
  #page;
  #middle;

  /** @param {MapDocument} page */
  constructor(page) {
    this.#page = page;
    this.#middle = { x: page.width / 2, y: page.height / 2 };
  }

  /** @param {number} width @param {number} tallest */
  fit(width, tallest) {
    const needed = (width * this.#page.height) / this.#page.width;
    this.width = width;
    this.height = Math.round(Math.max(220, Math.min(needed, tallest)));
    this.#settle();
  }

  /** @param {number} factor @param {Point} [about] The pixel that stays in place. */
  magnify(factor, about = { x: this.width / 2, y: this.height / 2 }) {
    const [fixed, before] = [this.toPage(about), this.zoom];
    this.zoom = Math.min(Math.max(this.zoom * factor, 1), DEEPEST);
    const shrunk = before / this.zoom;
    const { x, y } = this.#middle;
    this.centreOn([fixed.x + shrunk * (x - fixed.x), fixed.y + shrunk * (y - fixed.y)]);
  }

  /** @param {number} right @param {number} down In pixels. */
  drag(right, down) {
    this.centreOn([this.#middle.x - right / this.scale, this.#middle.y - down / this.scale]);
  }

  /** @param {Shape["at"]} spot */
  centreOn([x, y]) {
    this.#middle = { x, y };
    this.#settle();
  }

  /** @param {Shape["at"]} spot @returns {Point} */
  toScreen([x, y]) {
    return { x: this.left + this.scale * x, y: this.top + this.scale * y };
  }

  /** @param {Point} point @returns {Point} */
  toPage({ x, y }) {
    return { x: (x - this.left) / this.scale, y: (y - this.top) / this.scale };
  }

  /** @param {Point} point */
  shows({ x, y }) {
    return x >= 0 && y >= 0 && x <= this.width && y <= this.height;
  }

  /** Keep the page over the frame, or in its middle where it is the smaller. */
  #settle() {
    const page = this.#page;
    this.scale = this.zoom * Math.min(this.width / page.width, this.height / page.height);
    /** @param {number} at @param {number} frame @param {number} length */
    const within = (at, frame, length) => {
      const half = Math.min(frame / this.scale, length) / 2;
      return Math.min(Math.max(at, half), length - half);
    };
    const x = within(this.#middle.x, this.width, page.width);
    const y = within(this.#middle.y, this.height, page.height);
    this.#middle = { x, y };
    this.left = this.width / 2 - this.scale * x;
    this.top = this.height / 2 - this.scale * y;
  }
}
