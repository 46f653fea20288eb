"""Find the columns of counts, and what their names say about them."""

import re
from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Literal

import numpy as np

from batch.console.errors import InputError
from batch.sources.options import MEASURES, SourceOptions, as_tuple
from batch.sources.table.reading import Question, Reading
from batch.sources.table.text import vocabulary
from batch.sources.table.text.labels import level_named, mentions
from batch.sources.table.text.numbers import holds_counts
from batch.sources.table.text.vocabulary import COUNT_WORDS, MEASURE_WORDS, TOTAL_WORDS
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import IMPORTED, LEVELS, REPORTING, WASTEWATER

# "total" may be a running total or a sum over groups, and the values tell which.
Kind = Literal["new", "cumulative", "total", "unstated"]

_KIND_WORDS = vocabulary.DAILY_WORDS | vocabulary.CUMULATIVE_WORDS | TOTAL_WORDS
_PLAIN_WORDS = _KIND_WORDS | vocabulary.FILLER_WORDS | COUNT_WORDS | {"patients", "to", "per", "day", "week"}
_TABLE_WORDS = _PLAIN_WORDS | vocabulary.KNOWN_WORDS
_ALL_MEASURE_WORDS = frozenset[str]().union(*MEASURE_WORDS.values()) - {"test", "fall", "dead", "cas"}
_NAME_BREAK = re.compile(r"[\s_:()]+|\s-\s")
_SITE_WORDS = frozenset(
    [
        "hospitals",
        "sites",
        "facilities",
        "providers",
        "clinics",
        "practices",
        "labs",
        "laboratories",
        "sentinels",
    ]
)
_SITE_QUALIFIERS = frozenset(
    ["reporting", "number", "num", "no", "n", "of", "count", "total", "percent", "pct", "percentage", "share"]
)
_FLUSIGHT = {("location",), ("location", "name"), ("value",), ("weekly", "rate")}


@dataclass(frozen=True)
class CountColumn:
    """One measure's cells: one column, or one for each date or region."""

    measure: str
    kind: Kind
    label: str
    columns: tuple[int, ...]


def named_columns(options: SourceOptions) -> dict[str, str]:
    """Return the names that the user gave, by measure."""
    names = {measure: getattr(options, f"{measure}_column") for measure in MEASURES}
    return {measure: name for measure, name in names.items() if name is not None}


def stated_kind(options: SourceOptions, otherwise: Kind) -> Kind:
    """Apply --cumulative or --no-cumulative."""
    return otherwise if options.cumulative is None else "cumulative" if options.cumulative else "new"


def measure_named(words: Collection[str]) -> str | None:
    """Return the measure that a column's name speaks of."""
    return next((measure for measure, known in MEASURE_WORDS.items() if not known.isdisjoint(words)), None)


def unnamed_measure(table: Table, reading: Reading) -> str:
    """Return what a count without a name counts. A column such as `indicator` may say it for all rows."""
    if reading.options.measure:
        return reading.options.measure
    if set(table.words) >= _FLUSIGHT:
        return "hospitalizations"
    named = (measure_named(vocabulary.words_of(table.text(column, 0))) for column in indicator_columns(table))
    return next(filter(None, named), "cases")


def indicator_columns(table: Table) -> list[int]:
    """Return the columns, such as `metric`, that say for all rows alike what is measured."""
    return [
        column
        for column in table.columns
        if set(table.words[column]) & (vocabulary.INDICATOR_WORDS | {"unit", "units"})
        and np.ptp(table.codes(column)) == 0
    ]


def names_counts(words: tuple[str, ...]) -> bool:
    """Tell whether a column's name speaks of counts, of a measure or of none."""
    return measure_named(words) is not None or _is_unnamed_count(words)


def names_the_origin(words: tuple[str, ...]) -> bool:
    """Tell whether a column's name speaks of local or of imported cases."""
    return not (vocabulary.LOCAL_WORDS | vocabulary.IMPORTED_WORDS).isdisjoint(words)


