"""Recognise a line list, and find the dates on which its cases fell ill and were reported."""

import msgspec
import numpy as np

from batch.console.errors import Choice, InputError, Question
from batch.sources.options import as_tuple
from batch.sources.table.plan import NO_DAY, Dating, RegionColumns
from batch.sources.table.proposing import dates
from batch.sources.table.proposing.calendars import UndecidedOrder
from batch.sources.table.proposing.sketches import number_columns
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import is_dated
from batch.sources.table.text.labels import level_named
from batch.sources.table.text.names import is_generic, may_be_count, measure_named, names_counts, names_onset
from batch.sources.table.text.numbers import has_digits
from batch.sources.table.text.vocabulary import REPORT_WORDS
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.listed_cases import FEWEST_WHOLE_CASES

LEAST_UNEVENNESS = 0.25  # the SD of the rows on a date, over their mean
FEWEST_ROWS_TO_TELL = 12
_OFFER = "use --line-list if each row is one case, or name the counts with --cases-column"


def onset_and_report_columns(table: Table) -> tuple[list[int], list[int]]:
    """Return the columns of dates that are named for a case's onset, and those named for its report."""
    dated = [at for at in dates.day_columns(table) if "infector" not in table.words[at]]
    onsets = [at for at in dated if names_onset(table.words[at])]
    return onsets, [at for at in dated if at not in onsets and REPORT_WORDS.intersection(table.words[at])]


def settle_events(table: Table, reading: Reading) -> None:
    """Let a line list's onsets date its cases, and its reports release them, unless flags say otherwise."""
    options = reading.options
    if not options.line_list:
        is_settled = options.named_columns() or options.duplicates or options.layout or options.measure
        if (
            not is_settled
            and all(onset_and_report_columns(table))
            and not _may_hold_counts(table, list(table.columns))
        ):
            message = f"has dates of onset and of report, and no column of counts; {_OFFER}"
            raise Question(message, [Choice({"line_list": True})], advised=True)
        return
    onsets, reports = onset_and_report_columns(table)
    if options.date_column:
        dating = [table.find(options.date_column, "--date-column")]
    else:
        dating = reports if options.dated_by == "report" else onsets
        is_wanted = options.dated_by or options.infector_column or options.release_column or reports
        if len(dating) != 1 or not is_wanted or options.week_column:
            return
    found = {"date_column": table.name(dating[0])}
    reports = [at for at in reports if at not in dating]
    is_by_onset = options.dated_by == "onset" or (dating[0] in onsets and not options.dated_by)
    # Cases that lack one of the dates are shared out by those that have both.
    stated = table.cells_that(table.grid.codes[[*dating, *reports]], has_digits)
    least = min(FEWEST_WHOLE_CASES, len(table))
    reports = [at for at, own in zip(reports, stated[1:], strict=True) if (own & stated[0]).sum() >= least]
    if is_by_onset and reports and not options.release_column:
        if len(reports) > 1:
            raise Question(
                f"has several dates of report ({table.label(*reports)}); name the one on which a case "
                "entered the list with --release-column",
                [Choice({"release_column": table.name(at)}) for at in reports],
            )
        found["release_column"] = table.name(reports[0])
    reading.options = msgspec.structs.replace(options, **found)


def offer_by_rows(table: Table, free: list[int], dating: Dating) -> None:
    """Dates repeat. With no column named for counts, a case's id or its other dates show what a row is."""
    if _may_hold_counts(table, free):
        return
    numbers = number_columns(table, free)
    has_ids = any(
        len(table.distinct(at)) > 0.95 * len(table) and (at not in numbers or _names_an_id(table.words[at]))
        for at in free
    )
    sizes = np.unique(dating.days, return_counts=True)[1]  # a table of counts has as many rows on each date
    is_uneven = sizes.std() > LEAST_UNEVENNESS * sizes.mean()
    has_dates = any(all(map(is_dated, table.sample(at))) for at in free if table.sample(at))
    words = [table.words[at] for at in numbers]
    are_attributes = not any(map(may_be_count, words)) and (has_dates or not any(map(names_counts, words)))
    if not numbers or (is_uneven and (has_ids or are_attributes)):
        message = f"has repeated dates and no column of counts; {_OFFER}"
        raise Question(message, [Choice({"line_list": True})], advised=True)


def _may_hold_counts(table: Table, columns: list[int]) -> bool:
    return any(
        level_named(table.names[at])
        or (
            may_be_count(words := table.words[at])
            and (is_generic(words) or measure_named(words))
            and not _names_an_id(words)
            and not (words == ("case",) and len(table.distinct(at)) == len(table))
        )
        for at in number_columns(table, columns)
    )


def _names_an_id(words: tuple[str, ...]) -> bool:
    return not {"id", "no", "nr"}.isdisjoint(words) or words[-1:] == ("number",)


def days_of_events(table: Table, columns: list[int], reading: Reading) -> list[Codes]:
    """Return the days in some columns, or NO_DAY. One column's order of day and month serves the others."""
    found, options, undecided = {}, reading.options, None
    for column in columns:
        try:
            found[column] = dates.dates_in(table, column, options)
            options = msgspec.structs.replace(options, **found[column].options)
        except UndecidedOrder as question:
            undecided = question
    if undecided and not options.date_order:
        raise undecided
    for column in columns:
        found[column] = found.get(column) or dates.dates_in(table, column, options)
        if found[column].are_weeks:
            raise InputError(f"{table.label(column)} has weeks, and the time between two dates needs days")
        refuse_mistyped(table, column, found[column].days, reading)
    return [found[column].days for column in columns]


def refuse_mistyped(table: Table, column: int, days: Codes, reading: Reading) -> None:
    """Words such as `unknown` stand for no date. A cell with digits was meant for one."""
    missing = as_tuple(reading.options.missing)
    rows = np.flatnonzero(days == NO_DAY)
    mistyped = table.cells_that(
        table.codes(column)[rows], lambda text: has_digits(text) and text not in missing
    )
    if mistyped.any():
        cell = table.cell(column, rows[mistyped.argmax()])
        raise InputError(f"{cell} is not a date like the others; correct it, or name it with --missing")


def without_personal_places(table: Table, regions: RegionColumns, reading: Reading) -> RegionColumns:
    """Regions are published by name. A column in which most cases have a cell of their own holds none."""
    options = reading.options
    identifiers = {
        at for name in (options.id_column, options.infector_column) if name for at in table.matching(name)
    }

    def is_personal(column: int) -> bool:
        filled = np.count_nonzero(table.codes(column))
        share = 0.9 if options.region_column else 0.5
        return column in identifiers or len(table.distinct(column)) > max(share * filled, FEWEST_ROWS_TO_TELL)

    personal = [at for at in (*regions.keys, regions.name) if at is not None and is_personal(at)]
    if not personal:
        return regions
    cause = f"{table.label(*personal)} tells single cases apart"
    if options.region_column and set(personal) & set(regions.keys):
        raise InputError(f"{cause}, so it cannot name regions, which are published")
    reading.warn(f"{cause}, and was not read as regions")
    reading.leave_out(personal, "it tells single cases apart")
    keys = tuple(at for at in regions.keys if at not in personal)
    reading.found["region_column"] = tuple(map(table.name, keys))
    return RegionColumns(keys)
