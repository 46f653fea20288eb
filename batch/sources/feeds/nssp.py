"""The weekly share of US emergency visits, by state and by health service area."""

from calendar import SATURDAY
from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import polars as pl

from batch.sources.feeds.nhsn import HUBS, PORTAL, hub_releases
from batch.sources.feeds.reading.feed import RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.places import Places, known_population
from batch.sources.feeds.reading.sheet import Sheet

NO_DATA = ["No Data", "Data Unavailable"]
THIN = ["Limited Data", "Sparse"]
TRENDS = ["Increasing", "Decreasing", "No Change"]
_COLUMNS = (
    *("week_end", "geography", "county", "hsa", "hsa_nci_id", "fips"),
    *(f"{kind}_{pathogen}" for kind in ("percent_visits", "ed_trends") for pathogen in RESPIRATORY),
)


def labelled_rows(delivery: Delivery) -> pl.DataFrame:
    """Return a row for each area and week, with the CDC's own `label` for its trend."""
    sheet, places, labels = delivery["visits"], delivery.places, f"ed_trends_{delivery.pathogen}"
    sheet.where("county", "All")
    sheet = sheet.known(labels, pl.col(labels).is_in([*NO_DATA, *THIN, *TRENDS]))
    counties = _counties_by_area(sheet, places)
    # Counties repeat their area's value.
    cells = sheet.cells.drop("fips").with_columns(county=pl.col("county") == "All")
    sheet = replace(sheet, cells=cells.unique())
    sheet = sheet.known("hsa_nci_id", pl.col("county") | pl.col("hsa_nci_id").str.contains(r"^\d+$"))
    areas = sheet.cells.select("county", "hsa", "hsa_nci_id", state=sheet.keys("geography", places.us_state))
    for _, name, number, state in sorted(areas.filter(~pl.col("county")).drop_nulls().unique().rows()):
        own = counties.get((state, number), ())
        people = sum(known_population(f"{state}_{county}") or 0 for county in own)
        places.describe(places.within(state, f"HSA{number}", name), counties=own, population=people or None)
    key = pl.when("county").then("state").otherwise(pl.format("{}_HSA{}", "state", "hsa_nci_id"))
    rows = areas.select(
        key=key,
        date=sheet.days("week_end", SATURDAY),
        value=sheet.numbers(f"percent_visits_{delivery.pathogen}", most=100),
        label=sheet.cells[labels],
        all_zero=sum(sheet.numbers(f"percent_visits_{each}").fill_null(0) for each in RESPIRATORY) == 0,
    )
    rows = rows.filter(pl.col("key").is_in(list(places.regions)) & pl.col("date").is_not_null())
    return rows.sort("key", "date")


def _counties_by_area(sheet: Sheet, places: Places) -> dict[tuple[str, str], tuple[str, ...]]:
    """Return the FIPS codes by state and area, from which the map makes each area's shape."""
    listed = sheet.cells.filter(pl.col("county") != "All").select("geography", "hsa_nci_id", "fips").unique()
    sheet = Sheet(sheet.origin, listed.drop_nulls())
    states = sheet.keys("geography", places.us_state)
    codes = sheet.cells.with_columns(pl.col("fips").str.zfill(5), state=states)
    grouped = codes.group_by("state", "hsa_nci_id").agg(pl.col("fips").unique().sort())
    return {(state, number): tuple(fips) for state, number, fips in grouped.rows()}


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the percentages. A thin week with no visit for any of the three is one without reports."""
    rows, label = labelled_rows(delivery), pl.col("label").fill_null("")
    is_absent = label.is_in(NO_DATA) | (label.is_in(THIN) & pl.col("all_zero"))
    kept = rows.filter(~is_absent).select("key", "date", "value")
    delivery.remarks.drop("labelled by the CDC as too little data", len(rows) - len(kept))
    hub = f"{delivery.pathogen} hub"
    releases = delivery.each(hub, lambda sheet: _releases(sheet, delivery)) if hub in delivery.sheets else []
    for earlier in releases:
        # A release that reaches as far as the table is the table itself, or a later one.
        earlier = earlier.filter(pl.max("date").over("release") < kept["date"].max())
        present = kept.with_columns(release=pl.lit(date.max).to_physical())
        kept = pl.concat((earlier.join(kept, ["key", "date"], "semi"), present), how="diagonal")
    covers = "the emergency departments that take part"
    yield Block("rate", "% of emergency visits", kept, covers, completeness=(0.99, 0.98, 0.93))


def _releases(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    """The hubs keep each release of the states' values, as fractions."""
    sheet = sheet.where("target", f"wk inc {delivery.pathogen} prop ed visits")
    keys, days = sheet.keys("location", delivery.places.us_state), sheet.days("target_end_date", SATURDAY)
    percentages = (100 * sheet.numbers("observation", most=1)).round(6)
    return rows_of(keys, days, percentages, release=sheet.days("as_of").to_physical()).drop_nulls()


FEED = Feed(
    name="nssp",
    title="US emergency visits",
    credit="US CDC, National Syndromic Surveillance Program",
    terms="public domain",
    pathogens=RESPIRATORY,
    tables=(
        Table(
            "visits",
            f"{PORTAL}/rdmq-nq56.csv?$select={','.join(_COLUMNS)}",
            "nssp/hub-copy.parquet",
            _COLUMNS,
            fallback=f"{HUBS['covid']}/auxiliary-data/nssp-raw-data/latest.parquet",
        ),
        *(replace(hub_releases(pathogen), only_helps=True) for pathogen in HUBS),
    ),
    late_after=21,
    read=read,
    unconfirmed="the portal's replies as CSV",
)