def may_be_count(words: tuple[str, ...]) -> bool:
    """Tell a count's name from that of a rate, a moving sum or a part of the date."""
    pairs = list(pairwise(words))
    window = any(a.isdecimal() and a != "19" and b in ("d", "day", "days", "weeks") for a, b in pairs)
    # England counts the deaths within 28 days of a test.
    window = window and not ("28" in words and measure_named(words) == "deaths")
    per_step = {"per"} if ("per", "day") in pairs or ("per", "week") in pairs else set()
    is_calendar = not vocabulary.CALENDAR_WORDS.isdisjoint(words) and measure_named(words) is None
    # Patients in hospital are a stock, unless they are new.
    is_stock = "patients" in words and _KIND_WORDS.isdisjoint(words)
    return not (window or is_calendar or is_stock or (set(words) - per_step) & vocabulary.NOT_COUNT_WORDS)


def numeric_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Return those of the columns that could be counts, by their names and cells."""
    return [
        column
        for column in columns
        if may_be_count(table.words[column])
        and holds_counts(table.sample(column))
        and not numbers_the_rows(table, column)
    ]


def find_counts(
    table: Table, free: list[int], wanted: Collection[str], reading: Reading
) -> list[CountColumn]:
    """Choose among the `free` columns. A measure may get two: its new counts and its running total."""
    options = reading.options
    named = {
        measure: table.find(name, f"--{measure}-column") for measure, name in named_columns(options).items()
    }
    sites = _sites_column(table, free, named)
    numeric = numeric_columns(table, (column for column in free if column not in (*named.values(), sites)))
    unnamed = unnamed_measure(table, reading)
    by_origin = _local_and_imported(table, numeric, named, reading)
    numeric = [column for column in numeric if column not in by_origin.values()]
    named.pop(IMPORTED, None)  # naming it says nothing about the other columns
    known = named | by_origin

    chosen, doubts = [], {}
    for measure in (each for each in MEASURES if each != REPORTING):
        candidates = [known[measure]] if measure in known else _best_named(table, numeric, measure)
        if not candidates and measure == unnamed and not named:
            candidates = _unnamed_counts(table, free, numeric, measure)
        found = [CountColumn(measure, kind_named(table, at), table.label(at), (at,)) for at in candidates]
        found = _narrowed(table, found, options.cumulative)
        if len(found) == 1 or _are_one_series(table, found):
            chosen += found
        elif found and measure in wanted:
            doubts[measure] = candidates

    # Doubt about the tests need not stop an estimate from the cases.
    settled = [MEASURES.index(each.measure) for each in chosen if each.measure in wanted]
    for measure, rivals in doubts.items():
        doubt = f"has several columns that may be the {measure} ({table.label(*rivals)})"
        doubt += f"; choose one with --{measure}-column"
        if MEASURES.index(measure) < min(settled, default=len(MEASURES)):
            raise Question(
                f"{doubt}. If they are regions, use --layout regions-across",
                **_likeliest_answer(table, rivals, measure, reading),
            )
        reading.warn(f"{doubt}. None of them was read")
        reading.roles |= dict.fromkeys(rivals, f"left out: one of several that may be the {measure}")
    unknown = [column for column in numeric if measure_named(table.words[column]) is None]
    is_lacking = unnamed not in {*doubts, *(each.measure for each in chosen)}
    if chosen and unknown and not named and unnamed in wanted and is_lacking:
        reading.warn(
            f"{table.label(*unknown)} was not read; if it holds the {unnamed}, use --{unnamed}-column"
        )
        reading.roles |= dict.fromkeys(unknown[:8], "left out: its name does not say what it counts")
    chosen = [replace(each, kind=_kind_given(table, each, chosen, options)) for each in chosen]
    if chosen and sites is not None:
        chosen.append(CountColumn(REPORTING, "new", table.label(sites), (sites,)))
    return chosen


def _sites_column(table: Table, free: list[int], named: dict[str, int]) -> int | None:
    """Take the column of reporting sites out of those `named`, or else find the one whose name says so."""
    if REPORTING in named:
        return named.pop(REPORTING)
    found = [
        column
        for column in free
        if column not in named.values()
        and (words := set(table.words[column])) & _SITE_WORDS
        and "reporting" in words
        and words <= _SITE_WORDS | _SITE_QUALIFIERS
        and holds_counts([cell.rstrip(" %") for cell in table.sample(column)])
    ]
    return found[0] if len(found) == 1 else None


def likeliest_column(table: Table, columns: list[int], pathogen: str) -> int:
    """Prefer the pathogen's own column, then one of new counts, then the one with the plainest name."""
    return min(
        columns,
        key=lambda at: (
            not mentions(table.names[at], pathogen),
            kind_named(table, at) != "new",
            len(table.names[at]),
        ),
    )


