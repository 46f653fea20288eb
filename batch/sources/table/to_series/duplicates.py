"""Rows that share a region and a date."""

import numpy as np

from batch.sources.daily_series.dated_rows import Integers, Numbers, Rows, group_edges
from batch.sources.table.reading import Reading
from batch.sources.table.to_series.observing import Name
from estimators.numerics.arrays import Ints


def first_of_each(rows: Rows[Name], release: Integers | None = None) -> Ints:
    """Return where each region and day begins in sorted rows, or each release of them."""
    first = group_edges(rows.region.astype(np.int64) << 32 ^ rows.day.astype(np.uint32))[:-1]
    if release is None:
        return first
    begins = np.zeros(len(release), np.bool_)  # quicker than a union, which sorts
    begins[first] = begins[group_edges(release)[:-1]] = True
    return np.flatnonzero(begins)


def merged(
    rows: Rows[Name], rule: str, reading: Reading, all_or_nothing: set[Name], release: Integers | None = None
) -> Rows[Name]:
    """Leave one row for each region and day. A sum of `all_or_nothing` is empty if any part is."""
    first = first_of_each(rows, release)
    extra = len(rows.day) - len(first)
    if rule not in ("sum", "mean"):
        reading.tally.drop("duplicate", extra)
        return rows.take(first if rule == "first" else np.append(first[1:], len(rows.day)) - 1)
    if extra and not reading.options.line_list:
        reading.facts.append(f"rows of one region and date {'averaged' if rule == 'mean' else 'added up'}")

    def added(name: Name, values: Numbers) -> Numbers:
        if rule == "mean":
            filled = np.add.reduceat(~np.isnan(values), first, dtype=np.float64)
            return np.add.reduceat(np.nan_to_num(values), first) / np.where(filled > 0, filled, np.nan)
        if name in all_or_nothing:
            return np.add.reduceat(values, first)
        known = np.logical_or.reduceat(~np.isnan(values), first)
        return np.where(known, np.add.reduceat(np.nan_to_num(values), first), np.nan)

    columns = {name: added(name, values) for name, values in rows.columns.items()}
    return Rows(rows.region[first], rows.day[first], columns)
