// Turning layers into uPlot series.

import { daysIn, valueOn } from "../days.js";
import { themeColour } from "../dom.js";
import { FONT } from "./axes.js";

/**
 * @typedef {object} Canvas
 * @property {Path2D} path
 * @property {number[]} days Those in view, and a few beyond each edge.
 * @property {(day: number) => number} x
 * @property {(value: number) => number} y
 * @property {import("uplot").BBox} box
 */

/** @param {Daily} daily @param {number[]} days @returns {[number, number][]} */
function valuesOn(daily, days) {
  return days.flatMap((day) => {
    const value = valueOn(daily, day);
    return value === null ? [] : [[day, value]];
  });
}

/** @type {Record<Exclude<Layer["kind"], "line">, (layer: Layer, canvas: Canvas) => void>} */
const SHAPES = {
  band({ daily, low = daily }, { path, days, x, y }) {
    /** @type {[number, number][]} */
    let lowerEdge = [];
    for (const day of [...days, Number.NaN]) {
      const [bottom, top] = [valueOn(low, day), valueOn(daily, day)];
      if (bottom === null || top === null) {
        for (const point of lowerEdge.reverse()) path.lineTo(...point);
        lowerEdge = [];
      } else {
        if (lowerEdge.length) path.lineTo(x(day), y(top));
        else path.moveTo(x(day), y(top));
        lowerEdge.push([x(day), y(bottom)]);
      }
    }
  },

  bars({ daily, low, period = 1 }, { path, days, x, y }) {
    const width = x(period) - x(0);
    const gap = width > 4 * devicePixelRatio ? devicePixelRatio : 0;
    for (const day of days) {
      const value = valueOn(daily, day);
      const bottom = y((low && valueOn(low, day)) ?? 0);
      if (value) path.rect(x(day + 0.5) - width + gap / 2, y(value), width - gap, bottom - y(value));
    }
  },

  steps({ daily, period = 1 }, { path, days, x, y }) {
    for (const [day, value] of valuesOn(daily, days)) {
      path.moveTo(x(day + 0.5 - period), y(value));
      path.lineTo(x(day + 0.5), y(value));
    }
  },

  whiskers({ daily, low = daily, period = 1 }, { path, days, x, y }) {
    for (const [day, value] of valuesOn(daily, days)) {
      const middle = x(day - (period - 1) / 2);
      path.moveTo(middle, y(value));
      path.lineTo(middle, y(valueOn(low, day) ?? value));
    }
  },

  points({ daily }, { path, days, x, y }) {
    const radius = Math.min(4.5 * devicePixelRatio, Math.max(2.5 * devicePixelRatio, x(1) - x(0)));
    for (const [day, value] of valuesOn(daily, days)) {
      path.moveTo(x(day) + radius, y(value));
      path.arc(x(day), y(value), radius, 0, 2 * Math.PI);
    }
  },

  // A value beyond the axis is marked at its edge.
  crosses({ daily }, { path, days, x, y, box }) {
    const arm = 3.5 * devicePixelRatio;
    for (const [day, value] of valuesOn(daily, days)) {
      const level = Math.min(Math.max(y(value), box.top + arm), box.top + box.height - arm);
      for (const slant of [arm, -arm]) {
        path.moveTo(x(day) - arm, level - slant);
        path.lineTo(x(day) + arm, level + slant);
      }
    }
  },

  ticks({ daily }, { path, days, x, box }) {
    for (const [day] of valuesOn(daily, days)) {
      path.moveTo(x(day), box.top + box.height);
      path.lineTo(x(day), box.top + box.height - 4 * devicePixelRatio);
    }
  },
};

/** @param {Layer} layer @returns {import("uplot").Series} */
export function seriesOf(layer) {
  const { kind, daily, width = 1.5, dash = [] } = layer;
  const colour = () => themeColour(layer.colour);
  if (kind === "line") {
    const { values } = daily;
    // A value between two gaps makes no line, so it is drawn as a point.
    const isolated = values.flatMap((value, at) =>
      value !== null && values[at - 1] == null && values[at + 1] == null ? [daily.start + at] : [],
    );
    const filter = (/** @type {Plot} */ plot) =>
      isolated.length ? isolated.map((day) => day - (plot.data[0][0] ?? 0)) : null;
    return {
      stroke: colour,
      width,
      pxAlign: false,
      dash: dash.map((length) => length * devicePixelRatio),
      points: { show: false, filter, size: 4, fill: colour },
    };
  }
  const filled = kind === "band" || kind === "bars" || kind === "points";
  return {
    ...(filled ? { fill: colour, width: 0 } : { stroke: colour, width }),
    points: { show: false },
    paths(plot) {
      const { min = 0, max = 0 } = plot.scales.x ?? {};
      const path = new Path2D();
      SHAPES[kind](layer, {
        path,
        days: daysIn({ from: Math.floor(min), to: Math.ceil(max) + 6 }),
        x: (day) => plot.valToPos(day, "x", true),
        y: (value) => plot.valToPos(value, "y", true),
        box: plot.bbox,
      });
      return filled ? { fill: path } : { stroke: path };
    },
  };
}

/** Draw a figure's shaded stretch and its rule, beneath the layers. @param {Plot} plot @param {Figure} figure */
export function drawBackdrop(plot, { shaded, rule, levels = [] }) {
  const { ctx, bbox } = plot;
  const right = bbox.left + bbox.width;
  ctx.save();
  ctx.font = FONT.replace("12", String(12 * devicePixelRatio));
  if (shaded) {
    const from = Math.max(bbox.left, plot.valToPos(shaded.from, "x", true));
    const to = Math.min(right, plot.valToPos(shaded.to, "x", true));
    if (from < to) {
      ctx.fillStyle = themeColour("shade");
      ctx.fillRect(from, bbox.top, to - from, bbox.height);
      ctx.fillStyle = themeColour("muted");
      ctx.textAlign = "right";
      ctx.textBaseline = "bottom";
      ctx.fillText(shaded.label, to, bbox.top - 3 * devicePixelRatio);
    }
  }
  for (const [at, [value, name]] of levels.entries()) {
    const level = Math.round(plot.valToPos(value, "y", true));
    const room = level - plot.valToPos(levels[at + 1]?.[0] ?? 9 * value, "y", true);
    ctx.fillStyle = themeColour("map-border");
    ctx.fillRect(bbox.left, level, bbox.width, devicePixelRatio);
    ctx.fillStyle = themeColour("muted");
    ctx.textAlign = "left";
    ctx.textBaseline = "bottom";
    if (room > 13 * devicePixelRatio) ctx.fillText(name, bbox.left + 4 * devicePixelRatio, level);
  }
  if (rule !== undefined) {
    ctx.fillStyle = themeColour("text");
    const level = Math.round(plot.valToPos(rule, "y", true));
    ctx.fillRect(bbox.left, level, bbox.width, devicePixelRatio);
    // The axis may have no tick here.
    ctx.textAlign = "left";
    ctx.textBaseline = "middle";
    ctx.fillText(String(rule), right + 4 * devicePixelRatio, level);
  }
  ctx.restore();
}
