"""Weekly detections of influenza and RSV, and the tests made, as countries report them to the WHO."""

from calendar import MONDAY
from collections.abc import Iterator

import polars as pl

from batch.sources.feeds.reading.downloads import uncompressed
from batch.sources.feeds.reading.feed import Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

FIRST_YEAR = 2015
# A country's systems can repeat each other and report at different times, so they are never added.
SYSTEMS = {
    "NONSENTINEL": "laboratories outside the sentinel network",
    "SENTINEL": "sentinel sites",
    "NOTDEFINED": "the laboratories that report",
}
BRITAIN = {"England": "GB_ENG", "Wales": "GB_WLS", "Northern Ireland": "GB_NIR", "Scotland": "GB_SCT"}
BRITAIN |= dict(zip(("X09", "X10", "X11", "X12"), BRITAIN.values(), strict=True))
_NAME = "COUNTRY_AREA_TERRITORY"
_KEYS = ("COUNTRY_CODE", _NAME, "ISO_WEEKSTARTDATE", "ORIGIN_SOURCE")


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield each system's detections and tests. A week with neither is one without a report."""
    sheet = delivery["weeks"].filter(~(pl.col("ISO_WEEKSTARTDATE") < str(FIRST_YEAR)).fill_null(False))
    sheet = sheet.known("ORIGIN_SOURCE", pl.col("ORIGIN_SOURCE").fill_null("").is_in(list(SYSTEMS)))
    found, tests = (_influenza if delivery.pathogen == "influenza" else _rsv)(sheet)
    days = sheet.weeks_from("ISO_WEEKSTARTDATE", MONDAY)
    rows = rows_of(_keys(sheet, delivery), days, found, tests=tests, system=sheet.cells["ORIGIN_SOURCE"])
    rows = rows.filter((pl.col("value") > 0) | ((pl.col("tests") > 0) & (pl.col("value") == 0)))
    # A system that has never found the virus does not look for it.
    rows = rows.filter(pl.max("value").over("key", "system") > 0)
    for system, covers in SYSTEMS.items():
        own = rows.filter(system=system)
        detected = own.select("key", "date", "value")
        yield Block("cases", f"detections a week at {covers}", detected, covers, is_sample=True)
        tested = own.filter(pl.col("tests") >= pl.col("value")).select("key", "date", value="tests")
        yield Block("tests", f"tests a week at {covers}", tested, covers, is_sample=True)


def _influenza(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    every, a, b, tests = map(sheet.counts, ("INF_ALL", "INF_A", "INF_B", "SPEC_PROCESSED_NB"))
    all_negative = None
    if "INF_NEGATIVE" in sheet:
        all_negative = pl.when(sheet.counts("INF_NEGATIVE") == tests).then(0.0)
    return pl.select(pl.coalesce(every, a + b, a, b, all_negative)).to_series(), tests


def _rsv(sheet: Sheet) -> tuple[pl.Series, pl.Series]:
    """Unless a country says otherwise, RSV is found in the specimens that are tested for influenza."""
    tests, found = sheet.counts("SPEC_PROCESSED_NB"), sheet.counts("RSV")
    return found, sheet.counts("RSV_PROCESSED").fill_null(tests) if "RSV_PROCESSED" in sheet else tests


def _keys(sheet: Sheet, delivery: Delivery) -> pl.Series:
    """The WHO's own codes are for the parts of the United Kingdom, which their names tell apart."""
    part = pl.col(_NAME).str.extract(r"(England|Wales|Scotland|Northern Ireland)")
    named = sheet.with_columns(COUNTRY_CODE=pl.coalesce(part, "COUNTRY_CODE"))
    return named.keys("COUNTRY_CODE", lambda code: delivery.places.coded(BRITAIN.get(code, code)))


FEED = Feed(
    name="who-flunet",
    title="Influenza and RSV worldwide",
    credit="World Health Organization, FluNet",
    terms="licence not confirmed",
    pathogens=("influenza", "rsv"),
    tables=(
        Table(
            "weeks",
            f"https://xmart-api-public.who.int/FLUMART/VIW_FNT?$format=csv&$filter=ISO_YEAR%20ge%20{FIRST_YEAR}",
            "who-flunet/VIW_FNT.csv",
            (*_KEYS, "SPEC_PROCESSED_NB", "INF_ALL", "INF_A", "INF_B", "RSV"),
            some_of=("RSV", "RSV_PROCESSED", "INF_NEGATIVE"),
            download=uncompressed,
        ),
    ),
    late_after=35,
    read=read,
    unconfirmed="its licence, and the whole file, of which only 76 retyped rows have been read",
)
