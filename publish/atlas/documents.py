"""atlas.json, and the page that shows it."""

import math
from collections import Counter
from collections.abc import Iterable, Mapping
from datetime import date, datetime, timedelta
from html import escape
from typing import Annotated

import msgspec

from publish import paths
from publish.documents.currency import cut_offs, has_current_data, has_current_estimate
from publish.documents.schema import FORMAT, Assessed, CutOff, Document, FeedState, Latest, Link, Scores
from publish.releases import Release
from publish.viewer import atlas_page

TITLES = {"covid": "COVID-19", "rsv": "RSV"}
CURRENT_DAYS = 42  # an assessed day this long before the end of its feed says nothing about the present
LEADERS, LEADERS_NEED = 10, 50  # so many for each pathogen, with so many reports a week

PathogenName = Annotated[str, msgspec.Meta(pattern=r"^[a-z][a-z0-9-]*$")]


class Leader(Link):
    """A region in which a pathogen grows fast. `within` names its ancestors.

    `sure_growth` is the daily growth at the lower end of Rt's range. `week` is the nowcast of the last week,
    and `incidence` is that by day, for counts.
    """

    within: str
    signal: str
    incidence: float | None
    assessed: Assessed
    sample_of: str | None = None
    sure_growth: float = 0.0
    week: float | None = None
    week_before: float | None = None
    activity: str | None = None


class TrackRecord(msgspec.Struct):
    """How what was said has turned out. A share is null where nothing is behind it.

    `relative_score` is the forecasts' over the baseline's. Of the `trends`, a share `named` a direction, and
    of those a share were `right`.
    """

    nights: int
    forecasts: int
    relative_score: float | None
    coverage_50: float | None
    coverage_90: float | None
    trends: int
    named: float | None
    right: float | None

    @classmethod
    def of(cls, sums: Scores) -> "TrackRecord":
        """Turn sums into shares."""

        def share(part: float, whole: float) -> float | None:
            return round(part / whole, 3) if whole else None

        half, most = share(sums.covered_50, sums.forecasts), share(sums.covered_90, sums.forecasts)
        named, right = share(sums.named, sums.trends), share(sums.right, sums.named)
        relative = share(sums.score, sums.baseline)
        return cls(sums.nights, sums.forecasts, relative, half, most, sums.trends, named, right)


class Pathogen(msgspec.Struct):
    """One tree. `path` leads from atlas.json to its live release.

    `trends` counts the regions whose assessed day is recent for their feed, by their trend. `current` also
    leaves out those whose data end well before the atlas's newest, and so do the `leaders`, `activity` and
    `without_cases`. `cut_offs` are the days that decide it.
    """

    name: PathogenName
    title: str
    path: str
    release: str
    created: datetime
    data_through: date | None
    regions: int
    stale: int
    trends: dict[str, int]
    feeds: list[FeedState]
    simulated: bool = False
    current: dict[str, int] = {}
    leaders: list[Leader] = []
    activity: dict[str, int] = {}
    without_cases: int = 0
    cut_offs: dict[str, CutOff] = {}
    track_record: TrackRecord | None = None


class Atlas(Document):
    """atlas.json."""

    pathogens: list[Pathogen]
    data_through: date | None = None
    leaders_need: int = LEADERS_NEED
    track_record: TrackRecord | None = None


def front_files(releases: Mapping[str, Release], live_at: Mapping[str, str]) -> dict[str, bytes]:
    """Return both files. `live_at` leads from a pathogen's folder to its live release."""
    now = max(filter(None, (release.manifest.data_through for release in releases.values())), default=None)
    pathogens = [
        _summary(name, f"{name}/{live_at[name]}", release, now) for name, release in releases.items()
    ]
    atlas = Atlas(FORMAT, pathogens, now, track_record=_track_record(*releases.values()))
    return {
        "index.html": atlas_page(
            "".join(map(_section, pathogens)) + '<p><a href="atlas.json">atlas.json</a></p>'
        ),
        paths.ATLAS: msgspec.json.format(msgspec.json.encode(atlas), indent=1),
    }


