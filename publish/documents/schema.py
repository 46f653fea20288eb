"""The documents of format 1. The JSON Schemas in each release are generated from these types."""

from datetime import date, datetime
from typing import Annotated, Any, Final, Literal

from msgspec import Meta, Struct, structs

FORMAT: Final = 1
Daily = list[float | None]
FolderPath = Annotated[str, Meta(pattern=r"^regions(/[A-Za-z0-9_-]+)*$")]


class Document(Struct):
    """Every document states its format."""

    format: Literal[1]


class Place(Struct, frozen=True, gc=False):
    """Where a region lies, and how many live there."""

    latitude: float | None = None
    longitude: float | None = None
    population: int | None = None

    @property
    def is_located(self) -> bool:
        """Whether both coordinates are known."""
        return self.latitude is not None and self.longitude is not None

    def coarse(self) -> "Place":
        """Return the place to about 100 m. In a list of 850 children, further digits cost kilobytes."""
        latitude, longitude = (degrees and round(degrees, 3) for degrees in (self.latitude, self.longitude))
        return Place(latitude, longitude, self.population)


class Exclusion(Struct, frozen=True):
    """Days that an operator set aside, both ends included. A null signal means all of them."""

    signal: str | None
    start: date
    end: date
    reason: str


Day = date


class Assessed(Struct, frozen=True, omit_defaults=True, gc=False):
    """The estimate on the latest day that the data speak for. A `borrowed` trend rests on siblings.

    Where the range is `wide`, `rt` says too little to lead with.
    """

    date: Day
    rt: float
    q05: float | None = None
    q95: float | None = None
    p_growing: float | None = None
    trend: str | None = None
    doubling_time: float | None = None
    borrowed: bool = False
    wide: bool = False


class Latest(Struct, frozen=True, omit_defaults=True, gc=False):
    """A region's latest headline estimate, or the reason why there is none.

    `incidence` is in counts a day. A rate or a load has its `level` in place of that, in the source's unit.
    A joint estimate is `informed_by` other signals than its own. `doubts` are about the last weeks' reports.
    Counts that are only a sample of the region's are those of `sample_of`. `week` and `week_before` are the
    nowcasts of the last two weeks. `activity` is the lead's, unless `activity_of` names another signal. Every
    report after `none_since` has been zero.
    """

    status: str
    method: str
    signal: str
    stale: bool
    data_through: Day | None
    reason: str | None = None
    date: Day | None = None
    rt: float | None = None
    q05: float | None = None
    q25: float | None = None
    q75: float | None = None
    q95: float | None = None
    p_growing: float | None = None
    trend: str | None = None
    doubling_time: float | None = None
    incidence: float | None = None
    partial_from: Day | None = None
    assessed: Assessed | None = None
    level: float | None = None
    feed: str | None = None
    informed_by: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    sample_of: str | None = None
    activity: str | None = None
    activity_of: str | None = None
    week: float | None = None
    week_before: float | None = None
    none_since: Day | None = None


def brief(latest: Latest | None) -> Latest | None:
    """Return a latest estimate as indexes give it: without the 50% interval, to keep a first view small."""
    return latest and structs.replace(latest, q25=None, q75=None)


class Link(Struct):
    """Another region. Follow `path`, which is relative to the release."""

    key: str
    name: str
    path: FolderPath


class Child(Link):
    """A region as its parent lists it. `children` is the number of its own."""

    place: Place
    latest: Latest | None
    children: int


class Index(Document):
    """A region's index.json."""

    key: str
    name: str
    path: FolderPath
    parent: str | None
    ancestors: list[Link]
    place: Place
    latest: Latest | None
    stale: bool
    error: str | None
    overrides: dict[str, Any]
    exclusions: list[Exclusion]
    files: dict[str, str]
    children: list[Child]


class Series(Struct):
    """With the status "ok", one value a day from `start`. With any other, a reason and no arrays."""

    status: str
    reason: str | None = None
    start: date | None = None
    data_through: date | None = None
    rt: Daily | None = None
    q05: Daily | None = None
    q25: Daily | None = None
    q75: Daily | None = None
    q95: Daily | None = None
    interval: str | None = None
    notes: list[str] = []
    assessed: Assessed | None = None
    feed: str | None = None
    trends: str | None = None
    informed_by: list[str] = []


class MethodDocument(Document):
    """A region's <method>.json. A method may add fields to its series."""

    key: str
    method: str
    signals: dict[str, Series]


class NowcastCounts(Struct):
    """What the unfinished counts will come to, by day from `start`, and the share of each that is in."""

    start: date
    completeness: Daily
    q05: Daily
    q25: Daily
    median: Daily
    q75: Daily
    q95: Daily


