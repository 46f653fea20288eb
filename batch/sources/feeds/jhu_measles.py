"""Measles cases in US counties, by the day on which they were made public. No row means no case."""

from collections.abc import Iterator

import polars as pl

from batch.sources.feeds.reading.feed import GITHUB, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet
from estimators.series.counts import IMPORTED

DAYS_TO_THE_NEXT_UPDATE = 2  # an assumption: most health departments publish on Tuesdays and Fridays
COVERS = "the cases that health departments have made public"
_COLUMNS = ("location_name", "location_id", "date", "outcome_type", "value")
_COUNTY_CODE_DIGITS = 5


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the counties, their states and the nation, in weeks that end with the newest report.

    Weeks even out the bunching of reports. Imported cases are taken out of the others.
    """
    cases = _rows(delivery["cases"].where("outcome_type", "case_lab-confirmed"), delivery)
    details = delivery.newest(
        "details", lambda sheet: _rows(sheet.where("outcome_type", "case_imported"), delivery)
    )
    imported = details[0] if details else cases.clear()
    newest = cases.select(pl.max("date")).item()
    week_end = newest - pl.duration(days=(newest - pl.col("date")).dt.total_days() // 7 * 7)
    cases, imported = (rows.group_by("key", date=week_end).agg(pl.sum("value")) for rows in (cases, imported))
    rows = cases.join(imported, ["key", "date"], "left", suffix="_imported").with_columns(
        imported=pl.min_horizontal("value", pl.col("value_imported").fill_null(0)).clip(0)
    )
    local = rows.select("key", "date", value=pl.col("value") - pl.col("imported"))
    unit = "confirmed cases a week, less those imported"
    yield Block("cases", unit, local, COVERS, omits_zeros=True, later_by=DAYS_TO_THE_NEXT_UPDATE)
    if not details:
        return
    # Every region's last week, so that all the series end together.
    arrivals = rows.filter(pl.sum("imported").over("key") > 0).select("key", "date", value="imported")
    ends = arrivals.select("key", date=pl.lit(newest), value=0.0)
    arrivals = pl.concat((arrivals, ends)).group_by("key", "date").agg(pl.sum("value"))
    yield Block(IMPORTED, "imported cases a week", arrivals, COVERS, omits_zeros=True)


def _rows(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    """Return each row for its county, if it has one, and again for its state and the nation."""
    places = delivery.places

    def county_of(text: str) -> str | None:
        code, _, name = text.partition(" ")
        county, _, state = (part.strip() for part in name.rpartition(","))
        code = code.zfill(_COUNTY_CODE_DIGITS)
        # A health district has its state's code, or 0, or none.
        if not code.isdecimal() or code.startswith("000"):
            return None
        parent = places.us_state(code[:2])
        return places.within(parent, code, county) if parent == places.us_state(state) else None

    states = sheet.keys("location_name", lambda name: places.us_state(name.rpartition(",")[2].strip()))
    place = pl.concat_str(pl.col("location_id").fill_null("0"), "location_name", separator=" ")
    coded = sheet.with_columns(location_id=pl.when(states.is_not_null()).then(place))
    counties = coded.keys("location_id", county_of)
    days, values = sheet.days("date"), sheet.counts("value")
    rows = pl.concat(rows_of(keys, days, values) for keys in (counties, states, places.country("US")))
    return rows.filter(pl.col("date") <= delivery.today)


def _table(name: str, file: str, required: bool = True) -> Table:
    address = f"{GITHUB}/CSSEGISandData/measles_data/main/{file}"
    return Table(name, address, f"jhu-measles/{file}", _COLUMNS, required=required)


FEED = Feed(
    name="jhu-measles",
    title="US measles cases",
    credit="JHU Measles Tracking Team",
    terms="CC BY 4.0",
    pathogens=("measles",),
    tables=(
        _table("cases", "measles_county_all_updates.csv"),
        _table("details", "measles_county_all_updates_detailed.csv", required=False),
    ),
    late_after=42,
    read=read,
)
