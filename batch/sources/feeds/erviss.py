"""Weekly detections, admissions and deaths in the EU and the EEA. Countries stop at different times."""

from collections.abc import Iterator
from contextlib import suppress

import polars as pl

from batch.sources.feeds.reading.feed import GITHUB, RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import FeedChanged, Sheet

DATA = f"{GITHUB}/EU-ECDC/Respiratory_viruses_weekly_data/main/data"
NAMES = {"covid": "SARS-CoV-2", "influenza": "Influenza", "rsv": "RSV"}
COMPLETENESS = (0.9, 0.8, 0.6)
LABORATORIES, SEVERITY = "nonSentinelTestsDetections", "nonSentinelSeverity"
SENTINELS, SARI, ILI = "sentinelTestsDetectionsPositivity", "SARITestsDetectionsPositivity", "ILIARIRates"
# The measure, its unit, the table and the indicator. The sentinels' smaller counts stand in for the others.
COUNTS = (
    ("cases", "laboratory detections a week", LABORATORIES, "detections"),
    ("cases", "detections a week in sentinel practices", SENTINELS, "detections"),
    ("hospitalizations", "admissions a week", SEVERITY, "hospitaladmissions"),
    ("hospitalizations", "admissions a week in sentinel hospitals", SARI, "detections"),
    ("deaths", "deaths a week", SEVERITY, "deaths"),
)
FEWEST_TESTS = 10  # for a positivity
_COLUMNS = ("countryname", "yearweek", "indicator", "age", "value")


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the counts of all ages, and for influenza the rate of illness that tests positive."""
    for measure, unit, table, indicator in COUNTS:
        *snapshots, present = delivery.sheets[table]
        rows = _rows(present, indicator, delivery)
        earlier = []
        for sheet in snapshots:
            with suppress(FeedChanged):  # an old release need not have today's codes
                earlier.append(_rows(sheet, indicator, delivery).join(rows, ["key", "date"], "semi"))
        releases = pl.concat(each.with_columns(release=at) for at, each in enumerate((*earlier, rows)))
        yield Block(measure, unit, releases, completeness=COMPLETENESS)
    if delivery.pathogen == "influenza":
        # Illness alone would show every winter virus as influenza.
        rows = _rows(delivery[ILI], "ILIconsultationrate", delivery)
        for indicator in ("detections", "tests"):
            sentinels = _rows(delivery[SENTINELS], indicator, delivery).rename({"value": indicator})
            rows = rows.join(sentinels, ["key", "date"])
        rate = (pl.col("value") * pl.col("detections") / pl.col("tests")).round_sig_figs(4)
        rows = rows.filter(pl.col("tests") >= FEWEST_TESTS).select("key", "date", value=rate)
        yield Block("rate", "influenza-like illness rate times positivity", rows)


def _rows(sheet: Sheet, indicator: str, delivery: Delivery) -> pl.DataFrame:
    def key_of(name: str) -> str | None:
        return None if name == "EU/EEA" else delivery.places.country(name)  # a sum of whoever has reported

    sheet = sheet.where("age", "total").where("indicator", indicator)
    if "pathogen" in sheet:
        sheet = sheet.where("pathogen", NAMES[delivery.pathogen]).where(
            "pathogentype", NAMES[delivery.pathogen]
        )
    values = sheet.numbers("value")
    # Influenza's totals stand twice.
    return (
        rows_of(sheet.keys("countryname", key_of), sheet.iso_weeks("yearweek"), values).drop_nulls().unique()
    )


def _table(name: str) -> Table:
    columns = (*_COLUMNS, "pathogen", "pathogentype")
    return Table(
        name,
        f"{DATA}/{name}.csv",
        f"erviss/{name}.csv",
        columns,
        snapshots=f"{DATA}/snapshots/{{}}_{name}.csv",
    )


FEED = Feed(
    name="erviss",
    title="European respiratory viruses",
    credit="ECDC, European Respiratory Virus Surveillance Summary",
    terms="EUPL 1.2",
    pathogens=RESPIRATORY,
    tables=(
        *map(_table, (LABORATORIES, SEVERITY, SENTINELS, SARI)),
        Table(ILI, f"{DATA}/{ILI}.csv", f"erviss/{ILI}.csv", _COLUMNS, ("influenza",)),
    ),
    late_after=28,
    read=read,
)
