"""SARS-CoV-2 in New Zealand's wastewater by week, and its regions' cases. Zero is below detection."""

from calendar import SUNDAY
from collections.abc import Iterator
from functools import partial

import polars as pl

from batch.sources.feeds.reading.feed import GITHUB, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

WEEK, LOAD = "week_end_date", "copies_per_day_per_person"
_SITE_COLUMNS = ("SampleLocation", "DisplayName", "Region", "Latitude", "Longitude", "Population")


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the loads of the nation, its regions and the sites that are still sampled."""
    region = partial(delivery.places.subdivision, "NZ")
    sites = _sites(delivery["sites"], delivery["sites"].keys("Region", region), delivery)
    national, regional, local = (delivery[f"ww_{level}"] for level in ("national", "regional", "site"))
    site_keys = local.keys("SampleLocation", sites.get)
    if site_keys.is_null().all():
        raise local.changed("none of its sites is in the list of sites")
    delivery.remarks.drop("site that is no longer listed", site_keys.null_count())
    keyed = (
        (national, delivery.places.country("NZ")),
        (regional, regional.keys("Region", region)),
        (local, site_keys),
    )
    loads = pl.concat(rows_of(keys, sheet.days(WEEK, SUNDAY), sheet.numbers(LOAD)) for sheet, keys in keyed)
    covers = "the treatment plants that are sampled"
    yield Block("wastewater", "gene copies a person a day", loads, covers, is_sample=True)
    sheet = delivery["cases_regional"]
    cases = rows_of(sheet.keys("Region", region), sheet.days(WEEK, SUNDAY), 7 * sheet.numbers("case_7d_avg"))
    yield Block("cases", "cases a week, from a rounded daily mean", cases, "all reported cases")


def _sites(sheet: Sheet, regions: pl.Series, delivery: Delivery) -> dict[str, str]:
    places, keys = delivery.places, {}
    names = sheet.cells.select("SampleLocation", "DisplayName").fill_null("").rows()
    positions = zip(sheet.numbers("Latitude", -90, 90), sheet.numbers("Longitude", -180, 180), strict=True)
    sizes = sheet.numbers("Population")
    for region, (site, name), (north, east), people in zip(regions, names, positions, sizes, strict=True):
        if region is not None:
            keys[site] = places.within(region, site.rpartition("_")[2].upper(), name or site)
            places.describe(keys[site], latitude=north, longitude=east, population=people and round(people))
    return keys


def _table(name: str, *columns: str) -> Table:
    address = f"{GITHUB}/ESR-NZ/covid_in_wastewater/main/data/{name}.csv"
    return Table(name, address, f"nz-wastewater/{name}.csv", columns)


FEED = Feed(
    name="nz-wastewater",
    title="New Zealand wastewater",
    credit="PHF Science",
    terms="CC BY 4.0",
    pathogens=("covid",),
    tables=(
        _table("ww_national", WEEK, LOAD),
        _table("ww_regional", WEEK, "Region", LOAD),
        _table("ww_site", WEEK, "SampleLocation", LOAD),
        _table("sites", *_SITE_COLUMNS),
        _table("cases_regional", WEEK, "Region", "case_7d_avg"),
    ),
    late_after=28,
    read=read,
)
