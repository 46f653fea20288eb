// The animation's play button and date slider. They open on the index's latest estimates; frames.json loads
// when either is first used.

import { dayOf, isoOf, longDate } from "../days.js";
import { button, el, fill } from "../dom.js";
import { failure } from "../failure.js";
import { option, setOptions } from "../route.js";
import { fromOneRelease } from "../tree.js";
import { filmOf } from "./film.js";

const STEPS_BEFORE_LOADING = 1000;
const SECONDS_A_SHOWING = 40;

/** @param {AbortSignal} left @param {RegionIndex[]} parents Those of the regions on show. @param {Reading[]} latest */
export function player(left, parents, latest) {
  const files = parents.flatMap(({ path, files }) => (files.frames ? [`${path}/${files.frames}`] : []));
  const play = button("Play", toggle);
  // One step beyond the last day stands for each region's latest estimate, whatever its date.
  const slider = el("input", {
    type: "range",
    max: STEPS_BEFORE_LOADING,
    value: STEPS_BEFORE_LOADING,
    "aria-label": "Date",
  });
  const [date, status] = [el("b", { class: "date" }), el("div", { class: "remark", role: "status" })];
  const latestPeak = latest.reduce((peak, { incidence }) => Math.max(peak, incidence ?? 0), 0);
  /** @type {ReturnType<typeof filmOf> | undefined} */
  let film;
  /** @type {Promise<void> | undefined} */
  let loading;
  /** @type {Stage | undefined} */
  let stage;
  let pendingFrame = 0;

  const shownDay = () =>
    film && slider.valueAsNumber < film.days ? film.start + slider.valueAsNumber : null;

  function draw() {
    const day = shownDay();
    date.textContent = slider.ariaValueText = day === null ? "Latest" : longDate(day);
    if (film && day !== null) stage?.draw(film.readings(day), film.peak);
    else stage?.draw(latest, latestPeak);
  }

  function record() {
    const day = shownDay();
    if (film && !left.aborted) setOptions({ day: day === null ? null : isoOf(day) });
  }

  /** @param {() => void} next Runs once the frames are there. */
  async function withFilm(next) {
    loading ??= (async () => {
      fill(status, "Loading the animation…");
      const documents = await fromOneRelease((read) => Promise.all(files.map(read)));
      film = filmOf(
        documents,
        latest.map(({ child }) => child),
      );
      const position = Math.floor((film.days * slider.valueAsNumber) / STEPS_BEFORE_LOADING);
      slider.max = String(film.days);
      slider.valueAsNumber = position;
      fill(status);
    })();
    try {
      await loading;
    } catch (error) {
      loading = undefined;
      slider.value = slider.max;
      fill(
        status,
        failure("The animation", error, () => withFilm(next)),
      );
      return;
    }
    if (!left.aborted) next();
  }

  function pause() {
    cancelAnimationFrame(pendingFrame);
    pendingFrame = 0;
    play.textContent = "Play";
    record();
  }

  function start() {
    const days = film?.days ?? 0;
    const daysAMillisecond = Math.min(Math.max(days / SECONDS_A_SHOWING, 5), 30) / 1000;
    let position = slider.valueAsNumber < days - 1 ? slider.valueAsNumber : 0;
    let before = performance.now();
    const advance = (/** @type {number} */ now) => {
      // A hidden tab gets no frames; the cap makes it resume where it was.
      position += daysAMillisecond * Math.min(Math.max(now - before, 0), 250);
      before = now;
      if (Math.floor(position) !== slider.valueAsNumber) {
        slider.valueAsNumber = Math.floor(position);
        draw();
      }
      if (position < days) pendingFrame = requestAnimationFrame(advance);
      else pause();
    };
    cancelAnimationFrame(pendingFrame);
    play.textContent = "Pause";
    pendingFrame = requestAnimationFrame(advance);
  }

  function toggle() {
    if (pendingFrame) pause();
    else withFilm(start);
  }

  slider.addEventListener("input", () => {
    if (pendingFrame) pause();
    withFilm(draw);
  });
  slider.addEventListener("change", () => (film ? record() : withFilm(record)));
  left.addEventListener("abort", pause);

  /** @param {number} day */
  function showDay(day) {
    if (!files.length || Number.isNaN(day)) return;
    withFilm(() => {
      slider.valueAsNumber = day - (film?.start ?? 0);
      draw();
      record();
    });
  }

  showDay(dayOf(option("day")));
  return {
    element: files.length ? el("div", { class: "player" }, play, slider, date) : null,
    status,
    showDay,
    /** @param {Stage} next */
    direct(next) {
      stage = next;
      draw();
    },
  };
}
