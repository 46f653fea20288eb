"""England's weekly admission rates, positivity and measles cases, from the UKHSA's dashboard."""

from calendar import MONDAY, SUNDAY
from collections.abc import Iterator
from functools import partial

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
# The kinds of block, which lack only their rows.
_RATE = partial(Block, "rate", is_sample=True)
ADMISSIONS = partial(_RATE, "admissions a week per 100,000 people", covers="sentinel hospitals", later_by=1)
POSITIVITY = partial(_RATE, "% of tests positive", covers="the laboratories that report")
ONSETS = partial(
    Block, "cases", "confirmed cases a week, by onset", covers="all confirmed cases", omits_zeros=True
)
# Positivity stands in where admissions are not reported.
METRICS = {
    "influenza_healthcare_hospitalAdmissionRateByWeek": ("influenza", ADMISSIONS),
    "influenza_testing_positivityByWeek": ("influenza", POSITIVITY),
    "RSV_healthcare_admissionRateByWeek": ("rsv", ADMISSIONS),
    "RSV_testing_positivityByWeek": ("rsv", POSITIVITY),
    "COVID-19_testing_positivity7DayRolling": ("covid", POSITIVITY),
    "measles_cases_casesByOnsetWeek": ("measles", ONSETS),
}
EVERYONE = {"geography": "England", "age": "all", "sex": "all", "stratum": "default"}
_COLUMNS = ("metric", *EVERYONE, "date", "metric_value", "in_reporting_delay_period")


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield each metric for everyone, without the weeks that the publisher marks as unfinished."""
    for metric, (pathogen, block_of) in METRICS.items():
        if pathogen == delivery.pathogen:
            yield from map(block_of, delivery.newest(metric, partial(_rows, metric, delivery)))


def _rows(metric: str, delivery: Delivery, _last_page: Sheet) -> pl.DataFrame:
    sheet = delivery.joined(metric)
    for column, value in EVERYONE.items():
        sheet = sheet.where(column, value)
    # A mean of seven days is a week's value on each Sunday.
    days = sheet.days("date") if "7Day" in metric else sheet.weeks_from("date", MONDAY)
    unfinished = sheet.cells["in_reporting_delay_period"].str.to_lowercase().fill_null("") == "true"
    england = delivery.places.coded("GB_ENG")
    rows = rows_of(england, days, sheet.numbers("metric_value"), unfinished=unfinished)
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
