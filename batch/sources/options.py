"""How to read a user's table: the `[source]` section of the configuration."""

from datetime import date
from typing import Literal, get_args

import msgspec

from estimators.series.counts import IMPORTED, REPORTING

Layout = Literal["long", "dates-across", "regions-across", "triangle"]
Measure = Literal["cases", "deaths", "hospitalizations", "tests", "rate", "wastewater"]
MEASURES: tuple[str, ...] = (*get_args(Measure), IMPORTED, REPORTING)
DateOrder = Literal["day-first", "month-first", "year-first"]
WeekSystem = Literal["iso", "mmwr"]


class SourceOptions(msgspec.Struct, frozen=True, forbid_unknown_fields=True, omit_defaults=True):
    """Anything left at None is found from the table. docs/inputs.md explains each field."""

    date_column: str | None = None
    region_column: str | tuple[str, ...] | None = None
    cases_column: str | tuple[str, ...] | None = None
    deaths_column: str | tuple[str, ...] | None = None
    hospitalizations_column: str | tuple[str, ...] | None = None
    tests_column: str | tuple[str, ...] | None = None
    cumulative: bool | None = None
    cumulative_column: str | tuple[str, ...] | None = None
    measure: Measure | None = None
    layout: Layout | None = None
    line_list: bool | None = None
    where: str | tuple[str, ...] | None = None
    duplicates: Literal["sum", "first", "last", "mean"] | None = None
    fill_zeros: bool | None = None
    missing: str | tuple[str, ...] | None = None
    date_order: DateOrder | None = None
    period: Literal["day", "week"] | None = None
    week_system: WeekSystem | None = None
    week_date: Literal["start", "end"] | None = None
    decimal_mark: Literal["point", "comma"] | None = None
    encoding: str | None = None
    separator: str | None = None
    sheet: str | None = None
    header_row: int | None = None
    imported_column: str | None = None
    release_column: str | None = None
    rate_column: str | None = None
    wastewater_column: str | None = None
    start_date: date | None = None
    one_region: bool | None = None
    reporting_column: str | None = None
    year_column: str | None = None
    week_column: str | None = None
    restarting: bool | None = None
    dated_by: Literal["onset", "report"] | None = None
    id_column: str | None = None
    infector_column: str | None = None

    def __post_init__(self) -> None:
        if self.header_row is not None and self.header_row < 0:
            raise ValueError("header_row counts from 1, and is 0 for a table without a header")

    @property
    def lists_cases(self) -> bool:
        """Whether each row is said to be one case."""
        return bool(self.line_list or self.id_column or self.infector_column)

    def named_columns(self) -> dict[str, tuple[str, ...]]:
        """Return the names of the columns that are given for each measure."""
        names = {measure: as_tuple(getattr(self, f"{measure}_column")) for measure in MEASURES}
        return {measure: own for measure, own in names.items() if own}


def as_tuple(given: str | tuple[str, ...] | None) -> tuple[str, ...]:
    """Return the values of a field that takes one or several."""
    return (given,) if isinstance(given, str) else tuple(given or ())