class Origin(Struct, frozen=True, omit_defaults=True):
    """The feed that a series comes from, and what it measures. A `stale` one was not renewed tonight.

    It `covers` some people or sites. If it `is_sample`, those are only a part of the region's.
    """

    feed: str
    unit: str
    stale: bool = False
    detection_limit: float = 0.0
    covers: str = ""
    is_sample: bool = False


class Activity(Struct, omit_defaults=True):
    """How high the latest `week` is, or the `reason` why that is not known.

    It is low, moderate, high and very high above the four `thresholds`, which so many earlier `seasons` set.
    """

    level: str | None = None
    week: float | None = None
    thresholds: tuple[float, ...] = ()
    season_start: date | None = None
    seasons: int = 0
    reason: str | None = None


class Reported(Struct):
    """Counts as reported. `marks` lists indices into `values`, by cause."""

    start: date
    period: int
    values: Daily
    marks: dict[str, list[int]]
    nowcast: NowcastCounts | None = None
    origin: Origin | None = None
    activity: Activity | None = None


class CountsDocument(Document):
    """A region's counts.json."""

    key: str
    signals: dict[str, Reported]
    exclusions: list[Exclusion]


class Recent(Document):
    """A region's recent.json: the ends of its headline method's file and of its counts.json."""

    key: str
    estimates: MethodDocument
    counts: CountsDocument


class PastNight(Struct, omit_defaults=True):
    """What one night assessed, or only that it had data if it assessed nothing.

    Its `forecast` and the `baseline` have five quantiles for each of two weeks from `start`.
    """

    data_through: date
    method: str
    signal: str
    assessed: Assessed | None = None
    feed: str | None = None
    start: date | None = None
    forecast: list[list[float]] = []
    baseline: list[list[float]] = []


class Scores(Struct, gc=False):
    """Sums over the `forecasts` and the `trends` that can be judged by now.

    Added up over regions, `nights` is the most that any one has.
    """

    nights: int = 0
    forecasts: int = 0
    score: float = 0.0
    baseline: float = 0.0
    covered_50: int = 0
    covered_90: int = 0
    trends: int = 0
    named: int = 0
    right: int = 0

    def __add__(self, other: "Scores") -> "Scores":
        pairs = zip(structs.astuple(self)[1:], structs.astuple(other)[1:], strict=True)
        return Scores(max(self.nights, other.nights), *map(sum, pairs))


class History(Document):
    """A region's history.json, oldest night first."""

    key: str
    nights: list[PastNight]


class Revised(Struct):
    """Earlier releases of one series. Days count back from its last report in counts.json.

    Release `release[i]`, which ended `through[release[i]]` days back, gave `value[i]` for `day[i]` days back.
    """

    through: list[int]
    release: list[int]
    day: list[int]
    value: Daily


class RevisionsDocument(Document):
    """A region's revisions.json."""

    key: str
    signals: dict[str, Revised]


class FillingIn(Struct, omit_defaults=True):
    """How a source's counts of one measure and period fill in. See estimators/nowcasting."""

    measure: str
    period: int
    growth: list[list[float]]
    variance: list[float]
    scatter: list[float]
    feed: str = ""


class FamilySummary(Struct):
    """What the children of `parent` share in one measure. See estimators/pooling."""

    parent: str
    measure: str
    end: date
    members: float
    agreement: float
    season_skill: float
    curve: list[float]
    change: list[float]
    variance: list[float]
    coefficients: list[list[float]]
    deviation_variance: list[float]
    shocks: list[float] = []
    doubts: list[float] = []
    totals: list[float] = []


class PartsSummary(Struct):
    """What the estimates of the children of `parent` add up to in one measure. See estimators/pooling."""

    parent: str
    measure: str
    start: date
    reported: float
    typical: float
    rt: list[float]
    weeks: list[float]


class HolidaySummary(Struct):
    """What a working day lost to a single holiday, and to a season, does to a week of these children."""

    parent: str
    measure: str
    means: list[float]
    sds: list[float]


class SharedDocument(Document):
    """shared.json: what the regions of a night learn from each other, so that a rerun can use it too.

    `parents` were found from the counts. `wholes` has the measures in which a region learns from its parts.
    """

    filling_in: list[FillingIn] = []
    families: list[FamilySummary] = []
    parents: dict[str, str] = {}
    wholes: dict[str, tuple[str, ...]] = {}
    parts: list[PartsSummary] = []
    holidays: list[HolidaySummary] = []


class Track(Link):
    """One child's Rt, incidence and trend by day, from `offset` days after the frames' start.

    `trends` has a letter for each day, up to the assessed one.
    """

    latitude: float | None
    longitude: float | None
    signal: str
    data_through: date | None
    stale: bool
    offset: int
    rt: Daily
    incidence: Daily
    assessed: Assessed | None = None
    trends: str = ""