def _likeliest_answer(table: Table, rivals: list[int], measure: str, reading: Reading) -> dict[str, str]:
    places = [split_name(table.names[column])[1] for column in rivals]
    are_places = all(
        place[:1].isupper() and not set(vocabulary.words_of(place)) & _TABLE_WORDS for place in places
    )
    if (
        are_places
        and not reading.options.layout
        and not any(mentions(place, reading.pathogen) for place in places)
        and not named_columns(reading.options)
        and not reading.found.get("region_column")
    ):
        return {"layout": "regions-across"}
    return {f"{measure}_column": table.name(likeliest_column(table, rivals, reading.pathogen))}


def split_name(name: str) -> tuple[str | None, str]:
    """Return the measure that a name such as `Deaths_Alba` speaks of, and the rest of it."""
    parts = [part for part in _NAME_BREAK.split(name) if part]
    said = [at for at, part in enumerate(parts) if vocabulary.squashed(part) in _ALL_MEASURE_WORDS]
    if not said:
        return None, name
    before, after = parts[: said[0]], parts[said[-1] + 1 :]
    # New is a word for the counts in `new_cases_Alba`, and part of a name in `New York cases`.
    if all(vocabulary.squashed(part) in _KIND_WORDS for part in before):
        before = []
    while before and vocabulary.squashed(before[-1]) in _KIND_WORDS:
        before.pop()
    return measure_named([vocabulary.squashed(parts[at]) for at in said]), " ".join(before + after)


def _local_and_imported(
    table: Table, numeric: list[int], named: dict[str, int], reading: Reading
) -> dict[str, int]:
    """Return the columns of imported and of local cases, where a flag or a pair of names gives them."""

    def called(words: frozenset[str], columns: list[int]) -> list[int]:
        allowed = words | _PLAIN_WORDS | MEASURE_WORDS["cases"] | {"acquired", "transmission"}
        return [at for at in columns if words & set(table.words[at]) and set(table.words[at]) <= allowed]

    local = called(vocabulary.LOCAL_WORDS, [named["cases"]] if "cases" in named else numeric)
    imported = [named[IMPORTED]] if IMPORTED in named else called(vocabulary.IMPORTED_WORDS, numeric)
    if len(local) == len(imported) == 1:
        found = {"cases": local[0], IMPORTED: imported[0]}
    else:
        found = {IMPORTED: named[IMPORTED]} if IMPORTED in named else {}
    if imported and not found:
        reading.warn(
            f"{table.label(*imported)} was not read as imported cases; "
            "if they are no part of the cases, name them with --imported-column"
        )
        reading.roles |= dict.fromkeys(imported, "left out: it may be a part of the cases")
    if IMPORTED in found and found[IMPORTED] == named.get("cases"):
        raise InputError(f"{table.label(found[IMPORTED])} cannot hold both the cases and the imported cases")
    return found


def _kind_given(table: Table, found: CountColumn, chosen: list[CountColumn], options: SourceOptions) -> Kind:
    totals = [table.find(name, "--cumulative-column") for name in as_tuple(options.cumulative_column)]
    if found.columns[0] in totals:
        return "cumulative"
    if found.measure in LEVELS:
        return "cumulative" if found.kind == "cumulative" else stated_kind(options, "unstated")
    if sum(each.measure == found.measure for each in chosen) > 1:
        return found.kind
    if totals:
        return "new" if options.cumulative is False else found.kind
    # --cumulative is about the columns that are named or in doubt, and not about `new_deaths` beside them.
    named = named_columns(options)
    is_about_others = named or any(each.kind == "unstated" for each in chosen)
    if is_about_others and found.measure not in named and found.kind in ("new", "cumulative"):
        return found.kind
    return stated_kind(options, found.kind)


def _best_named(table: Table, numeric: list[int], measure: str) -> list[int]:
    def rank(column: int) -> tuple[bool, bool]:
        words = set(table.words[column])
        if measure == "cases" and words & MEASURE_WORDS["cases"] <= vocabulary.POSITIVE_WORDS:
            return bool(words - _PLAIN_WORDS - vocabulary.POSITIVE_WORDS - MEASURE_WORDS["tests"]), True
        return bool(words - _PLAIN_WORDS - MEASURE_WORDS[measure] - {"confirmed"}), False

    ranks = {column: rank(column) for column in numeric if measure_named(table.words[column]) == measure}
    return [column for column in ranks if ranks[column] == min(ranks.values())]


