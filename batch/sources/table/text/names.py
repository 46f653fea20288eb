"""What a column's name says that it counts."""

import re
from collections.abc import Collection
from itertools import pairwise
from typing import Literal

from batch.sources.table.text import vocabulary
from batch.sources.table.text.labels import has_ages, pathogens_in
from batch.sources.table.text.vocabulary import COUNT_WORDS, MEASURE_WORDS, TOTAL_WORDS

# "total" may be a running total or a sum over groups, and the values tell which.
Kind = Literal["new", "cumulative", "total", "unstated"]
NAMED_AS_TOTALS = ("cumulative", "total")

KIND_WORDS = vocabulary.DAILY_WORDS | vocabulary.CUMULATIVE_WORDS | TOTAL_WORDS
PLAIN_WORDS = KIND_WORDS | vocabulary.FILLER_WORDS | COUNT_WORDS | {"patients", "to", "per", "day", "week"}
TABLE_WORDS = PLAIN_WORDS | vocabulary.KNOWN_WORDS
PLAIN, QUALIFIED, PART = range(3)
_ALL_MEASURE_WORDS = frozenset[str]().union(*MEASURE_WORDS.values()) - {"test", "fall", "dead", "cas"}
_NAME_BREAK = re.compile(r"[\s_:()]+|\s-\s")


def measure_named(words: Collection[str]) -> str | None:
    """Return the measure that a name speaks of."""
    return next((measure for measure, known in MEASURE_WORDS.items() if not known.isdisjoint(words)), None)


def names_onset(words: Collection[str]) -> bool:
    """Tell whether a column of dates is named for the day on which symptoms began."""
    return not vocabulary.ONSET_WORDS.isdisjoint(words) and {"end", "fin", "resolved"}.isdisjoint(words)


def is_generic(words: Collection[str]) -> bool:
    """Tell whether a name, as `count` and `value` do, says that it holds numbers and nothing else."""
    return bool(words) and set(words) <= PLAIN_WORDS and not set(words) <= TOTAL_WORDS | {"all", "overall"}


def names_counts(words: tuple[str, ...]) -> bool:
    """Tell whether a name speaks of counts, of a measure or of none."""
    has_count_word = any(len(word) > 1 for word in COUNT_WORDS.intersection(words))
    return measure_named(words) is not None or is_generic(words) or has_count_word


def may_be_count(words: tuple[str, ...]) -> bool:
    """Tell a count's name from that of a rate, a stock, a moving sum or a part of the date."""
    pairs, measure = list(pairwise(words)), measure_named(words)
    window = any(
        a.isdecimal() and a != "19" and b in ("d", "t", "day", "days", "tage", "dias", "weeks")
        for a, b in pairs
    )
    # England counts the deaths within 28 days of a test.
    window = window and not ("28" in words and measure == "deaths")
    per_step = {"per"} if ("per", "day") in pairs or ("per", "week") in pairs else set()
    is_calendar = not (measure or vocabulary.CALENDAR_WORDS.isdisjoint(words) or ("to", "date") in pairs)
    # Patients in hospital are a stock, unless they are new.
    is_stock = "patients" in words and KIND_WORDS.isdisjoint(words)
    is_other = "days" in words[:1] or not (measure or vocabulary.SITE_WORDS.isdisjoint(words))
    is_no_count = (set(words) - per_step) & vocabulary.NOT_COUNT_WORDS
    return not (window or is_calendar or is_stock or is_other or is_no_count)


def plainness(name: str, words: tuple[str, ...], measure: str) -> int:
    """Tell a name that says only the measure from one that says more, and from that of a part."""
    if has_ages(name) or not vocabulary.PART_WORDS.isdisjoint(words):
        return PART
    known = PLAIN_WORDS | MEASURE_WORDS[measure] | {"confirmed"}
    known |= MEASURE_WORDS["tests"] if vocabulary.POSITIVE_WORDS.intersection(words) else set()
    return QUALIFIED if any(word not in known and not _is_a_pathogen(word) for word in words) else PLAIN


def _is_a_pathogen(word: str) -> bool:
    return bool(pathogens_in(word)) and word not in ("flua", "flub", "iav", "ibv")


def kind_named(words: tuple[str, ...]) -> Kind:
    """Return what a name says of running totals."""
    is_so_far = {("to", "date"), ("so", "far")} & set(pairwise(words))
    if is_so_far or not vocabulary.CUMULATIVE_WORDS.isdisjoint(words):
        return "cumulative"
    if not (vocabulary.DAILY_WORDS | {"per", "incidence"}).isdisjoint(words):
        return "new"
    return "unstated" if TOTAL_WORDS.isdisjoint(words) else "total"


def split_name(name: str) -> tuple[str | None, str]:
    """Return the measure that a name such as `Deaths_Alba` speaks of, and the rest of it."""
    parts = [part for part in _NAME_BREAK.split(name) if part]
    said = [at for at, part in enumerate(parts) if vocabulary.squashed(part) in _ALL_MEASURE_WORDS]
    if not said:
        return None, name
    before, after = parts[: said[0]], parts[said[-1] + 1 :]
    # New is a word for the counts in `new_cases_Alba`, and part of a name in `New York cases`.
    if all(vocabulary.squashed(part) in KIND_WORDS for part in before):
        before = []
    while before and vocabulary.squashed(before[-1]) in KIND_WORDS:
        before.pop()
    return measure_named([vocabulary.squashed(parts[at]) for at in said]), " ".join(before + after)
