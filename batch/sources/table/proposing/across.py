"""Tables with a column for each region, for each region and measure, or for each delay."""

import re
from collections import Counter, defaultdict
from dataclasses import replace

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import quoted
from batch.sources.options import MEASURES
from batch.sources.table.plan import CountColumn, Dating, Plan, RegionColumns
from batch.sources.table.proposing.counts import stated_kind, unnamed_counts
from batch.sources.table.proposing.sketches import column_totals, is_sum_of_others, numbers_the_rows
from batch.sources.table.reading import Reading
from batch.sources.table.text import vocabulary
from batch.sources.table.text.labels import are_groups, has_ages, level_named, pathogens_in, share_of_places
from batch.sources.table.text.names import (
    TABLE_WORDS,
    Kind,
    kind_named,
    may_be_count,
    measure_named,
    split_name,
)
from batch.sources.table.text.numbers import holds_counts
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table

ALIKE = "none but that the columns are alike"
_DELAY = re.compile(r"(?P<word>[^\d]*?)[ _.+]?(?P<delay>\d{1,3}) ?(?P<unit>[a-z]*)")
_DELAY_WORDS = vocabulary.word_set("d w delay lag day days week weeks")
_NO_PLACES = vocabulary.LOCAL_WORDS | vocabulary.IMPORTED_WORDS | vocabulary.PART_WORDS


def place_columns(table: Table, columns: list[int]) -> list[int]:
    """Return the columns of numbers that could each be a region. Lower Saxony is one, and so is ID, Idaho."""

    def is_attribute(column: int) -> bool:
        name, words = table.names[column], table.words[column]
        is_plain = {word for word in words if not word.isdecimal()} <= TABLE_WORDS | {"k"}
        is_code = len(name) == 2 and name.isupper()
        return not (is_code or may_be_count(words)) and (is_plain or "percent" in words)

    return [
        at
        for at in columns
        if table.names[at]
        and not is_attribute(at)
        and holds_counts(table.sample(at))
        and not numbers_the_rows(table, at)
    ]


def evidence_of_regions(table: Table, free: list[int], are_dates_unique: bool) -> str | None:
    """Return why the columns are regions, if they are."""
    columns = place_columns(table, free)
    names, words = [table.names[at] for at in columns], [table.words[at] for at in columns]
    measured = [each for each in words if measure_named(each)]
    pairs = [pair for pair in map(split_name, names) if pair[0]]
    shared = [place for place, times in Counter(place for _, place in pairs).items() if times > 1]
    if (
        len(set(pairs)) == len(pairs) > len(columns) / 2
        and all(place for _, place in pairs)
        and sum(not set(vocabulary.words_of(place)) <= TABLE_WORDS | _NO_PLACES for place in shared) > 1
        and not (are_groups(shared) or any(map(pathogens_in, shared)))
    ):
        return "several measures have a column for each"
    # Among many places, one may be Test Valley.
    is_plainly_measured = any(set(each) <= TABLE_WORDS for each in measured)
    if len(columns) < 2 or 6 * len(measured) > len(columns) or is_plainly_measured:
        return None
    if share_of_places(names) >= 0.5:
        return "their names are places"
    are_others = [
        bool(pathogens_in(name) or has_ages(name) or level_named(name) or _NO_PLACES.intersection(each))
        for name, each in zip(names, words, strict=True)
    ]
    if 6 * sum(are_others) > len(columns) or are_groups(names):
        return None
    if is_sum_of_others(column_totals(table, columns)):
        return "they add up to one of them"
    plain = TABLE_WORDS.difference(
        *vocabulary.LEVEL_WORDS.values(), vocabulary.TOTAL_WORDS, vocabulary.DAILY_WORDS
    )
    spoken = sum(any(len(word) > 2 for word in plain.intersection(each)) for each in words)
    has_level = any(level_named(table.names[at]) for at in free)
    return ALIKE if are_dates_unique and 6 * spoken <= len(columns) and not has_level else None


