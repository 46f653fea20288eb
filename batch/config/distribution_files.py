"""A distribution as the user gives it: a specification, or a CSV of day,probability."""

import math
from pathlib import Path

from batch.config.small_tables import read_rows
from batch.console.errors import InputError
from estimators.disease.distributions import FAMILIES, LONGEST_LAG

SUM_TOLERANCE = 0.02
COLUMNS = (("day", "days", "lag"), ("probability", "probabilities", "p", "prob", "pmf"))


def inline_distribution(given: str, folder: Path) -> str | list[float]:
    """Return a specification as it is and a file as its probabilities, so that a rerun needs no file."""
    path = folder / Path(given).expanduser()
    family = given.strip().lower().partition(":")[0]
    if family in (*FAMILIES, "none") or (":" in given and not path.exists()):
        return given
    by_day: dict[int, float] = {}
    for place, row in read_rows(path, COLUMNS):
        if _is_remark(row["day"], row["probability"]):
            continue
        day, probability = (_number(place, name, row[name]) for name in ("day", "probability"))
        if not day.is_integer() or day > LONGEST_LAG:
            raise InputError(f"{place}: the day must be a whole number from 0 to {LONGEST_LAG}")
        if int(day) in by_day:
            raise InputError(f"{place}: day {int(day)} appears twice")
        by_day[int(day)] = probability
    if not by_day:
        raise InputError(f"{path}: has a header but no rows")
    total = sum(by_day.values())
    if abs(total - 1) > SUM_TOLERANCE:
        raise InputError(f"{path}: the probabilities sum to {total:.4g}, not 1")
    return [by_day.get(day, 0.0) for day in range(max(by_day) + 1)]


def _is_remark(day: str, probability: str) -> bool:
    """Tell a row of totals, units or notes from one whose day is mistyped."""
    if day.lower().rstrip(":") in ("total", "sum"):
        return True
    return not any(map(str.isdecimal, day[:1] + probability))


def _number(place: str, column: str, cell: str) -> float:
    try:
        number = float(cell.removesuffix("%").replace(",", ".")) / (100 if cell.endswith("%") else 1)
    except ValueError:
        number = math.nan
    if not 0 <= number < math.inf:
        raise InputError(f"{place}: the {column} {cell!r} is not a number of zero or more")
    return number
