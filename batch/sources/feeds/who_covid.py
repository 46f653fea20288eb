"""Weekly COVID-19 cases and deaths, as countries report them to the WHO. An empty cell is no report."""

from calendar import SUNDAY
from collections.abc import Iterator

from batch.sources.feeds.reading.feed import Block, Delivery, Feed, Table, rows_of

_FILE = "WHO-COVID-19-global-data.csv"
COVERS = "what each country reports"
DAYS_TO_THE_WHO = 3  # an assumption: the week is that of the country's report, and not of the test


def read(delivery: Delivery) -> Iterator[Block]:
    """Yield the countries' counts. `NA` is Namibia, and codes of three letters from XX are ships."""

    def key_of(code: str) -> str | None:
        return None if len(code) == 3 and code.startswith("XX") else delivery.places.country(code)

    sheet = delivery["weeks"]
    keys, days = sheet.keys("Country_code", key_of), sheet.days("Date_reported", SUNDAY)
    for measure in ("cases", "deaths"):
        rows = rows_of(keys, days, sheet.counts(f"New_{measure}"))
        yield Block(measure, f"reported {measure} a week", rows, COVERS, later_by=DAYS_TO_THE_WHO)


FEED = Feed(
    name="who-covid",
    title="COVID-19 worldwide",
    credit="World Health Organization",
    terms="licence not confirmed",
    pathogens=("covid",),
    tables=(
        Table(
            "weeks",
            f"https://srhdpeuwpubsa.blob.core.windows.net/whdh/COVID/{_FILE}",
            f"who-covid/{_FILE}",
            ("Date_reported", "Country_code", "New_cases", "New_deaths"),
        ),
    ),
    late_after=42,
    read=read,
    unconfirmed="its address and its licence",
)