def _summary(name: str, path: str, release: Release, now: date | None) -> Pathogen:
    manifest = release.manifest
    latests = release.ledger.latests()
    ends = {state.name: state.data_through or date.max for state in manifest.feeds}

    def is_current(latest: Latest, assessed: Assessed) -> bool:
        newest = ends.get(latest.feed or "", date.max)
        return not latest.stale and assessed.date >= newest - timedelta(CURRENT_DAYS)

    recent = [each.assessed for each in latests if each.assessed and is_current(each, each.assessed)]
    limits = cut_offs(now, manifest.feeds)
    reporting = [each for each in latests if has_current_data(each, limits)]
    current = {
        key: latest.assessed
        for key, record in release.ledger.regions.items()
        if (latest := record.latest) and latest.assessed and not latest.none_since
        if has_current_estimate(latest, limits)
    }
    return Pathogen(
        name,
        TITLES.get(name, name.capitalize()),
        path,
        manifest.release,
        manifest.created,
        manifest.data_through,
        manifest.counts.regions,
        sum(each.stale for each in latests),
        _counted(each.trend for each in recent),
        manifest.feeds,
        manifest.simulated,
        _counted(each.trend for each in current.values()),
        _leaders(release, current),
        _counted(each.activity for each in reporting),
        sum(each.none_since is not None for each in reporting),
        limits,
        _track_record(release),
    )


def _counted(words: Iterable[str | None]) -> dict[str, int]:
    return dict(Counter(filter(None, words)).most_common())


def _track_record(*releases: Release) -> TrackRecord:
    records = (record for release in releases for record in release.ledger.regions.values())
    return TrackRecord.of(sum((record.scores for record in records if record.scores), Scores()))


def _leaders(release: Release, current: Mapping[str, Assessed]) -> list[Leader]:
    """Return the growing regions whose growth is surely fastest. Counts must be enough to matter."""
    ledger, leaders = release.ledger, []
    for key, assessed in current.items():
        record, is_growing = ledger.regions[key], assessed.trend in ("growing", "likely growing")
        if not (is_growing and (assessed.doubling_time or 0) > 0 and assessed.rt > 1) or assessed.borrowed:
            continue
        latest = record.latest
        assert latest is not None
        week = 7 * (latest.incidence or 0) if latest.week is None else latest.week
        if latest.level is not None or week >= LEADERS_NEED:
            incidence = round(week / 7, 1) if latest.level is None else None
            leaders.append(
                Leader(
                    key,
                    record.name,
                    record.path,
                    ledger.full_name(record.parent or paths.WORLD),
                    latest.signal,
                    incidence,
                    assessed,
                    latest.sample_of,
                    _sure_growth(assessed),
                    latest.week,
                    latest.week_before,
                    latest.activity,
                )
            )
    return sorted(leaders, key=lambda each: (-each.sure_growth, each.key))[:LEADERS]


def _sure_growth(assessed: Assessed) -> float:
    """Growth is nearly in proportion to log Rt."""
    share = math.log(max(assessed.q05 or assessed.rt, 0.01)) / math.log(assessed.rt)
    return round(share * math.log(2) / (assessed.doubling_time or math.inf), 4)


def _section(pathogen: Pathogen) -> str:
    """Return a pathogen's link and feeds, for readers without JavaScript."""

    def row(tag: str, *cells: object) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    rows = (
        row(
            "td",
            feed.title,
            feed.data_through or "none",
            feed.status if feed.status == "ok" else f"{feed.status}, so stale",
            ", ".join(filter(None, (feed.credit, feed.terms))),
        )
        for feed in pathogen.feeds
    )
    # A link to one release would soon be dead. The page above it follows the live one.
    page = pathogen.path.partition("releases/")[0]
    return (
        f'<h2><a href="{escape(page)}index.html">{escape(pathogen.title)}</a></h2>'
        f"<p>{pathogen.regions:,} regions.</p>"
        f"<table>{row('th', 'Feed', 'Data through', 'State', 'Credit')}{''.join(rows)}</table>"
    )
