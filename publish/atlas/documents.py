"""atlas.json, and the page that shows it."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from html import escape
from typing import Annotated

import msgspec

from publish import paths
from publish.documents.schema import FORMAT, Assessed, Document, FeedState, Latest, Link
from publish.releases import Release
from publish.viewer import atlas_page

TITLES = {"covid": "COVID-19", "rsv": "RSV"}
CURRENT_DAYS = 42  # an assessed day this long before the end of its feed says nothing about the present
ASSESSED_WITHIN, USUAL_LAG = 45, 14  # days; the viewer's direction.js has the same rule
LEADERS, LEADERS_NEED = 10, 50  # so many for each pathogen, with so many reports a week

PathogenName = Annotated[str, msgspec.Meta(pattern=r"^[a-z][a-z0-9-]*$")]


class Leader(Link):
    """A region in which a pathogen grows fast. `within` names its ancestors, and `incidence` is by day."""

    within: str
    signal: str
    incidence: float
    assessed: Assessed
    sample_of: str | None = None


class Pathogen(msgspec.Struct):
    """One tree. `path` leads from atlas.json to its live release.

    `trends` counts the regions whose assessed day is recent for their feed, by their trend. `current` also
    leaves out those whose data end well before the atlas's newest, and so do the `leaders`.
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


class Atlas(Document):
    """atlas.json."""

    pathogens: list[Pathogen]
    data_through: date | None = None
    leaders_need: int = LEADERS_NEED


def front_files(releases: Mapping[str, Release], live_at: Mapping[str, str]) -> dict[str, bytes]:
    """Return both files. `live_at` leads from a pathogen's folder to its live release."""
    now = max(filter(None, (release.manifest.data_through for release in releases.values())), default=None)
    pathogens = [
        _summary(name, f"{name}/{live_at[name]}", release, now) for name, release in releases.items()
    ]
    atlas = Atlas(FORMAT, pathogens, now)
    return {
        "index.html": atlas_page(
            "".join(map(_section, pathogens)) + '<p><a href="atlas.json">atlas.json</a></p>'
        ),
        paths.ATLAS: msgspec.json.format(msgspec.json.encode(atlas), indent=1),
    }


def _summary(name: str, path: str, release: Release, now: date | None) -> Pathogen:
    manifest = release.manifest
    latests = [record.latest for record in release.ledger.regions.values() if record.latest]
    ends = {state.name: state.data_through or date.max for state in manifest.feeds}

    def is_current(latest: Latest, assessed: Assessed) -> bool:
        newest = ends.get(latest.feed or "", date.max)
        return not latest.stale and assessed.date >= newest - timedelta(CURRENT_DAYS)

    trends = Counter(
        each.assessed.trend for each in latests if each.assessed and is_current(each, each.assessed)
    )
    current = _current(release, now)
    return Pathogen(
        name,
        TITLES.get(name, name.capitalize()),
        path,
        manifest.release,
        manifest.created,
        manifest.data_through,
        manifest.counts.regions,
        sum(each.stale for each in latests),
        {trend: regions for trend, regions in trends.most_common() if trend},
        manifest.feeds,
        manifest.simulated,
        dict(Counter(each.trend for each in current.values() if each.trend).most_common()),
        _leaders(release, current),
    )


def _current(release: Release, now: date | None) -> dict[str, Assessed]:
    """Return the assessments that stand for the present, by region."""
    allowed = {state.name: state.late_after for state in release.manifest.feeds}
    return {
        key: latest.assessed
        for key, record in release.ledger.regions.items()
        if (latest := record.latest) and latest.assessed and latest.data_through and now and not latest.stale
        if (now - latest.data_through).days <= (allowed.get(latest.feed or "") or USUAL_LAG)
        and (latest.data_through - latest.assessed.date).days <= ASSESSED_WITHIN
    }


def _leaders(release: Release, current: Mapping[str, Assessed]) -> list[Leader]:
    """Return the regions that double soonest, those that surely grow first. A rate or a load has no count."""
    ledger, leaders = release.ledger, []
    for key, assessed in current.items():
        record = ledger.regions[key]
        is_growing = assessed.trend in ("growing", "likely growing") and (assessed.doubling_time or 0) > 0
        if is_growing and record.latest and 7 * (incidence := record.latest.incidence or 0) >= LEADERS_NEED:
            within = ", ".join(ledger.regions[above].name for above in ledger.ancestors(key)[:0:-1])
            signal, sample_of = record.latest.signal, record.latest.sample_of
            leaders.append(
                Leader(key, record.name, record.path, within, signal, incidence, assessed, sample_of)
            )
    leaders.sort(key=lambda each: (each.assessed.trend != "growing", each.assessed.doubling_time, each.key))
    return leaders[:LEADERS]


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
