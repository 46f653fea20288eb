"""Weekly detections, admissions and deaths in the EU and the EEA. Countries stop at different times."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial

import polars as pl

from batch.sources.feeds.reading.downloads import with_snapshots
from batch.sources.feeds.reading.feed import GITHUB, RESPIRATORY, Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import FeedChanged, Remarks, Sheet

DATA = f"{GITHUB}/EU-ECDC/Respiratory_viruses_weekly_data/main/data"
NAMES = {"covid": "SARS-CoV-2", "influenza": "Influenza", "rsv": "RSV"}
COMPLETENESS = (0.9, 0.8, 0.6)
LABORATORIES, SEVERITY = "nonSentinelTestsDetections", "nonSentinelSeverity"
SENTINELS, SARI, ILI = "sentinelTestsDetectionsPositivity", "SARITestsDetectionsPositivity", "ILIARIRates"
PRACTICES = "sentinel practices"
# The measure, its unit, the table, the indicator and what it covers. The sentinels stand in for the others.
COUNTS = (
    ("cases", "laboratory detections a week", LABORATORIES, "detections", "the laboratories that report"),
    ("cases", "detections a week in sentinel practices", SENTINELS, "detections", PRACTICES),
    ("hospitalizations", "admissions a week", SEVERITY, "hospitaladmissions", "the hospitals that report"),
    ("hospitalizations", "admissions a week in sentinel hospitals", SARI, "detections", "sentinel hospitals"),
    ("deaths", "deaths a week", SEVERITY, "deaths", "the deaths that are reported"),
)
FEWEST_TESTS = 10  # for a positivity
_COLUMNS = ("countryname", "yearweek", "indicator", "age", "value")


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the counts of all ages, and for influenza the rate of illness that tests positive."""
    for measure, unit, table, indicator, covers in COUNTS:
        for rows in delivery.newest(table, partial(_rows, indicator=indicator, delivery=delivery)):
            earlier = []
            for sheet in delivery.sheets[table][:-1]:
                with suppress(FeedChanged):  # an old release need not have today's codes
                    found = _rows(replace(sheet, remarks=Remarks()), indicator, delivery)
                    earlier.append(found.join(rows, ["key", "date"], "semi"))
            releases = pl.concat(each.with_columns(release=at) for at, each in enumerate((*earlier, rows)))
            is_sample = table in (SENTINELS, SARI)
            yield Block(measure, unit, releases, covers, is_sample, completeness=COMPLETENESS)
    if delivery.pathogen == "influenza" and delivery.sheets[SENTINELS]:
        for rows in delivery.each(ILI, lambda sheet: _positive_illness(sheet, delivery)):
            yield Block(
                "rate", "influenza-like illness rate times positivity", rows, PRACTICES, is_sample=True
            )


def _positive_illness(sheet: Sheet, delivery: Delivery) -> pl.DataFrame:
    """Illness alone would show every winter virus as influenza."""
    rows = _rows(sheet, "ILIconsultationrate", delivery)
    for indicator in ("detections", "tests"):
        sentinels = _rows(delivery[SENTINELS], indicator, delivery).rename({"value": indicator})
        rows = rows.join(sentinels, ["key", "date"])
    rate = (pl.col("value") * pl.col("detections") / pl.col("tests")).round_sig_figs(4)
    return rows.filter(pl.col("tests") >= FEWEST_TESTS).select("key", "date", value=rate)


def _rows(sheet: Sheet, indicator: str, delivery: Delivery) -> pl.DataFrame:
    def key_of(name: str) -> str | None:
        return None if name == "EU/EEA" else delivery.places.country(name)  # a sum of whoever has reported

    sheet = sheet.where("age", "total").where("indicator", indicator)
    if "pathogen" in sheet:
        virus = NAMES[delivery.pathogen]
        sheet = sheet.where("pathogen", virus).where("pathogentype", virus)
    values = sheet.numbers("value")
    rows = rows_of(sheet.keys("countryname", key_of), sheet.iso_weeks("yearweek"), values)
    return rows.drop_nulls().unique()  # influenza's totals stand twice


def _table(name: str) -> Table:
    address, columns = f"{DATA}/{name}.csv", (*_COLUMNS, "pathogen", "pathogentype")
    return Table(name, address, f"erviss/{name}.csv", columns, required=False, download=with_snapshots)


FEED = Feed(
    name="erviss",
    title="European respiratory viruses",
    credit="ECDC, European Respiratory Virus Surveillance Summary",
    terms="EUPL 1.2",
    pathogens=RESPIRATORY,
    tables=(
        *map(_table, (LABORATORIES, SEVERITY, SENTINELS, SARI)),
        Table(ILI, f"{DATA}/{ILI}.csv", f"erviss/{ILI}.csv", _COLUMNS, ("influenza",), required=False),
    ),
    late_after=28,
    read=read,
    unconfirmed="the names of its past releases",
)