def _unnamed_counts(table: Table, free: list[int], numeric: list[int], measure: str) -> list[int]:
    """Return the columns called `count`, `value` and the like, or else the only column of numbers."""
    if any(
        measure_named(table.words[column]) == measure and may_be_count(table.words[column]) for column in free
    ):
        return []
    numeric = [column for column in numeric if measure_named(table.words[column]) is None]
    plain = [column for column in numeric if _is_unnamed_count(table.words[column])]
    # Among regions, N is the north.
    if plain and (len(numeric) == 1 or any(len(table.names[column]) > 1 for column in plain)):
        return plain
    has_measures = any(
        measure_named(table.words[at]) or level_named(table.names[at]) == WASTEWATER for at in free
    )
    return numeric if len(numeric) == 1 and not has_measures else []


def _is_unnamed_count(words: tuple[str, ...]) -> bool:
    spelled_out = {word for word in COUNT_WORDS if len(word) > 1}
    is_plain = bool(words) and set(words) <= _PLAIN_WORDS and not set(words) <= TOTAL_WORDS
    return is_plain or not spelled_out.isdisjoint(words)


def are_mostly_places(table: Table, numeric: list[int]) -> bool:
    """Tell whether the few names that speak of a measure are places among places, as Test Valley is."""
    measured = [table.words[column] for column in numeric if measure_named(table.words[column])]
    unknown = [column for column in numeric if vocabulary.KNOWN_WORDS.isdisjoint(table.words[column])]
    return 0 < 5 * len(measured) <= len(unknown) and not any(set(words) <= _TABLE_WORDS for words in measured)


def place_columns(table: Table, columns: Iterable[int]) -> list[int]:
    """Return the columns of numbers that could each be a region. Lower Saxony is one, and so is ID, Idaho."""

    def is_attribute(column: int) -> bool:
        name, words = table.names[column], table.words[column]
        is_code = len(name) == 2 and name.isupper()
        is_plain = {word for word in words if not word.isdecimal()} <= _TABLE_WORDS | {"k"}
        return not is_code and not may_be_count(words) and (is_plain or "percent" in words)

    return [
        column
        for column in columns
        if table.names[column]
        and not is_attribute(column)
        and holds_counts(table.sample(column))
        and not numbers_the_rows(table, column)
    ]


def kind_named(table: Table, column: int) -> Kind:
    """Return what a column's name says of running totals."""
    words = table.words[column]
    if not vocabulary.CUMULATIVE_WORDS.isdisjoint(words) or ("to", "date") in pairwise(words):
        return "cumulative"
    if not (vocabulary.DAILY_WORDS | {"per", "incidence"}).isdisjoint(words):
        return "new"
    # FluSight and `rtatlas simulate` write new counts, which may well only rise.
    if set(table.words) >= _FLUSIGHT or ("true", "rt") in table.words:
        return "new"
    return "unstated" if TOTAL_WORDS.isdisjoint(words) else "total"


def _narrowed(table: Table, found: list[CountColumn], cumulative: bool | None) -> list[CountColumn]:
    """Drop copies, and running totals that are not known to be those of the one column of new counts."""
    found = [
        each
        for at, each in enumerate(found)
        if not any(
            np.array_equal(table.codes(each.columns[0]), table.codes(other.columns[0]))
            for other in found[:at]
        )
    ]
    totals = [each for each in found if each.kind in ("cumulative", "total")]
    others = [each for each in found if each not in totals]
    if cumulative is not None:
        stated = totals if cumulative else others
        return stated or found
    return others if len(others) == 1 and not _are_one_series(table, found) else found


def _are_one_series(table: Table, found: list[CountColumn]) -> bool:
    """Tell whether two columns are like `new_cases` and `total_cases`."""
    subjects = {frozenset(table.words[each.columns[0]]) - _KIND_WORDS for each in found}
    return len(found) == 2 and len(subjects) == 1 and found[0].kind != found[1].kind


def numbers_the_rows(table: Table, column: int) -> bool:
    """Tell whether a column is the index that pandas or R writes."""
    if column == 0 and not table.names[0]:
        return any(table.names)
    first_cells = [table.text(column, row) for row in range(min(4, len(table)))]
    is_index = table.words[column] in (("x",), ("no",), ("row",), ("id",), ("1",))
    return is_index and first_cells in (list("0123"), list("1234"))
