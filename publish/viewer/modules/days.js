// Days are whole numbers since 1970-01-01, in UTC, so the reader's time zone never shifts a date.

const DAY_MS = 86_400_000;
export const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

/** NaN for anything but a date. @param {string | null | undefined} iso */
export const dayOf = (iso) => Date.parse(`${iso}T00:00:00Z`) / DAY_MS;

/** @param {number} day */
export const dateOf = (day) => new Date(day * DAY_MS);

/** @param {number} day */
export const isoOf = (day) => dateOf(day).toISOString().slice(0, 10);

/** As in "3 Aug 2022". @param {number | string} when A day or an ISO date. */
export function longDate(when) {
  const date = dateOf(typeof when === "string" ? dayOf(when) : when);
  return `${date.getUTCDate()} ${MONTHS[date.getUTCMonth()]} ${date.getUTCFullYear()}`;
}

/** As in "3 Aug". @param {string} iso */
export const shortDate = (iso) => longDate(iso).replace(/ \d+$/, "");

export const today = () => Math.floor(Date.now() / DAY_MS);

/** As in "3 days ago". @param {string} iso */
export function age(iso) {
  const days = today() - dayOf(iso);
  const words = new Intl.RelativeTimeFormat("en", { numeric: "auto" });
  if (days < 60) return words.format(-days, "day");
  return days < 730
    ? words.format(-Math.round(days / 30.4), "month")
    : words.format(-Math.floor(days / 365), "year");
}

/** @param {string} start @param {Values | undefined} values @returns {Daily} */
export const daily = (start, values) => ({ start: dayOf(start), values: values ?? [] });

/** @param {Daily} series @param {number} day */
export const valueOn = (series, day) => series.values[day - series.start] ?? null;

/** @param {Daily} series @param {(value: number, day: number) => number | null} change @returns {Daily} */
export function mapped({ start, values }, change) {
  return { start, values: values.map((value, at) => (value === null ? null : change(value, start + at))) };
}

/** The last day that has a value. @param {Daily} series */
export const lastDayOf = ({ start, values }) => start + values.findLastIndex((value) => value !== null);

/** The days that any of the series covers. @param {Daily[]} all @returns {Span} */
export function spanOf(all) {
  const filled = all.filter(({ values }) => values.length);
  return {
    from: Math.min(...filled.map(({ start }) => start)),
    to: Math.max(...filled.map(({ start, values }) => start + values.length - 1)),
  };
}

/** @param {Span} span */
export const daysIn = ({ from, to }) => Array.from({ length: to - from + 1 }, (_, at) => from + at);
