"""Weekly hospital admissions by US state. The forecast hubs mirror the portal, and keep its releases."""

from calendar import SATURDAY
from collections.abc import Iterator

import polars as pl

from batch.sources.feeds.reading.downloads import FeedDown
from batch.sources.feeds.reading.feed import GITHUB, RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

PORTAL = "https://data.cdc.gov/resource"
ADMISSIONS = {"covid": "totalconfc19newadm", "influenza": "totalconfflunewadm", "rsv": "totalconfrsvnewadm"}
REPORTING = {pathogen: f"{column}perchosprep" for pathogen, column in ADMISSIONS.items()}
LEAST_REPORTING = 2 / 3  # of the hospitals: below it, a count shows who reported and not who fell ill
COMPLETENESS = (0.97, 0.96, 0.89)
_PORTAL_KEYS = ("weekendingdate", "jurisdiction")
_PORTAL_VALUES = (*ADMISSIONS.values(), *REPORTING.values())
_FLUSIGHT = f"{GITHUB}/cdcepi/FluSight-forecast-hub/main"
HUBS = {
    "covid": f"{GITHUB}/CDCgov/covid19-forecast-hub/main",
    "rsv": f"{GITHUB}/CDCgov/rsv-forecast-hub/main",
}


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the admissions in every release. Of two that reach equally far, the portal's is the later."""
    delivery.each("populations", lambda sheet: _add_populations(sheet, delivery))
    parts = delivery.each(f"{delivery.pathogen} hub", lambda sheet: _from_a_hub(sheet, delivery))
    for rank, name in enumerate(("preliminary", "final"), 1):
        found = delivery.each(name, lambda sheet: _from_the_portal(sheet, delivery))
        parts += [rows.with_columns(rank=rank) for rows in found if rows is not None]
    if not parts:
        notices = delivery.remarks.notices
        raise FeedDown("; ".join(("neither the portal nor the hub has its admissions", *notices)))
    rows = pl.concat((part.with_columns(part=at) for at, part in enumerate(parts)), how="diagonal_relaxed")
    rows = rows.drop_nulls("value").with_columns(reach=pl.max("date").over("part", "as_of"))
    rows = rows.with_columns(release=pl.struct("reach", "rank", "part", "as_of").rank("dense").cast(pl.Int32))
    latest_share = pl.col("reporting").sort_by("release").drop_nulls().last().over("key", "date")
    is_thin = latest_share.fill_null(1) < LEAST_REPORTING
    thin_weeks = rows.filter(is_thin).unique(["key", "date"])
    delivery.remarks.drop("week in which too few hospitals reported", len(thin_weeks))
    rows = rows.filter(~is_thin).select("key", "date", "value", "release", sites=latest_share)
    yield Block("hospitalizations", "admissions a week", rows, "all hospitals", completeness=COMPLETENESS)


def _add_populations(sheet: Sheet, delivery: Delivery) -> None:
    keys = sheet.keys("location", delivery.places.us_state)
    for key, people in zip(keys, sheet.numbers("population"), strict=True):
        if key and people:
            delivery.places.describe(key, population=round(people))


def _from_a_hub(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    if "target" in sheet:
        sheet = sheet.where("target", f"wk inc {delivery.pathogen} hosp")
    day, value = ("target_end_date", "observation") if "target" in sheet else ("date", "value")
    keys = sheet.keys("location", delivery.places.us_state)
    as_of = sheet.days("as_of") if "as_of" in sheet else pl.lit(None, pl.Date)
    rows = rows_of(keys, sheet.days(day, SATURDAY), sheet.counts(value), as_of=as_of)
    return rows.with_columns(rank=0, reporting=pl.lit(None, pl.Float64))


def _from_the_portal(sheet: Sheet, delivery: Delivery) -> pl.DataFrame | None:
    if ADMISSIONS[delivery.pathogen] not in sheet:
        return None
    # The regions of the health department repeat their states.
    sheet = sheet.filter(~pl.col("jurisdiction").str.contains(r"^(?i)(HHS )?Region ?\d+$").fill_null(False))
    keys, days = sheet.keys("jurisdiction", delivery.places.us_state), sheet.days("weekendingdate", SATURDAY)
    share = pl.lit(None, pl.Float64)
    if REPORTING[delivery.pathogen] in sheet:
        # A fraction in some releases, and a percentage in others.
        share = pl.lit(sheet.numbers(REPORTING[delivery.pathogen], most=150))
        share = share / pl.when(share.max() > 1.5).then(100).otherwise(1)
    admissions = sheet.counts(ADMISSIONS[delivery.pathogen])
    return rows_of(keys, days, admissions, as_of=pl.lit(None, pl.Date), reporting=share)


def _portal(name: str, table: str) -> Table:
    address = f"{PORTAL}/{table}.csv?$select={','.join((*_PORTAL_KEYS, *_PORTAL_VALUES))}"
    return Table(name, address, f"nhsn/{table}.*", _PORTAL_KEYS, required=False, some_of=_PORTAL_VALUES)


def hub_releases(pathogen: str) -> Table:
    """Return the table in which a hub keeps every release, of admissions and of visits."""
    address = f"{HUBS[pathogen]}/target-data/time-series.parquet"
    sample = f"nhsn/{pathogen}-hub-time-series.parquet"
    columns = ("target_end_date", "as_of", "location", "target", "observation")
    return Table(f"{pathogen} hub", address, sample, columns, (pathogen,), required=False)


FEED = Feed(
    name="nhsn",
    title="US hospital admissions",
    credit="US CDC, National Healthcare Safety Network",
    terms="public domain",
    pathogens=RESPIRATORY,
    tables=(
        _portal("final", "ua7e-t2fy"),
        _portal("preliminary", "mpgq-jmmr"),
        *map(hub_releases, HUBS),
        Table(
            "influenza hub",
            f"{_FLUSIGHT}/target-data/target-hospital-admissions.csv",
            "nhsn/flu-hub-target-hospital-admissions.csv",
            ("date", "location", "value"),
            ("influenza",),
            required=False,
        ),
        Table(
            "populations",
            f"{_FLUSIGHT}/auxiliary-data/locations.csv",
            "nhsn/locations.csv",
            ("location", "population"),
            required=False,
            only_helps=True,
        ),
    ),
    late_after=21,
    read=read,
    unconfirmed=(
        "the portal's replies as CSV, its rows for groups of states, and the address of the populations"
    ),
)
