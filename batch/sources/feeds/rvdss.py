"""Canada's weekly detections and tests in this season. Influenza and RSV are for groups of provinces."""

from calendar import SATURDAY
from collections.abc import Iterator

import polars as pl

from batch.sources.feeds.reading.feed import RESPIRATORY, Block, Delivery, Feed, Table, rows_of

INFOBASE = "https://health-infobase.canada.ca/src/data"
CREDIT = "Public Health Agency of Canada"
VIRUSES = {"influenza": "Influenza", "covid": "SARS-CoV-2", "rsv": "RSV"}
GROUPS = {"Atlantic": "Atlantic provinces", "Prairies": "Prairie provinces", "Territories": "The territories"}
_FILE = "RVD_WeeklyData.csv"


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the detections and the tests. A week without tests is one without a report."""
    sheet, places = delivery["weeks"].where("virus", VIRUSES[delivery.pathogen]), delivery.places
    has_provinces = bool(sheet.cells.select((pl.col("province") != pl.col("region")).any()).item())

    def key_of(name: str) -> str | None:
        if name in GROUPS:
            return None if has_provinces else places.within(places.country("CA"), name.upper(), GROUPS[name])
        return places.country("CA") if name == "Canada" else places.subdivision("CA", name)

    keys, days = sheet.keys("province", key_of), sheet.days("date", SATURDAY)
    rows = rows_of(keys, days, sheet.counts("detections"), tests=sheet.counts("tests"))
    rows, covers = rows.filter(pl.col("tests").fill_null(1) > 0), "the laboratories that report"
    yield Block("cases", "laboratory detections a week", rows.drop("tests"), covers, completeness=(0.95,))
    yield Block("tests", "tests a week", rows.select("key", "date", value="tests"), covers)


FEED = Feed(
    name="rvdss",
    title="Canadian laboratory detections",
    credit=CREDIT,
    terms="licence not confirmed",
    pathogens=RESPIRATORY,
    tables=(
        Table(
            "weeks",
            f"{INFOBASE}/respiratory-virus-detections/{_FILE}",
            f"rvdss/{_FILE}",
            ("region", "province", "date", "virus", "tests", "detections"),
        ),
    ),
    late_after=28,
    read=read,
    forgets=True,
    unconfirmed="its licence",
)
