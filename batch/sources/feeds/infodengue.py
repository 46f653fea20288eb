"""Notified dengue in Brazilian municipalities by week, with the share that the publisher thinks is in."""

from collections.abc import Iterator, Mapping
from functools import partial

import polars as pl

from batch.sources.feeds.reading.feed import Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

FIRST_YEAR = 2015
LEAST_SHARE = 0.05
# By IBGE code.
CAPITALS = {
    "1100205": ("Porto Velho", -8.76, -63.9),
    "1200401": ("Rio Branco", -9.97, -67.81),
    "1302603": ("Manaus", -3.12, -60.02),
    "1400100": ("Boa Vista", 2.82, -60.67),
    "1501402": ("Belém", -1.46, -48.49),
    "1600303": ("Macapá", 0.03, -51.07),
    "1721000": ("Palmas", -10.18, -48.33),
    "2111300": ("São Luís", -2.53, -44.3),
    "2211001": ("Teresina", -5.09, -42.8),
    "2304400": ("Fortaleza", -3.73, -38.53),
    "2408102": ("Natal", -5.79, -35.21),
    "2507507": ("João Pessoa", -7.12, -34.86),
    "2611606": ("Recife", -8.05, -34.88),
    "2704302": ("Maceió", -9.67, -35.74),
    "2800308": ("Aracaju", -10.91, -37.07),
    "2927408": ("Salvador", -12.97, -38.5),
    "3106200": ("Belo Horizonte", -19.92, -43.94),
    "3205309": ("Vitória", -20.32, -40.34),
    "3304557": ("Rio de Janeiro", -22.91, -43.2),
    "3550308": ("São Paulo", -23.55, -46.63),
    "4106902": ("Curitiba", -25.43, -49.27),
    "4205407": ("Florianópolis", -27.6, -48.55),
    "4314902": ("Porto Alegre", -30.03, -51.23),
    "5002704": ("Campo Grande", -20.46, -54.62),
    "5103403": ("Cuiabá", -15.6, -56.1),
    "5208707": ("Goiânia", -16.68, -49.25),
    "5300108": ("Brasília", -15.79, -47.88),
}


def _read(names: Mapping[str, str], delivery: Delivery) -> Iterator[Block]:
    for code, name in names.items():
        for rows in delivery.newest(code, partial(_rows, code, name, delivery)):
            yield Block("cases", "notified cases a week", rows, "all notified cases, also suspected ones")


def _rows(code: str, name: str, delivery: Delivery, sheet: Sheet) -> pl.DataFrame:
    if not sheet.cells["id"].str.starts_with(code).all():
        raise sheet.changed(f"its rows are not those of the municipality {code}")
    places, cases = delivery.places, sheet.counts("casos")
    share = (cases / sheet.numbers("casos_est")).fill_nan(1).fill_null(1).clip(LEAST_SHARE, 1).round(3)
    key = places.within(places.country("BR"), code, name)
    rows = rows_of(key, sheet.mmwr_weeks("SE"), cases, share=share, people=sheet.numbers("pop"))
    _, latitude, longitude = CAPITALS.get(code, (name, None, None))
    people = rows.sort("date")["people"].drop_nulls()
    population = round(people[-1]) if len(people) else None
    places.describe(key, latitude=latitude, longitude=longitude, population=population)
    return rows.drop("people")


def _table(code: str) -> Table:
    address = (
        f"https://info.dengue.mat.br/api/alertcity?geocode={code}&disease=dengue&format=csv"
        f"&ew_start=1&ew_end=53&ey_start={FIRST_YEAR}&ey_end={{year}}"
    )
    columns = ("id", "SE", "casos", "casos_est", "pop")
    return Table(code, address, f"infodengue/alertcity-{code}.csv", columns, required=False)


def feed_with(municipalities: Mapping[str, str]) -> Feed:
    """Return the feed for the capitals and these municipalities, which are named by their IBGE codes."""
    names = {code: name for code, (name, _, _) in CAPITALS.items()} | dict(municipalities)
    return Feed(
        name="infodengue",
        title="Brazilian dengue",
        credit="InfoDengue, Fiocruz and FGV",
        terms="licence not confirmed",
        pathogens=("dengue",),
        tables=tuple(map(_table, names)),
        late_after=35,
        read=partial(_read, names),
        unconfirmed="its licence",
    )


FEED = feed_with({})
