// The children with the highest Rt, as bars from 1.

import { el } from "../dom.js";
import { countText, plural, rtText } from "../format.js";
import { lookKey } from "../looks.js";
import { linkTo } from "../route.js";

const PLACES = 20;
/** Bars are on a log scale, full at this Rt and at its inverse. */
const FULL = 2.5;

function emptyRow() {
  const [name, bar, rt, incidence] = [el("a"), el("i"), el("b"), el("span", { class: "muted" })];
  return {
    name,
    bar,
    rt,
    incidence,
    element: el("li", {}, name, el("span", { class: "track" }, bar), rt, incidence),
  };
}

/** @param {ReturnType<typeof emptyRow>} row @param {Reading} reading */
function fillRow(row, reading) {
  const { child, rt, incidence, look, direction } = reading;
  const value = sureRt(reading);
  const reach = 50 * Math.max(-1, Math.min(1, Math.log(Math.max(value, 0)) / Math.log(FULL)));
  row.name.textContent = child.name;
  row.name.href = linkTo(child.path);
  row.rt.textContent = value === rt ? rtText(rt) : `≥${value.toFixed(1)}`;
  row.incidence.textContent = incidence === null ? "" : `${countText(incidence)} a day`;
  Object.assign(row.bar.style, {
    left: `${50 + Math.min(reach, 0)}%`,
    width: `${Math.abs(reach)}%`,
  });
  row.bar.className = look;
  row.bar.title = direction?.label ?? "";
}

/** A range that is too wide for one figure is ranked by its lower end. @param {Reading} reading */
function sureRt({ child, rt, isLatest }) {
  const { wide, q05 } = (isLatest && child.latest?.assessed) || {};
  return (wide ? q05 : rt) ?? 0;
}

/** @param {number} children How many there are. @returns {Stage} */
export function ranking(children) {
  const rows = Array.from({ length: Math.min(children, PLACES) }, emptyRow);
  const caption = el("figcaption", { class: "muted small" });
  return {
    element: el(
      "figure",
      {},
      el("ol", { class: "ranking" }, ...rows.map(({ element }) => element)),
      lookKey(),
      caption,
    ),
    draw(readings) {
      const ranked = readings
        .filter(({ rt, look }) => rt !== null && look !== "stale")
        .sort((one, other) => sureRt(other) - sureRt(one));
      for (const [at, row] of rows.entries()) {
        const reading = ranked[at];
        // An empty place keeps its height, so the page stays still while this plays.
        row.element.style.visibility = reading ? "" : "hidden";
        if (reading) fillRow(row, reading);
      }
      const some = ranked.length > PLACES ? `The ${PLACES} highest of ` : "";
      caption.textContent = `${some}${plural(ranked.length, "region")} with an estimate. Bars run from Rt = 1.`;
    },
  };
}