class Frames(Document):
    """A region's frames.json."""

    key: str
    method: str
    start: date
    days: int
    children: list[Track]


class Shape(Struct, omit_defaults=True):
    """A region on a map. `outline` is an SVG path, and `size` the root of its main part's area.

    `at` is the spot for its name, or for its dot if it has no outline.
    """

    key: str
    at: tuple[int, int]
    outline: str = ""
    size: int = 0


class MapDocument(Document):
    """A region's map.json or detail-map.json, in page units from the top left.

    `ground` is an SVG path of the land beneath the shapes. Each inset has its left, top, width and height.
    Regions with no known position stand below the height `shelf`.
    """

    key: str
    width: int
    height: int
    shapes: list[Shape]
    ground: str
    insets: list[tuple[int, int, int, int]]
    shelf: int | None
    credit: str | None


class Search(Document):
    """search.json: each region's key, name, path and ancestors' names."""

    regions: list[tuple[str, str, FolderPath, str]]


class SourceTable(Struct, frozen=True):
    """A table that a release was made from."""

    name: str
    size: int
    sha256: str


class MethodSummary(Struct):
    """A method in a release, with the settings that it ran with."""

    name: str
    title: str
    summary: str
    signals: list[str]
    settings: dict[str, Any]


class Tally(Struct):
    """`regions` counts those with data of their own; `set_aside` and `repaired` count rows by cause.

    `estimates` counts the regions that have a headline estimate, by its signal.
    """

    regions: int
    computed: int
    reused: int
    failed: int
    rows: int
    set_aside: dict[str, int]
    repaired: dict[str, int]
    estimates: dict[str, int] = {}


class Timings(Struct):
    """Seconds on the clock by stage, and seconds in the workers by method."""

    stages: dict[str, float]
    workers: dict[str, float]


class Rerun(Struct):
    """What a rerun redid, and from which tables. `night` is when the other regions were made."""

    regions: list[str]
    source: str
    sources: list[SourceTable]
    night: datetime


class FeedState(Struct, frozen=True):
    """What came of one feed. Any status but "ok" has a `reason`, and leaves the feed's series stale.

    Its newest report may be `late_after` days old. `notices` tell what it went without, or what was accepted.
    `tables` are all that it has ever been read from. `refused_through` has the newest date of each release
    that has looked gutted since the last good one. Series that ended by `dropped_through` are known to be
    gone.
    """

    name: str
    title: str
    credit: str
    terms: str
    status: Literal["ok", "late", "down", "refused", "gutted"]
    reason: str | None
    data_through: date | None
    series: int
    late_after: int | None = None
    notices: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()
    refused_through: tuple[date, ...] = ()
    dropped_through: date | None = None


class CutOff(Struct):
    """The earliest days on which current `data` may end, and for which a recent estimate is `assessed`."""

    data: date
    assessed: date


class KeptRelease(Struct):
    """A release that can be read at `path`, which is relative to releases.json and ends with a slash."""

    release: Annotated[str, Meta(pattern=r"^\d{8}T\d{6}Z-[0-9a-f]{6}$")]
    path: str
    created: datetime
    data_through: date | None
    rerun: bool


class Releases(Document):
    """releases.json, beside the folder `releases`: the live release's id, and the kept ones, newest first."""

    current: str
    releases: list[KeptRelease]


class Manifest(Document):
    """manifest.json. `fingerprint` covers sources, settings and code; it is null where they are mixed."""

    release: str
    previous: str | None
    created: datetime
    data_through: date | None
    simulated: bool
    credit: str | None
    headline: str
    methods: list[MethodSummary]
    source: str
    sources: list[SourceTable]
    settings: dict[str, Any]
    adjustments: dict[str, Any]
    counts: Tally
    timings: Timings
    keep: int
    code: str
    fingerprint: str | None
    ledger_sha256: str
    rerun: Rerun | None = None
    heads: list[str] = []
    feeds: list[FeedState] = []
    previous_night: str | None = None
    source_id: str | None = None
    adjustment_folders: dict[str, str] = {}
    atlas_name: str | None = None
    cut_offs: dict[str, CutOff] = {}

    @property
    def last_night(self) -> str | None:
        """The id of this release, or if it is a rerun that of its night."""
        return self.previous_night if self.rerun else self.release

    def as_kept(self) -> KeptRelease:
        """Return this release's line in releases.json."""
        return KeptRelease(
            self.release, f"releases/{self.release}/", self.created, self.data_through, self.rerun is not None
        )

    @property
    def night(self) -> datetime:
        """When the last whole night was published. A rerun does not renew it."""
        return self.rerun.night if self.rerun else self.created
