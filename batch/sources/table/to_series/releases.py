"""A table of releases: each row is a date's value as one release knew it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np
import polars as pl

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import EPOCH, Integers, Numbers, Rows
from batch.sources.daily_series.revisions import daily_revisions, revisions_of
from batch.sources.table.plan import Repeats
from batch.sources.table.reading import Reading
from batch.sources.table.text.dates import last_day
from batch.sources.table.to_series.duplicates import first_of_each, merged
from batch.sources.table.to_series.observing import Name, Observations
from estimators.nowcasting.triangle import Revisions
from estimators.numerics.arrays import Ints
from estimators.series.counts import DayFlag, RegionCounts


@dataclass(frozen=True)
class Released:
    """Rows sorted by region, day and `release`, with one for each.

    `absent` is the value of a date that no release has had yet: zero where a table leaves zeros out. A line
    list is released anew on every day, `listed_through` its last.
    """

    rows: Rows[Name]
    release: Integers
    absent: float
    listed_through: int | None = None

    def latest(self) -> Rows[Name]:
        """Return each region's and day's last row."""
        return self.rows.take(np.append(first_of_each(self.rows)[1:], len(self.release)) - 1)


def known_by(
    rows: Rows[Name], origin: Ints, seen: Observations, as_of: date | None, reading: Reading
) -> tuple[Rows[Name], Ints]:
    """Drop the releases after `as_of`.

    A triangle may have zeros, or nothing, for those that are yet to come.
    """
    assert seen.release is not None
    release = seen.release[origin]
    if seen.plan.delays:
        values = rows.columns[0, DayFlag.NONE]
        is_out = ~np.isnan(values) & (release <= max(rows.day.max(), release[values > 0].max(initial=0)))
        rows, origin, release = rows.take(is_out), origin[is_out], release[is_out]
    known = release <= last_day(as_of)
    if not known.any():
        raise InputError(f"has no release on or before {as_of}")
    reading.tally.drop("released after the as-of date", np.count_nonzero(~known))
    reading.releases = tuple(EPOCH + timedelta(day) for day in pl.Series(release[known]).unique().sort())
    return rows.take(known), origin[known]


def released(
    rows: Rows[Name], release: Integers, repeats: Repeats, signals: int, reading: Reading
) -> Released:
    """Leave one row for each region, day and release, with the value that the release knew."""
    first, options = first_of_each(rows, release), reading.options
    rows = merged(rows, repeats.rule or "last", reading, set(), release)
    if repeats.adds:
        reading.facts.append("each row adds to the earlier releases of its date")
        rows = _accumulated(rows)
    rows = _with_standing_values(rows) if signals > 1 else rows
    return Released(rows, release[first], 0.0 if options.line_list or options.fill_zeros else np.nan)


def without_running_weeks(table: Released, reading: Reading) -> Released:
    """Leave out a week that ends after the last release. Its rows are dated by their last days."""
    is_whole = table.rows.day <= table.release.max()
    if is_whole.all() or not is_whole.any():
        return table
    reading.tally.drop("week that was still running", len(first_of_each(table.rows.take(~is_whole))))
    return Released(table.rows.take(is_whole), table.release[is_whole], table.absent)


def _with_standing_values(rows: Rows[Name]) -> Rows[Name]:
    """A row may renew one signal alone. Its empty cells leave the others as the releases before gave them."""
    columns, first = dict(rows.columns), first_of_each(rows)
    for number in {number for number, _ in columns}:
        own = [name for name in columns if name[0] == number]
        is_said = ~np.isnan(columns[number, DayFlag.NONE])
        for name in own:
            is_said |= (np.nan_to_num(columns[name]) != 0) & bool(name[1])
        is_said[first] = True
        said = np.maximum.accumulate(np.arange(len(is_said)) * is_said)
        columns |= {name: columns[name][said] for name in own}
    return Rows(rows.region, rows.day, columns)


def _accumulated(rows: Rows[Name]) -> Rows[Name]:
    first = first_of_each(rows)

    def running(values: Numbers) -> Numbers:
        added = np.nan_to_num(values.astype(np.float64))
        totals = added.cumsum()
        so_far: Numbers = totals - np.repeat((totals - added)[first], np.diff(first, append=len(values)))
        return so_far

    columns = {name: values if name[1] else running(values) for name, values in rows.columns.items()}
    return Rows(rows.region, rows.day, columns)


class RevisionsByRegion(Mapping[str, Mapping[str, Revisions]]):
    """Each region's revisions by measure, worked out on demand.

    `columns` gives each measure's column, and whether it holds running totals.
    """

    def __init__(
        self,
        table: Released,
        numbers: Mapping[str, int],
        columns: Mapping[str, tuple[int, bool]],
        counts: Mapping[str, RegionCounts],
    ) -> None:
        self._table, self._numbers, self._columns, self._counts = table, numbers, columns, counts
        self._newest = int(table.release.max()) + EPOCH.toordinal()

    def __getitem__(self, key: str) -> Mapping[str, Revisions]:
        rows, number = self._table.rows, self._numbers[key]
        # With numbers of another type, NumPy would convert the whole column for each region.
        own = slice(*np.searchsorted(rows.region, np.array((number, number + 1), rows.region.dtype)))
        day, release = (
            each[own].astype(np.int64) + EPOCH.toordinal() for each in (rows.day, self._table.release)
        )
        found = {}
        for measure, counts in self._counts[key].totals.items():
            if counts.last_report is not None:
                column, is_cumulative = self._columns[measure]
                values = rows.columns[column, DayFlag.NONE][own].astype(np.float64)
                if self._table.listed_through is None:
                    absent = self._table.absent
                    found[measure] = revisions_of(
                        day, release, values, counts, is_cumulative, absent, self._newest
                    )
                else:
                    found[measure] = daily_revisions(day, release, values, counts.last_report.toordinal())
        return found

    def __iter__(self) -> Iterator[str]:
        return iter(self._numbers)

    def __len__(self) -> int:
        return len(self._numbers)
