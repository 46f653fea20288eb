"""What one cell of dates can mean. Days count from 1970-01-01."""

import re
import unicodedata
from collections.abc import Mapping
from datetime import date, timedelta
from enum import StrEnum
from functools import lru_cache
from typing import NamedTuple

from batch.sources.daily_series.dated_rows import EPOCH
from batch.sources.daily_series.week_numbers import week_end
from batch.sources.table.text.vocabulary import squashed

ONLY = "only"
"""The key of a spelling that has one meaning."""


class Style(StrEnum):
    """Ways to spell a date, as the description names them."""

    ISO = "year first"
    NUMBERS = "numbers"
    DOTTED = "dotted"
    MONTH_NAME = "month names"
    WEEK = "weeks"
    COMPACT = "YYYYMMDD"
    SERIAL = "spreadsheet serial numbers"
    UNIX = "Unix times"
    BARE_WEEK = "week numbers"


WEEK_STYLES = frozenset({Style.WEEK, Style.BARE_WEEK})


class Spelling(NamedTuple):
    """`days` has the day under each date order or week system that allows one; for a week, its last."""

    style: Style
    days: Mapping[str, int]


_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari janner",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz maerz mrz mars marzo marco maart mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, 5, len(name))
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(t|,? |[_:]| at )(\d\d?[:h]\d\d(:\d\d([.,]\d+)?)?|(?<=t)\d{6}|\d\d?(?= ?[ap]m))"
    r" ?([ap]\.?m\.?)? ?([a-z]{1,4}|[a-z]+/[a-z_/]+)? ?([-+]\d\d(:?\d\d)?)?"
    r"(?=( \d{4})?$)"  # Java and Unix write the year after the time
)
# Mar is a month too, so a weekday in another language must have the day of the month after it.
_WEEKDAY = re.compile(
    r"^((mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? "
    r"|(mo|di|mi|do|fr|sa|so|lu|mar|me|je|ju|ve|vi|gio|sá)[^\W\d]*\.?,? "
    r"(?=\d\d?([-/.]\d\d?[-/.]|\.? [^\W\d])))"
)
_WEEKDAY_OR_FOOTNOTE_AFTER = re.compile(r" ?(\([^\W\d]+\.?\)|[*†]+)$")
_YEAR_FIRST = re.compile(r"x?(\d{3,4}) ?[-/._年년 ] ?(\d\d?) ?[-/._月월 ] ?(\d\d?)[日일.z]?")
_NUMBERS = re.compile(r"x?(\d\d?)([-/._ ]) ?(\d\d?)\2 ?(\d\d|\d{4})\.?")
_WEEK = re.compile(
    r"(?P<year>\d{4})[-/_ ]*(?:w|wk|week|ew|kw|cw|se?|v|u)[- ]?(?P<week>\d\d?)(?:-(?P<day>[1-7]))?"
)
_WEEK_FIRST = re.compile(r"(?:w|wk|week|ew|kw|cw) ?(?P<week>\d\d?)[-/, ]+(?P<year>\d{4})(?P<day>)")
_BARE_WEEK = re.compile(r"((?:19|20)\d\d)(?:[-/_ ](\d\d?)|(\d\d))")
_BARE_WEEK_FIRST = re.compile(r"(\d\d?)[-/]((?:19|20)\d\d)")
_NUMBER = re.compile(r"\d{1,13}([.,]\d+)?(e\+?\d\d?)?")
_PART = re.compile(r"(\d+)(?:st|nd|rd|th|er)?|([^\W\d_]+)")
_SERIAL_OF_EPOCH = 25569
_LAST_SERIAL = 73050
_STYLES_OF_NUMBERS = (Style.COMPACT, Style.SERIAL, Style.UNIX, Style.BARE_WEEK)


def day_number(year: int, month: int, day: int) -> int | None:
    """Return a calendar day's number, or None if there is no such day."""
    try:
        return (date(year, month, day) - EPOCH).days
    except (ValueError, OverflowError):
        return None


def last_day(as_of: date | None) -> int:
    """Return the number of the last day that may be read."""
    return ((as_of or date.max) - EPOCH).days


def iso_date(day: int) -> str:
    """Spell a day's number for a message."""
    return (EPOCH + timedelta(days=int(day))).isoformat()


def is_month(text: str) -> bool:
    """Tell whether a cell names a month, in words or as in 2024-01."""
    parts = [number or squashed(word) for number, word in _PART.findall(text.casefold())]
    numbers = sorted((part for part in parts if part.isdecimal()), key=len)
    if len(parts) - len(numbers) == 1 >= len(numbers):
        return parts[0] in _MONTHS or (parts[-1] in _MONTHS and len(parts[0]) == 4)
    found = _BARE_WEEK.fullmatch(text.replace("M", "-"))
    return bool(found and 1 <= int(found[2] or found[3]) <= 12) or (
        [*map(len, numbers)][1:] == [4] and len(parts) == 2 and 1 <= int(numbers[0]) <= 12
    )


