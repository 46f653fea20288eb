"""Viral loads in Canada's wastewater by week: for each site, each province and the nation."""

from calendar import SUNDAY
from collections.abc import Iterator

import polars as pl

from batch.sources.feeds.reading.feed import RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.rvdss import CREDIT, INFOBASE
from publish.maps.joining import folded

TARGETS = {"influenza": ["fluA", "fluB"], "covid": ["covN2"], "rsv": ["rsv"]}
ABOVE_THE_FLOOR = 1.01
_FILE = "wastewater_aggregate.csv"


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the loads, with influenza's two types added. A city's rows repeat its sites."""
    sheet, places, targets = delivery["weeks"], delivery.places, TARGETS[delivery.pathogen]
    for target in targets:
        sheet.where("measureid", target)
    province, city, site = (pl.col(name).replace("NA", None) for name in ("province", "city", "site"))
    sheet = sheet.filter(pl.col("measureid").is_in(targets) & (site.is_not_null() | city.is_null()))

    def key_of(place: str) -> str:
        area, _, name = place.partition(": ")
        key = places.subdivision("CA", area) if area else places.country("CA")
        return places.within(key, folded(name).replace(" ", "").upper(), name) if name else key

    place = pl.concat_str(province.fill_null(""), site, separator=": ", ignore_nulls=True)
    keys = sheet.with_columns(province=place).keys("province", key_of)
    days, loads = sheet.weeks_from("weekstart", SUNDAY), sheet.numbers("w_avg")
    rows = rows_of(keys, days, loads, target=sheet.cells["measureid"]).drop_nulls().unique()
    # A sample in which nothing is found gets a fixed small value.
    floor = rows.filter(pl.col("value") > 0).group_by("target").agg(pl.min("value"))["value"].sum()
    is_whole = (pl.len() == len(targets)) & pl.col("target").is_unique().all()
    rows = rows.group_by("key", "date").agg(value=pl.when(is_whole).then(pl.sum("value").round_sig_figs(6)))
    delivery.remarks.drop("week without exactly one value for each type", rows["value"].null_count())
    covers, limit = "the treatment plants that take part", round(ABOVE_THE_FLOOR * float(floor), 6)
    yield Block("wastewater", "gene copies a millilitre", rows, covers, is_sample=True, detection_limit=limit)


FEED = Feed(
    name="phac-wastewater",
    title="Canadian wastewater",
    credit=CREDIT,
    terms="Open Government Licence - Canada, not confirmed",
    pathogens=RESPIRATORY,
    tables=(
        Table(
            "weeks",
            f"{INFOBASE}/wastewater/{_FILE}",
            f"phac-wastewater/{_FILE}",
            ("site", "city", "province", "weekstart", "measureid", "w_avg"),
        ),
    ),
    late_after=35,
    read=read,
    unconfirmed="its licence, and the file as published, since the sample was rewritten by another program",
)