def regions_across(table: Table, free: list[int], dates: Dating, evidence: str, reading: Reading) -> Plan:
    """Take each column for a region, or for a region's measure as in `Cases_Alba`."""
    if not (columns := place_columns(table, free)):
        raise InputError("has no named columns of counts to read as regions")
    reading.found |= {"layout": "regions-across", "region_column": ()}
    reading.evidence["regions across the columns"] = evidence
    named = {at: pair for at in columns if all(pair := split_name(table.names[at]))}
    by_measure = 2 * len(named) > len(columns)
    pairs = named if by_measure else {at: (None, table.names[at]) for at in columns}
    (measure, place), times = Counter(pairs.values()).most_common(1)[0]
    if times > 1 and measure:
        raise InputError(f"has {times} columns of {measure} in {quoted(place)}; keep one of them")
    if times > 1:
        raise InputError(f"has {times} columns named {quoted(place)}; give each region its own name")
    places = tuple(dict.fromkeys(place for _, place in pairs.values()))
    regions = RegionColumns(across=places, is_guess=evidence == ALIKE)
    if not by_measure:
        ignored = [column for column in sorted(set(free) - set(columns)) if table.codes(column).any()]
        but = f" (but {table.label(*ignored)})" if ignored else ""
        reading.facts.append(f"regions across the columns{but}")
        kinds = {kind_named(table.words[at]) for at in columns}
        kind: Kind | None = "cumulative" if kinds == {"cumulative"} else None
        counts = spread_counts(table, columns, "the regions' columns", reading, kind)
        return Plan(table, "regions-across", dates, regions, counts)
    reading.facts.append("regions and measures across the columns")
    found: dict[str, dict[str, int]] = defaultdict(dict)
    for column, (measure, place) in named.items():
        found[str(measure)][place] = column
    blank = len(table.names)  # an empty column fills any gap
    codes = np.vstack((table.grid.codes, np.zeros(len(table), np.int32)))
    table = replace(table, names=[*table.names, ""], grid=replace(table.grid, codes=codes))
    totals = set(table.find_all(reading.options.cumulative_column, "--cumulative-column"))
    counts = []
    for measure in sorted(found, key=MEASURES.index):
        kinds = {kind_named(table.words[column]) for column in found[measure].values()}
        own = tuple(found[measure].get(place, blank) for place in places)
        kind = stated_kind(reading, kinds.pop() if len(kinds) == 1 else "unstated")
        kind = "cumulative" if totals & set(own) else kind
        counts.append(CountColumn(measure, kind, f"{table.label(min(own))} and its like", own))
    return Plan(table, "regions-across", dates, regions, counts)


def spread_counts(
    table: Table, columns: list[int], label: str, reading: Reading, kind: Kind | None = None
) -> list[CountColumn]:
    """Return the one measure whose cells lie in many columns."""
    options = reading.options
    if options.named_columns() or options.line_list or options.cumulative_column:
        raise InputError(f"with {label}, no one column holds the counts; say what they are with --measure")
    measure, said, evidence = unnamed_counts(table, reading)
    reading.evidence[f"{measure} from {label}"] = evidence or "none, but they are the default of --measure"
    return [CountColumn(measure, stated_kind(reading, kind or said), label, tuple(columns))]


def delay_columns(table: Table, free: list[int], days: Codes, is_told: bool) -> dict[int, int]:
    """Return a triangle's columns with their delays in days. The newest rows lack the long delays."""
    found = {
        at: match
        for at in free
        if (match := _DELAY.fullmatch(table.names[at].casefold())) and holds_counts(table.sample(at) or ["0"])
    }
    stems = Counter((match["word"], match["unit"]) for match in found.values())
    stem = stems.most_common(1)[0][0] if stems else ("", "")
    delays = {
        at: int(match["delay"]) for at, match in found.items() if (match["word"], match["unit"]) == stem
    }
    if len(delays) < 3 - is_told or min(delays.values()) > 1 or (np.diff(sorted(delays.values())) != 1).any():
        return {}
    words, columns = set(vocabulary.words_of(" ".join(stem))), sorted(delays, key=delays.__getitem__)
    newest = [bool(np.isfinite(table.values(table.codes(at)[days == days.max()])).any()) for at in columns]
    is_named = not _DELAY_WORDS.isdisjoint(words) and (min(delays.values()) == 0 or "delay" in words)
    if not (is_told or is_named or (newest[0] and not any(newest[len(columns) // 2 + 1 :] or newest[-1:]))):
        return {}
    is_weekly = not words & {"d", "day", "days"} and (
        words & {"w", "week", "weeks"} or np.median(np.diff(np.unique(days), prepend=0)) >= 7
    )
    return {at: delays[at] * (7 if is_weekly else 1) for at in columns}
