// The documents of docs/tree.md, as far as the viewer reads them.

type Values = (number | null)[];

interface Method {
  name: string;
  title: string;
  summary: string;
  signals: string[];
}

interface Feed {
  name: string;
  title: string;
  credit: string;
  terms: string;
  status: string;
  data_through: string | null;
  late_after?: number | null;
}

interface Manifest {
  format: number;
  release: string;
  created: string;
  data_through: string | null;
  simulated: boolean;
  credit: string | null;
  headline: string;
  methods: Method[];
  heads?: string[];
  source?: string;
  feeds?: Feed[];
  atlas_name?: string | null;
  cut_offs?: Record<string, { data: string; assessed: string }>;
}

interface Named {
  key: string;
  name: string;
  path: string;
}

interface Place {
  latitude: number | null;
  longitude: number | null;
  population: number | null;
}

interface Assessed {
  date: string;
  rt: number | null;
  q05?: number | null;
  q95?: number | null;
  p_growing?: number | null;
  trend?: string;
  doubling_time?: number | null;
  borrowed?: boolean;
  wide?: boolean;
}

interface Latest extends Partial<Assessed> {
  status: string;
  method?: string;
  signal: string | null;
  data_through: string | null;
  stale?: boolean;
  reason?: string;
  incidence?: number | null;
  feed?: string;
  assessed?: Assessed;
  informed_by?: string[];
  sample_of?: string;
  activity?: string;
  activity_of?: string;
  week?: number | null;
  week_before?: number | null;
  none_since?: string;
}

interface Child extends Named {
  place: Place;
  latest: Latest | null;
  children: number;
}

interface RegionIndex extends Named {
  ancestors: Named[];
  place: Place;
  latest: Latest | null;
  files: Record<string, string>;
  children: Child[];
  stale: boolean;
  error: string | null;
  overrides?: object | null;
  exclusions?: { signal: string | null; start: string | null; end: string | null; reason: string }[];
}

interface Quantiles {
  q05?: Values;
  q25?: Values;
  q75?: Values;
  q95?: Values;
}

interface Forecast extends Quantiles {
  start: string;
  median: Values;
  weekly?: Quantiles & { median: Values };
  four_weeks?: Quantiles & { median: Values };
}

interface Group extends Quantiles {
  label: string;
  start: string;
  rt: Values;
}

interface Fatality extends Quantiles {
  label?: string;
  start: string;
  ratio: Values;
  projected_deaths?: { start: string; values: Values };
  by_age?: Fatality[];
}

interface Estimated extends Quantiles {
  status: "ok";
  start: string;
  rt: Values;
  data_through: string;
  feed?: string;
  interval?: string;
  notes?: string[];
  doubling_time?: Values;
  p_growing?: Values;
  fitted?: Values;
  trend?: string;
  assessed?: Assessed;
  partial_from?: string | null;
  forecast?: Forecast;
  diagnostics?: { converged?: boolean; borrowed?: number };
  joint?: Record<string, { share: number; lag: number; broke_away?: { since: string; factor: number } }>;
  learns_from_parts?: boolean;
  doubts?: { cause: string; start: string; end: string; decisive: boolean }[];
  by_age?: Group[];
  by_sex?: Group[];
  fatality?: Fatality;
}

type Series = Estimated | { status: "no_data" | "too_little_data" | "not_applicable"; reason: string };

interface MethodDocument {
  signals: Record<string, Series>;
}

interface Nowcast extends Quantiles {
  start: string;
  median: Values;
}

interface Activity {
  level?: string;
  week?: number;
  thresholds?: number[];
  season_start?: string;
  seasons?: number;
  reason?: string;
}

interface Reported {
  activity?: Activity;
  nowcast?: Nowcast;
  origin?: { feed: string; unit: string; stale?: boolean; covers?: string; is_sample?: boolean };
  start: string;
  values: Values;
  period: number;
  marks: Record<string, number[]>;
}

interface CountsDocument {
  signals: Record<string, Reported>;
}

interface Track extends Named {
  offset: number;
  rt: Values;
  incidence: Values;
  trends?: string;
}

interface FramesDocument {
  start: string;
  days: number;
  children: Track[];
}

interface SearchDocument {
  regions: [key: string, name: string, path: string, within: string][];
}

interface HistoryDocument {
  nights: { data_through: string; method: string; signal: string; assessed?: Assessed }[];
}

interface Shape {
  key: string;
  at: [x: number, y: number];
  outline?: string;
  size?: number;
}

interface MapDocument {
  width: number;
  height: number;
  shapes: Shape[];
  ground: string;
  insets: [left: number, top: number, width: number, height: number][];
  shelf: number | null;
  credit: string | null;
}

interface Leader extends Named {
  within: string;
  signal: string;
  assessed: Assessed;
  sample_of?: string | null;
  sure_growth: number;
  week: number | null;
  week_before: number | null;
  activity: string | null;
}

interface TrackRecord {
  nights: number;
  relative_score: number | null;
  coverage_90: number | null;
  named: number | null;
  right: number | null;
}

interface Pathogen extends Present {
  without_cases?: number;
  track_record?: TrackRecord | null;
  name: string;
  title: string;
  path: string;
  release: string;
  data_through: string | null;
  regions: number;
  feeds: Feed[];
  simulated?: boolean;
  current?: Record<string, number>;
  leaders?: Leader[];
}

interface Atlas {
  pathogens: Pathogen[];
  data_through?: string | null;
  leaders_need?: number;
  track_record?: TrackRecord | null;
}