def week_ends(year: int, week: int) -> dict[str, int]:
    """Return a week's last day in each system that has the week."""
    if day_number(year, 1, 4) is None:
        return {}
    ends = {system: week_end(year, week, system) for system in ("iso", "mmwr")}
    return {system: (end - EPOCH).days for system, end in ends.items() if end}


def is_dated(text: str) -> bool:
    """Tell whether a cell is spelled as a date or a week, and as nothing else."""
    spelling = None if text.isdecimal() else spelling_of(text)
    return spelling is not None and spelling.style not in _STYLES_OF_NUMBERS


@lru_cache(maxsize=1 << 15)
def spelling_of(text: str) -> Spelling | None:
    """Read a cell. A time of day is dropped: the date is the one that is written."""
    if not 5 <= len(text) <= 60:
        return None
    text = unicodedata.normalize("NFKC", text).casefold().replace("\u2013", "-").removeprefix("'")
    text = _TIME.sub("", _WEEKDAY_OR_FOOTNOTE_AFTER.sub("", _WEEKDAY.sub("", text)))
    if found := _YEAR_FIRST.fullmatch(text):
        # 123.456.78 is a number with a fault, and 202-03-04 a date with one.
        if len(found[1]) == 4 or "-" in text:
            return _spelling(Style.ISO, {ONLY: day_number(*map(int, found.groups()))})
    elif found := _NUMBERS.fullmatch(text):
        first, second, year = int(found[1]), int(found[3]), _full_year(found[4])
        days = {"day-first": day_number(year, second, first), "month-first": day_number(year, first, second)}
        if len(found[4]) == len(found[1]) == 2:
            days["year-first"] = day_number(_full_year(found[1]), second, int(found[4]))
        return _spelling(Style.DOTTED if found[2] == "." else Style.NUMBERS, days)
    elif found := _WEEK.fullmatch(text) or _WEEK_FIRST.fullmatch(text):
        ends = week_ends(int(found["year"]), int(found["week"]))
        if found["day"]:
            return Spelling(Style.ISO, {ONLY: ends["iso"] - 7 + int(found["day"])} if "iso" in ends else {})
        return Spelling(Style.WEEK, ends)
    elif found := _BARE_WEEK.fullmatch(text):
        return Spelling(Style.BARE_WEEK, week_ends(int(found[1]), int(found[2] or found[3])))
    elif found := _BARE_WEEK_FIRST.fullmatch(text):
        return Spelling(Style.BARE_WEEK, week_ends(int(found[2]), int(found[1])))
    elif _NUMBER.fullmatch(text):
        return _from_number(float(text.replace(",", ".")))
    return _with_month_name(text)


def _spelling(style: Style, days: Mapping[str, int | None]) -> Spelling:
    return Spelling(style, {meaning: day for meaning, day in days.items() if day is not None})


def _full_year(digits: str) -> int:
    year = int(digits)
    return year if len(digits) > 2 else year + (2000 if year < 69 else 1900)


def _from_number(number: float) -> Spelling | None:
    whole = int(number)
    if _SERIAL_OF_EPOCH <= whole <= _LAST_SERIAL:
        return Spelling(Style.SERIAL, {ONLY: whole - _SERIAL_OF_EPOCH})
    if 1900_00 < number < 2100_00 and whole == number:
        return Spelling(Style.BARE_WEEK, week_ends(*divmod(whole, 100)))
    if 1000_00_00 < number < 1e8 and (day := day_number(whole // 10_000, whole // 100 % 100, whole % 100)):
        return Spelling(Style.COMPACT, {ONLY: day})
    for per_second in (1, 1000):
        if 5e8 <= whole // per_second < 4e9:
            return Spelling(Style.UNIX, {ONLY: whole // per_second // 86_400})
    return None


def _with_month_name(text: str) -> Spelling | None:
    parts = _PART.findall(text)
    numbers = [number for number, _ in parts if number]
    words = [squashed(word) for _, word in parts if word and word not in ("de", "of")]
    if len(numbers) != 2 or len(words) != 1 or words[0] not in _MONTHS:
        return None
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    if len(year) not in (2, 4):
        return None
    return _spelling(Style.MONTH_NAME, {ONLY: day_number(_full_year(year), _MONTHS[words[0]], int(day))})
