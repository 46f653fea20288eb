"""atlas.json, and the page that shows it."""

from collections import Counter
from collections.abc import Mapping
from datetime import date, datetime, timedelta
from html import escape
from typing import Annotated

import msgspec

from publish import paths
from publish.documents.schema import FORMAT, Assessed, Document, FeedState, Latest
from publish.releases import Release

TITLES = {"covid": "COVID-19", "rsv": "RSV"}
CURRENT_DAYS = 42  # an assessed day this long before the end of its feed says nothing about the present
_STYLE = (
    "body{font:16px/1.5 system-ui;margin:2rem auto;max-width:62rem;padding:0 1rem}"
    "table{border-collapse:collapse;width:100%}h2{margin-bottom:0}"
    "td,th{border-bottom:1px solid #8884;padding:.3rem .8rem .3rem 0;text-align:left;vertical-align:top}"
)

PathogenName = Annotated[str, msgspec.Meta(pattern=r"^[a-z][a-z0-9-]*$")]


class Pathogen(msgspec.Struct):
    """One tree. `path` leads from atlas.json to its live release.

    `trends` counts the regions whose assessed day is recent, by their trend.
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


class Atlas(Document):
    """atlas.json."""

    pathogens: list[Pathogen]


def front_files(releases: Mapping[str, Release], live_at: Mapping[str, str]) -> dict[str, bytes]:
    """Return both files. `live_at` leads from a pathogen's folder to its live release."""
    atlas = Atlas(
        FORMAT, [_summary(name, f"{name}/{live_at[name]}", release) for name, release in releases.items()]
    )
    return {
        "index.html": _page(atlas).encode(),
        paths.ATLAS: msgspec.json.format(msgspec.json.encode(atlas), indent=1),
    }


def _summary(name: str, path: str, release: Release) -> Pathogen:
    manifest = release.manifest
    latests = [record.latest for record in release.ledger.regions.values() if record.latest]
    ends = {state.name: state.data_through or date.max for state in manifest.feeds}

    def is_current(latest: Latest, assessed: Assessed) -> bool:
        newest = ends.get(latest.feed or "", date.max)
        return not latest.stale and assessed.date >= newest - timedelta(CURRENT_DAYS)

    trends = Counter(
        each.assessed.trend for each in latests if each.assessed and is_current(each, each.assessed)
    )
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
    )


def _page(atlas: Atlas) -> str:
    head = (
        '<!doctype html><html lang="en"><meta charset="utf-8"><title>rtatlas</title>'
        '<meta name="viewport" content="width=device-width"><meta name="color-scheme" content="light dark">'
        f'<link rel="icon" href="data:,"><style>{_STYLE}</style><main><h1>Is it growing here, now?</h1>'
    )
    return (
        head
        + "".join(map(_section, atlas.pathogens))
        + '<p><a href="atlas.json">atlas.json</a></main></html>\n'
    )


def _section(pathogen: Pathogen) -> str:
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
