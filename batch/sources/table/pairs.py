"""The time between two dates of a line list's cases, or between the dates of infectors and infectees."""

from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
import polars as pl

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import EPOCH
from batch.sources.table.plan import NO_DAY
from batch.sources.table.proposing.line_lists import days_of_events, onset_and_report_columns
from batch.sources.table.proposing.rows import blank_cells, check_widths, filtered
from batch.sources.table.reading import Reading
from batch.sources.table.to_grid.grid import Codes
from batch.sources.table.to_grid.table import Table
from batch.sources.table.to_series.listed_cases import strays
from batch.sources.table.to_series.regions import CODE_SAVED_AS_FLOAT
from estimators.disease.distributions import LONGEST_LAG
from estimators.nowcasting.onsets import stated_shares
from estimators.numerics.arrays import Bools, Ints

if TYPE_CHECKING:
    from estimators.disease.intervals import IntervalFit

NO_INFECTOR, NOT_LISTED, REPEATED = -1, -2, -3
_LATER = "a date after the as-of date"
NOTABLE_SHARE = 0.05
LOOSE_MEAN = 2.0  # the ratio of its interval's ends


@dataclass(frozen=True)
class Measured:
    """A fit, and what it was made from.

    `set_aside` has by cause the rows' number and the first one's place.
    """

    title: str
    is_serial: bool
    fit: "IntervalFit"
    known_on: date
    set_aside: dict[str, tuple[int, str]]

    @property
    def summary(self) -> str:
        """The fit in one sentence."""
        mean, sd = (
            f"{each.median:.1f} days ({each.q05:.1f} to {each.q95:.1f})"
            for each in (self.fit.mean, self.fit.sd)
        )
        pairs, family = self.fit.observed.sum(), self.fit.families[0].family
        return f"{self.title}: mean {mean}, SD {sd}, from {pairs:,} pairs; the {family} fits best"


class _Sieve:
    """The rows that are still kept, and why the others are not."""

    def __init__(self, table: Table, kept: Bools) -> None:
        self.kept, self._table = kept, table
        self.causes: dict[str, tuple[int, str]] = {}

    def drop(self, rows: Bools, cause: str) -> None:
        if (rows := rows & self.kept).any():
            before, place = self.causes.get(cause, (0, self._table.grid.place(rows.argmax())))
            self.causes[cause] = before + int(rows.sum()), place
            self.kept = self.kept & ~rows


