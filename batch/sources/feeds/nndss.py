"""Notifiable diseases by US state and week. Most cases come late, and enter only the year's total."""

import re
from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import quote

import polars as pl

from batch.sources.feeds.nhsn import PORTAL
from batch.sources.feeds.reading.feed import Block, Delivery, Feed, Table, rows_of, weeks_of_totals
from batch.sources.feeds.reading.sheet import Sheet, renamed
from estimators.series.counts import IMPORTED

LABELS = {
    "pertussis": {"cases": "Pertussis"},
    "measles": {"cases": "Measles, Indigenous", IMPORTED: "Measles, Imported"},
    "mpox": {"cases": "Mpox"},
}
NONE, NO_REPORT = "-", ("U", "N", "NN", "NP", "NC")
# Late reports of December's cases enter no total, so that a year's first rises are too small.
WEEKS_TOO_SMALL = 2
DAYS_TO_THE_CDC = 7  # an assumption: only a third of the cases are in the table of their own week
AREAS = {
    "TOTAL": "US",
    "NEW YORK CITY": "NY",
    "US VIRGIN ISLANDS": "VI",
    "COMMONWEALTH OF NORTHERN MARIANA ISLANDS": "MP",
}
_GROUPS = re.compile(r".*(RESIDENTS|TERRITORIES|ATLANTIC|CENTRAL)|NEW ENGLAND|MOUNTAIN|PACIFIC")
_HEADERS = {
    "states": "Reporting Area",
    "year": "Current MMWR Year",
    "week": "MMWR WEEK",
    "label": "Label",
    "m3": "Cumulative YTD Current MMWR Year",
    "m3_flag": "Cumulative YTD Current MMWR Year, flag",
}


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the rises of the year's total. New York City reports apart from its state, and is added to it."""
    for measure, label in LABELS[delivery.pathogen].items():
        rows = weeks_of_totals(_totals(delivery[delivery.pathogen].where("label", label), delivery))
        if delivery.pathogen != "measles":  # whose outbreaks change too fast to go unseen for a fortnight
            is_early = rows["week"] <= WEEKS_TOO_SMALL
            delivery.remarks.drop("week in which the year's total lacks late reports", int(is_early.sum()))
            rows = rows.filter(~is_early)
        unit = f"{'imported' if measure == IMPORTED else 'notified'} cases a week"
        yield Block(measure, unit, rows.drop("week"), "all notified cases", later_by=DAYS_TO_THE_CDC)


def _totals(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    def key_of(name: str) -> str | None:
        return None if _GROUPS.fullmatch(name) else delivery.places.us_state(AREAS.get(name, name))

    sheet = sheet.known("m3_flag", pl.col("m3_flag").is_in([NONE, *NO_REPORT]))
    cells = sheet.cells.with_columns(
        pl.col("states").str.to_uppercase().str.replace_all(".", "", literal=True),
        week=pl.col("year") + pl.col("week").str.zfill(2),
        m3=pl.when(m3_flag=NONE).then(pl.col("m3").fill_null("0")).otherwise("m3").str.replace_all(",", ""),
    )
    sheet = replace(sheet, cells=cells.unique(maintain_order=True))
    days, weeks = sheet.mmwr_weeks("week"), sheet.cells["week"].str.slice(4).cast(int, strict=False)
    keys = sheet.keys("states", key_of)
    rows = rows_of(keys, days, sheet.counts("m3"), week=weeks, area=sheet.cells["states"])
    # An area that stands twice, or a state of which a part is unavailable, has no total.
    is_whole = (pl.col("value").null_count() == 0) & pl.col("area").is_unique().all()
    return rows.group_by("key", "date", "week").agg(value=pl.when(is_whole).then(pl.sum("value")))


def _table(pathogen: str) -> Table:
    labels = list(LABELS[pathogen].values())
    chosen = quote(f"label in({','.join(map(repr, labels))})")
    return Table(
        pathogen,
        f"{PORTAL}/x9gk-5huc.csv?$select={','.join(_HEADERS)}&$where={chosen}",
        "nndss/*.csv",
        tuple(_HEADERS),
        (pathogen,),
        layout=renamed(**_HEADERS),
        only=pl.col("label").is_in(labels),
    )


FEED = Feed(
    name="nndss",
    title="US notifiable diseases",
    credit="US CDC, National Notifiable Diseases Surveillance System",
    terms="a US government work",
    pathogens=tuple(LABELS),
    tables=tuple(map(_table, LABELS)),
    late_after=21,
    read=read,
    unconfirmed=(
        "the rows of pertussis and mpox, and the portal's replies, since the sample is an export of measles"
    ),
)
