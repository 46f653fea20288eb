"""The reader of people's own tables, however they were saved. docs/inputs.md states its rules.

file -> to_grid -> table with a header -> to_columns -> observations -> to_series -> series by region
"""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import msgspec
import polars as pl

from batch.console.errors import InputError, OpenQuestions
from batch.sources.dataset import Dataset, Selection, SourceFile, with_ancestors
from batch.sources.options import SourceOptions, as_tuple
from batch.sources.table.doubts.cut_off import without_a_cut_count
from batch.sources.table.doubts.left_out import account_for_columns
from batch.sources.table.doubts.not_counts import with_levels_told_apart
from batch.sources.table.reading import Question, Reading
from batch.sources.table.to_columns.layouts import observe
from batch.sources.table.to_grid.formats import open_table, table_of
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.series import build_series
from batch.sources.table.to_series.upstream_layout import (
    needs_upstream_reader,
    read_as_upstream,
    upstream_layout,
)
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import RegionCounts

__all__ = ["inspect_table", "read_frame", "read_table"]

MOST_QUESTIONS = 25
Opener = Callable[[Reading], Table]


def read_table(file: SourceFile, options: SourceOptions, selection: Selection) -> Dataset:
    """Read one file, or raise InputError."""
    dataset, reading = inspect_table(file, options, selection)
    reading.log_warnings()
    return dataset


def inspect_table(file: SourceFile, options: SourceOptions, selection: Selection) -> tuple[Dataset, Reading]:
    """Like `read_table`, but return the warnings, and how each column was read, in place of logging them."""
    reading = Reading(file.origin, options, pathogen=selection.pathogen)
    return _read_or_ask(partial(open_table, file.path), file.name, selection, reading), reading


def read_frame(frame: pl.DataFrame, options: SourceOptions, selection: Selection) -> Dataset:
    """Read a frame by the same rules as a file."""
    reading = Reading("the frame", options, pathogen=selection.pathogen)
    dataset = _read_or_ask(lambda _: table_of(frame.lazy()), reading.origin, selection, reading)
    reading.log_warnings()
    return dataset


def _read_or_ask(opener: Opener, name: str, selection: Selection, reading: Reading) -> Dataset:
    """At a question, go on with its likeliest answer to find the others, and then ask them all at once."""
    try:
        return _read(opener, name, selection, reading)
    except Question as first:
        asked = [first]
    except InputError as error:
        reading.log_warnings()
        raise InputError(f"{reading.origin}: {error}") from None
    obstacle = []
    for _ in range(MOST_QUESTIONS):
        options = msgspec.structs.replace(reading.options, **_answers(asked, reading.options))
        try:
            _read(opener, name, selection, Reading(reading.origin, options, pathogen=reading.pathogen))
        except Question as question:
            if any(question.answer == each.answer for each in asked):
                break
            if "where" in question.answer:  # what was asked about all the rows may not hold for those chosen
                asked = [each for each in asked if "where" in each.answer]
            asked.append(question)
            continue
        except InputError as error:
            obstacle.append(f"with that settled, it must still be corrected: {error}")
        break
    raise OpenQuestions(reading.origin, [*map(str, asked), *obstacle], _answers(asked, reading.options))


def _answers(asked: list[Question], options: SourceOptions) -> dict[str, Any]:
    answers: dict[str, Any] = {}
    for key, value in (item for question in asked for item in question.answer.items()):
        before = answers.get(key, getattr(options, key))
        answers[key] = (
            tuple(dict.fromkeys((*as_tuple(before), *value))) if isinstance(value, tuple) else value
        )
    return answers


def _read(opener: Opener, name: str, selection: Selection, reading: Reading) -> Dataset:
    counts: Mapping[str, RegionCounts]
    revisions: Mapping[str, Mapping[str, Revisions]] = {}
    table = opener(reading)
    rows, reading.columns = len(table) + reading.tally.set_aside.total(), table.names
    layout = upstream_layout(table)
    is_upstream = layout is not None and all(
        not table.names[layout.header.index(column)] for column in layout.foreign_columns
    )
    seen = observe(table, selection.measures, reading)
    if not is_upstream:
        seen = with_levels_told_apart(seen, reading)
    seen = without_a_cut_count(seen, reading)
    account_for_columns(seen, selection.measures, reading, warn=layout is None)
    if layout and needs_upstream_reader(layout, seen, reading):
        dataset = read_as_upstream(layout, seen, selection, reading)
        counts, regions = dataset.counts, dataset.regions
    else:
        counts, revisions = build_series(seen, selection, is_upstream, reading)
        regions = with_ancestors(counts, seen.regions.by_key)
    tally = reading.tally
    set_aside, repaired = (dict(sorted(causes.items())) for causes in (tally.set_aside, tally.repaired))
    return Dataset(
        regions, counts, rows, f"{name}: {'; '.join(reading.facts)}", set_aside, repaired, revisions
    )
