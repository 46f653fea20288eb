"""Cases that were notified in Germany and its states: influenza and RSV by week, and COVID-19 by day."""

from calendar import THURSDAY
from collections.abc import Iterator
from datetime import date, datetime, timedelta

import polars as pl

from batch.sources.feeds.reading.feed import GITHUB, RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

RKI = f"{GITHUB}/robert-koch-institut"
ALL_AGES, COVERS = "00+", "all notified cases"
EARLIEST_HOUR = 6  # UTC, on a Thursday
# By their official numbers, from 01. No library has these.
STATES = (
    *("Schleswig-Holstein", "Hamburg", "Niedersachsen", "Bremen", "Nordrhein-Westfalen", "Hessen"),
    *("Rheinland-Pfalz", "Baden-Württemberg", "Bayern", "Saarland", "Berlin", "Brandenburg"),
    *("Mecklenburg-Vorpommern", "Sachsen", "Sachsen-Anhalt", "Thüringen"),
)
_NAMES = {f"{number:02}": name for number, name in enumerate(("Deutschland", *STATES))}
_WEEKLY = ("Meldewoche", "Region", "Region_Id", "Altersgruppe", "Fallzahl", "Inzidenz")
_DAILY = ("Meldedatum", "Altersgruppe", "Faelle_neu", "Bevoelkerung")
_COVID = "COVID-19-Faelle_7-Tage-Inzidenz"


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the cases of all ages."""
    if delivery.pathogen == "covid":
        states = delivery.each("covid by state", lambda sheet: _daily(sheet, delivery))
        rows = pl.concat((_daily(delivery["covid"], delivery), *states))
        yield Block("cases", "notified cases a day", rows, COVERS, period=1)
        return
    sheet = delivery[delivery.pathogen].where("Altersgruppe", ALL_AGES)
    # A number under another name may have been given to another state.
    usual = pl.col("Region_Id").str.zfill(2).replace_strict(_NAMES, default=None)
    sheet = sheet.known("Region", pl.col("Region") == usual, are_places=True)
    keys, cases = _keys(sheet, "Region_Id", delivery), sheet.counts("Fallzahl")
    # The week with the most cases gives the least rounded population.
    people = pl.DataFrame({"key": keys, "cases": cases, "value": 1e5 * cases / sheet.numbers("Inzidenz")})
    _describe(people.filter(pl.col("value").is_finite()).sort("cases", "value"), delivery, digits=-4)
    rows = rows_of(keys, sheet.iso_weeks("Meldewoche"), cases)
    is_influenza = delivery.pathogen == "influenza"
    yield Block(
        "cases",
        "notified cases a week",
        rows,
        COVERS,
        completeness=(0.98,) * is_influenza,
        omits_zeros=is_influenza,
        released=_last_thursday(delivery.released),
    )


def _last_thursday(seen: datetime) -> date:
    """The weekly files come out on Thursday mornings, so one that is seen before then is last week's."""
    day = (seen - timedelta(hours=EARLIEST_HOUR)).date()
    return day - timedelta((day.weekday() - THURSDAY) % 7)


def _daily(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    sheet = sheet.where("Altersgruppe", ALL_AGES)
    is_by_state = "Bundesland_id" in sheet
    keys = _keys(sheet, "Bundesland_id", delivery) if is_by_state else delivery.places.country("DE")
    days = sheet.days("Meldedatum")
    _describe(rows_of(keys, days, sheet.numbers("Bevoelkerung")).sort("date"), delivery)
    return rows_of(keys, days, sheet.counts("Faelle_neu"))


def _keys(sheet: Sheet, column: str, delivery: Delivery) -> pl.Series:
    def key_of(number: str) -> str | None:
        if number in ("NA", ""):  # cases of no known state, which are part of the nation's
            return None
        name = _NAMES[number.zfill(2)]
        return delivery.places.subdivision("DE", name) if name in STATES else delivery.places.country("DE")

    return sheet.keys(column, key_of)


def _describe(rows: pl.DataFrame, delivery: Delivery, digits: int = 0) -> None:
    """Take each region's last value for its population."""
    for key, people in rows.select("key", "value").drop_nulls().unique("key", keep="last").rows():
        delivery.places.describe(key, population=int(round(people, digits)))


def _table(name: str, repository: str, file: str, columns: tuple[str, ...], required: bool = True) -> Table:
    address = f"{RKI}/{repository}_in_Deutschland/main/{file}"
    return Table(name, address, f"rki/{file}", columns, (name.split()[0],), required)


FEED = Feed(
    name="rki",
    title="German notified cases",
    credit="Robert Koch Institute",
    terms="CC BY 4.0",
    pathogens=RESPIRATORY,
    tables=(
        _table("influenza", "Influenzafaelle", "IfSG_Influenzafaelle.tsv", _WEEKLY),
        _table("rsv", "Respiratorische_Synzytialvirusfaelle", "IfSG_RSVfaelle.tsv", _WEEKLY),
        _table("covid", "COVID-19_7-Tage-Inzidenz", f"{_COVID}_Deutschland.csv", _DAILY),
        _table(
            "covid by state",
            "COVID-19_7-Tage-Inzidenz",
            f"{_COVID}_Bundeslaender.csv",
            (*_DAILY, "Bundesland_id"),
            required=False,
        ),
    ),
    late_after=21,
    read=read,
    unconfirmed="the table of COVID-19 by state",
)
