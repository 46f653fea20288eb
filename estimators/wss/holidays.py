"""Holiday windows, in which reporting follows no weekly pattern."""

import re
from datetime import date
from functools import cache

import numpy as np

from estimators.numerics.arrays import Bools

# Years are 0 in a window that recurs.
Day = tuple[int, int, int]

_DAY = r"(?:(\d{4})-)?(\d\d)-(\d\d)"
_COMMON_YEAR = 2001


@cache
def parse_holiday(text: str) -> tuple[Day, Day]:
    """Return the first and last day of `MM-DD/MM-DD`, which recurs, or of `YYYY-MM-DD/YYYY-MM-DD`."""
    match = re.fullmatch(f"{_DAY}/{_DAY}", text.strip())
    if not match or bool(match[1]) != bool(match[4]):
        raise ValueError(f"the holiday {text!r} is neither MM-DD/MM-DD nor YYYY-MM-DD/YYYY-MM-DD")
    numbers = [int(group or 0) for group in match.groups()]
    first, last = (numbers[0], numbers[1], numbers[2]), (numbers[3], numbers[4], numbers[5])
    for year, month, day in (first, last):
        try:
            date(year if match[1] else _COMMON_YEAR, month, day)
        except ValueError:
            within = "the calendar" if match[1] else "every year"
            raise ValueError(f"the holiday {text!r} names a day that is not in {within}") from None
    if match[1] and last < first:
        raise ValueError(f"the holiday {text!r} ends before it begins")
    return first, last


def holiday_mask(holidays: tuple[str, ...], start: date, days: int) -> Bools:
    """Tell for each of `days` days from `start` whether it lies in one of the windows."""
    mask = np.zeros(days, np.bool_)
    years = range(max(start.year - 1, date.min.year), min(start.year + days // 365 + 2, date.max.year))
    for first, last in map(parse_holiday, holidays):
        if first[0]:
            windows = [(date(*first), date(*last))]
        else:
            windows = [(date(year, *first[1:]), date(year + (last < first), *last[1:])) for year in years]
        for begins, ends in windows:
            mask[max((begins - start).days, 0) : max((ends - start).days + 1, 0)] = True
    return mask