def measure(table: Table, start: int, end: int | None, as_of: date | None, reading: Reading) -> Measured:
    """Fit the days from one column to another. Without an `end`, they run from the infector's `start`."""
    from estimators.disease.intervals import FEWEST_PAIRS  # imports SciPy, which is slow

    options, later = reading.options, start if end is None else end
    silent = Reading(reading.origin, options)
    chosen = filtered(table, silent)[0]  # an infector need not be among these
    check_widths(chosen, silent)
    onset_columns, report_columns = onset_and_report_columns(table)
    if options.release_column:
        report_columns = [table.find(options.release_column, "--release-column")]
    report = report_columns[0] if len(report_columns) == 1 else None
    columns = list(dict.fromkeys((start, later, later if report is None else report)))
    days = dict(zip(columns, days_of_events(table, columns, reading), strict=True))
    sieve = _Sieve(table, np.isin(table.grid.lines, chosen.grid.lines))
    sieve.drop(days[later] == NO_DAY, f"no date in {table.label(later)}")
    far = np.logical_or.reduce([strays(each) for each in days.values()])
    sieve.drop(far, "a date far from the others")

    reports = np.where(far, NO_DAY, days[later if report is None else report]).astype(np.int64)
    newest = max(int(each[~far].max(initial=NO_DAY)) for each in days.values())
    last = newest if as_of is None else (as_of - EPOCH).days
    first, second, groups = days[start].astype(np.int64), days[later].astype(np.int64), None
    sieve.drop(np.maximum(second, reports) > last, _LATER)
    if end is None:
        groups = _infectors(table, reading)
        sieve.drop(groups == NO_INFECTOR, "no infector")
        sieve.drop(groups == NOT_LISTED, "an infector who is not in the list")
        sieve.drop(groups == REPEATED, "an id that several rows have")
        sieve.drop(groups == np.arange(len(table)), "its own infector")
        groups = groups.clip(0)
        first = first[groups]
        sieve.drop(reports[groups] > last, _LATER)
    lacking = "an infector with no" if end is None else "no"
    sieve.drop(first == NO_DAY, f"{lacking} date in {table.label(start)}")
    lags = second - first
    sieve.drop(np.abs(lags) > LONGEST_LAG, f"an interval of more than {LONGEST_LAG} days")
    kept = sieve.kept
    sieve.drop(lags < 0, "a negative interval")
    pairs = int(sieve.kept.sum())
    title = (
        f"serial interval in {table.label(start)}"
        if end is None
        else f"delay from {table.label(start)} to {table.label(end)}"
    )
    if pairs < FEWEST_PAIRS:
        causes = "".join(f"; {rows:,} with {cause}" for cause, (rows, _) in sieve.causes.items())
        raise InputError(
            f"has {pairs} pairs for the {title}, and a fit needs {FEWEST_PAIRS}{causes}. Until there "
            "are more, give a published figure to --generation-time or --delay"
        )

    # An onset enters the list with its case's report, so that case's own delay moves its pair on.
    is_onset = end is None or end in onset_columns
    anchors = (first + np.maximum(reports - second, 0) * is_onset)[kept]
    origin = int(anchors.min())
    chances = np.ones(min(last, newest + LONGEST_LAG) + 1 - origin)
    if report is not None and (is_onset or (end == report and start in onset_columns)):
        listed = (reports >= origin) & (reports <= last)
        has_onset = days[later if is_onset else start][listed] != NO_DAY
        if not has_onset.all():
            chances = np.maximum(stated_shares(reports[listed] - origin, has_onset, len(chances)), 1e-3)
    arrays = (lags[kept], anchors - origin, chances, *(() if groups is None else (groups[kept],)))
    fit = _fitted(*((each.tobytes(), each.dtype.str) for each in arrays))
    if kept.sum() - pairs > NOTABLE_SHARE * pairs:
        mean, sd = fit.with_negatives
        used = ", which the generation time takes" * (end is None)
        reading.warn(
            f"the {title} is negative in {kept.sum() - pairs:,} rows, which the fit leaves out. With "
            f"those that are plausible, the mean is {mean:.1f} days and the SD {sd:.1f}{used}"
        )
    if fit.mean.q95 > LOOSE_MEAN * fit.mean.q05:
        reading.warn(
            f"the pairs say little about the {title}, since they are few or the long ones are yet to come"
        )
    return Measured(title, end is None, fit, EPOCH + timedelta(last), sieve.causes)


@lru_cache(maxsize=1)
def _fitted(*fields: tuple[bytes, str]) -> "IntervalFit":
    """Fit the fields of Pairs. A list is read again for other regions, and then gives the same pairs."""
    from estimators.disease.intervals import Pairs, fit_interval

    return fit_interval(Pairs(*(np.frombuffer(*each) for each in fields)))


def _infectors(table: Table, reading: Reading) -> Ints:
    """Return the row of each case's infector, or the reason why there is none."""
    options = reading.options
    if not (options.id_column and options.infector_column):
        raise InputError("--id-column and --infector-column go together")
    columns = (
        table.find(options.id_column, "--id-column"),
        table.find(options.infector_column, "--infector-column"),
    )
    if columns[0] == columns[1]:
        raise InputError(f"{table.label(columns[0])} cannot hold both the cases' ids and their infectors'")
    reading.roles |= dict(zip(columns, ("the cases' ids", "their infectors' ids"), strict=True))
    # A column of numbers with gaps is often saved as 12.0.
    texts = pl.Series(table.grid.texts).str.replace(f"^{CODE_SAVED_AS_FLOAT.pattern}$", "$1")
    same: Codes = texts.str.to_lowercase().rank("dense").to_numpy().astype(np.int32)
    ids, infectors = (same[table.codes(column)] for column in columns)
    row_of = np.full(len(same) + 1, NOT_LISTED)
    row_of[ids] = np.arange(len(ids))
    repeated = np.bincount(ids, minlength=len(row_of)) > 1
    repeated[same[0]] = False
    row_of[repeated], row_of[same[0]] = REPEATED, NO_INFECTOR
    if repeated[ids].any():
        place = table.grid.place(repeated[ids].argmax())
        reading.warn(
            f"{repeated[ids].sum():,} rows share an id with another, first on {place}; each counts as a case"
        )
    found: Ints = np.where(repeated[ids], REPEATED, row_of[infectors])
    unlisted = np.flatnonzero(found == NOT_LISTED)
    is_blank = blank_cells(table, table.codes(columns[1])[unlisted], reading)
    found[unlisted[is_blank]] = NO_INFECTOR
    return found
