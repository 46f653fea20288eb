"""England's weekly admission rates, positivity and measles cases, from the UKHSA's dashboard."""

from calendar import MONDAY, SUNDAY
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import polars as pl

from batch.sources.feeds.reading.downloads import by_page
from batch.sources.feeds.reading.feed import Block, Delivery, Feed, Table, rows_of
from batch.sources.feeds.reading.sheet import Sheet

API = "https://api.ukhsa-dashboard.data.gov.uk/themes/infectious_disease/sub_themes"
TOPICS = {
    "influenza": "respiratory/topics/Influenza",
    "covid": "respiratory/topics/COVID-19",
    "rsv": "respiratory/topics/RSV",
    "measles": "vaccine_preventable/topics/Measles",
}


class Kind(NamedTuple):
    """What a metric holds."""

    measure: str
    unit: str
    covers: str
    later_by: int = 0


ADMISSIONS = Kind("rate", "admissions a week per 100,000 people", "sentinel hospitals", later_by=1)
POSITIVITY = Kind("rate", "% of tests positive", "the laboratories that report")
ONSETS = Kind("cases", "confirmed cases a week, by onset", "all confirmed cases")
# Positivity stands in where admissions are not reported.
METRICS = {
    "influenza_healthcare_hospitalAdmissionRateByWeek": ("influenza", ADMISSIONS),
    "influenza_testing_positivityByWeek": ("influenza", POSITIVITY),
    "RSV_healthcare_admissionRateByWeek": ("rsv", ADMISSIONS),
    "RSV_testing_positivityByWeek": ("rsv", POSITIVITY),
    "COVID-19_testing_positivity7DayRolling": ("covid", POSITIVITY),
    "measles_cases_casesByOnsetWeek": ("measles", ONSETS),
}
_COLUMNS = (
    "metric",
    "geography",
    "age",
    "sex",
    "stratum",
    "date",
    "metric_value",
    "in_reporting_delay_period",
)


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield each metric for everyone, without the weeks that the publisher marks as unfinished."""
    for metric, (pathogen, (measure, unit, covers, later_by)) in METRICS.items():
        if pathogen == delivery.pathogen:
            for rows in delivery.newest(metric, partial(_rows, metric, delivery)):
                is_count = measure == "cases"
                yield Block(
                    measure, unit, rows, covers, not is_count, omits_zeros=is_count, later_by=later_by
                )


def _rows(metric: str, delivery: Delivery, _last_page: Sheet) -> pl.DataFrame:
    sheet = delivery.joined(metric)
    for column, value in (("geography", "England"), ("age", "all"), ("sex", "all"), ("stratum", "default")):
        sheet = sheet.where(column, value)
    # A mean of seven days is a week's value on each Sunday.
    days = sheet.days("date") if "7Day" in metric else sheet.weeks_from("date", MONDAY)
    unfinished = sheet.cells["in_reporting_delay_period"].str.to_lowercase().fill_null("") == "true"
    rows = rows_of(
        delivery.places.coded("GB_ENG"), days, sheet.numbers("metric_value"), unfinished=unfinished
    )
    rows = rows.filter(pl.col("date").dt.weekday() - 1 == SUNDAY)
    delivery.remarks.drop("week that the publisher marks as unfinished", int(rows["unfinished"].sum()))
    return rows.filter(~pl.col("unfinished")).drop("unfinished")


FEED = Feed(
    name="ukhsa",
    title="England's dashboard",
    credit="UK Health Security Agency",
    terms="Open Government Licence 3.0",
    pathogens=tuple(TOPICS),
    tables=tuple(
        Table(
            metric,
            f"{API}/{TOPICS[pathogen]}/geography_types/Nation/geographies/England/metrics/{metric}"
            "?page_size=365&age=all&sex=all",
            f"ukhsa/{metric}.json|ukhsa/*.csv",
            _COLUMNS,
            (pathogen,),
            required=False,
            download=by_page,
            only=pl.col("metric") == metric,
        )
        for metric, (pathogen, _) in METRICS.items()
    ),
    late_after=56,  # the four newest weeks of measles are unfinished
    read=read,
    unconfirmed="influenza's admissions and RSV's positivity, of which there is no sample",
)
