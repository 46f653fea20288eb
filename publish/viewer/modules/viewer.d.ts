// Types that the viewer's modules share. A day is a count of days since 1970-01-01.

type Plot = import("uplot");

/** One showing of a region's page. `left` aborts when the reader moves on. */
interface Visit {
  manifest: Manifest;
  index: RegionIndex;
  /** The index is head.json, which lacks the children. */
  isHead: boolean;
  /** The series are those of recent.json, which lack their beginnings. */
  isRecent: boolean;
  left: AbortSignal;
}

/** A region's headline estimates and its counts. */
interface Own {
  estimates: MethodDocument;
  counts: CountsDocument;
}

/** One value a day from the day `start`. */
interface Daily {
  start: number;
  values: Values;
}

interface Span {
  from: number;
  to: number;
}

/** Something drawn on a chart. `colour` names a custom property of theme.css. */
interface Layer {
  kind: "line" | "band" | "bars" | "steps" | "whiskers" | "points" | "crosses" | "ticks";
  daily: Daily;
  colour: string;
  /** The lower edge of a band, a bar or a whisker. */
  low?: Daily;
  dash?: number[];
  width?: number;
  /** The days that one bar covers, ending on its own. */
  period?: number;
  /** A loose layer may stretch the y axis only so far, since one wild value would flatten the rest. */
  loose?: boolean;
  /** Its entry in the legend. */
  label?: string;
}

interface Figure {
  layers: Layer[];
  /** The hover values of a day, as label and text. */
  readout: (day: number) => [string, string][];
  tick: (value: number) => string;
  /** A level that is always in view and ruled. Without one, the axis starts at zero. */
  rule?: number;
  /** Further levels that are ruled, each with the name of what lies above it. */
  levels?: [value: number, name: string][];
  shaded?: { from: number; to: number; label: string };
  /** Layers that set the y axis in place of this figure's own, so that small charts compare. */
  scaledTo?: Layer[];
}

/** A child on one day of the animation. */
interface Reading {
  child: Child;
  rt: number | null;
  incidence: number | null;
  direction: Direction | null;
  /** A key of LOOKS. */
  look: string;
  /** The day of the estimate, where that is not the day on show. */
  date: string | undefined;
  isLatest?: boolean;
}

interface Direction {
  label: string;
  glyph: string;
  tone: string;
}

/** What an estimate's age is judged against. */
type Present = Pick<Manifest, "cut_offs">;

interface Point {
  x: number;
  y: number;
}

/** A region on a map, in pixels. `radius` is 0 unless it has a dot, and `painted` is the look of its shape. */
interface Mark extends Point {
  shape: Shape;
  path: Path2D | null;
  radius: number;
  painted: string;
  reading?: Reading;
}

/** One of an atlas's trees, as its front page reads it. */
interface AtlasTree extends Pathogen {
  read: (file: string) => ReturnType<Response["json"]>;
}

/** A way to show all children on one day. */
interface Stage {
  element: HTMLElement;
  draw: (readings: Reading[], peakIncidence: number) => void;
}
