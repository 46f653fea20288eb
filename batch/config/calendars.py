"""Whose holidays a region keeps, and when they are."""

from datetime import date
from functools import cache

from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from batch.sources.dataset import Region
from estimators.series.counts import Counts
from estimators.series.days_off import DaysOff

# A bare key that is also a US state's says nothing.
_ALSO_STATES = {
    "AL", "AR", "AS", "AZ", "CA", "CO", "DE", "GA", "ID", "IL", "IN", "KY", "LA", "MA",
    "MD", "ME", "MN", "MO", "MS", "MT", "NC", "NE", "PA", "SC", "SD", "TN", "VA", "GEORGIA",
}  # fmt: skip
_YEAR_END = ((1, 1), (12, 25))


def _plain(name: str) -> str:
    return "".join(filter(str.isalpha, name)).upper()


@cache
def _codes() -> dict[str, str]:
    """Return each country's code of two letters, by that code, by its code of three and by its name."""
    from holidays.registry import COUNTRIES

    return {_plain(known): names[1] for names in COUNTRIES.values() for known in names[:3]}


def country_named(typed: str, place: str) -> str:
    """Return the code for what a user gave, or raise InputError."""
    if code := _codes().get(_plain(typed)):
        return code
    hint = did_you_mean(_plain(typed), _codes()) or "; give its ISO code, such as DE"
    raise InputError(f"{place}: no calendar of holidays is known for the country {typed!r}{hint}")


def country_of(top: Region, has_parts: bool, given: str | None) -> str:
    """Return the country of the regions in and under one at the top, or the empty string.

    A code of two letters says so by itself only if regions lie within it, or if its name says the same.
    """
    by_key, by_name = _codes().get(top.key, ""), _codes().get(_plain(top.name), "")
    if by_key and (has_parts or (top.name != top.key and by_name == by_key)):
        return by_key
    if given:
        return given
    if len(top.key) == 2 and by_key:
        return "" if top.key in _ALSO_STATES else by_key
    return by_name if len(top.name) > 3 and _plain(top.name) not in _ALSO_STATES else ""


@cache
def days_off(country: str, first_year: int, last_year: int) -> DaysOff:
    """Return a country's national holidays. Without a country, those at the turn of the year stand in."""
    years = range(max(first_year - 1, 2), min(last_year + 2, date.max.year))
    if not country:
        return DaysOff.of(date(year, *day) for year in years for day in _YEAR_END)
    import holidays

    calendar = holidays.country_holidays(country, years=years)
    return DaysOff.of(calendar, calendar.weekend)


def days_off_around(country: str, counts: Counts) -> DaysOff:
    """Return the holidays of a series' years, and of the next."""
    return days_off(country, counts.start.year, counts.date_of(max(len(counts) - 1, 0)).year)
