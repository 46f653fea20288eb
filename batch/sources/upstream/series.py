"""From a scanned table to each region's series: for everyone, by sex and by age."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import date

import numpy as np

from batch.sources import options
from batch.sources.daily_series import daily_series
from batch.sources.daily_series.dated_rows import Numbers, Rows, Tally, group_edges, order_rows
from batch.sources.limits import check_days
from batch.sources.upstream.cells import UNREADABLE, WITHHELD
from batch.sources.upstream.layout import MEASURES, Field
from batch.sources.upstream.scanning import REGIONS_PER_BATCH, Scan
from estimators.series.counts import Counts, DayFlag, RegionCounts

# A batch of regions' series: by attribute of RegionCounts, group label and measure, then by region code.
Batch = dict[tuple[str, str, str], Mapping[int, Counts]]


class TableCounts(Mapping[str, RegionCounts]):
    """The regions that have dated rows in one table. Their series are unpacked on demand."""

    def __init__(self, scan: Scan, as_of: date | None) -> None:
        self._batches: dict[int, Batch] = {}
        self._codes: dict[str, int] = {}
        keys, labels = list(scan.codes), list(scan.labels)
        days = 0
        for unordered in scan.batches():
            rows = order_rows(unordered.region, unordered.day, unordered.columns, scan.tally, as_of)
            if len(rows.region):
                days = check_days(rows, days)
                codes = rows.region[group_edges(rows.region)[:-1]]
                self._codes |= {keys[code]: code for code in codes.tolist()}
                self._batches[int(rows.region[0]) // REGIONS_PER_BATCH] = _batch_series(rows, scan, labels)

    def __getitem__(self, key: str) -> RegionCounts:
        code = self._codes[key]
        parts: defaultdict[str, dict[str, dict[str, Counts]]] = defaultdict(dict)
        for (part, label, measure), series in self._batches[code // REGIONS_PER_BATCH].items():
            if (counts := series.get(code)) is not None:
                parts[part].setdefault(label, {})[measure] = counts
        return RegionCounts(parts["totals"].get("", {}), parts["by_age"], parts["by_sex"])

    def __contains__(self, key: object) -> bool:
        return key in self._codes

    def __iter__(self) -> Iterator[str]:
        return iter(self._codes)

    def __len__(self) -> int:
        return len(self._codes)


class MergedCounts(Mapping[str, RegionCounts]):
    """Several tables as one, in the order of the keys. The first table that has a series gives it."""

    def __init__(self, tables: Iterable[Mapping[str, RegionCounts]]) -> None:
        holders = defaultdict(list)
        for table in tables:
            for key in table:
                holders[key].append(table)
        self._holders = dict(sorted(holders.items()))

    def __getitem__(self, key: str) -> RegionCounts:
        parts = [table[key] for table in self._holders[key]]
        totals = {measure: counts for part in reversed(parts) for measure, counts in part.totals.items()}
        return RegionCounts(
            {measure: totals[measure] for measure in options.MEASURES if measure in totals},
            next((part.by_age for part in parts if part.by_age), {}),
            next((part.by_sex for part in parts if part.by_sex), {}),
        )

    def __contains__(self, key: object) -> bool:
        return key in self._holders

    def __iter__(self) -> Iterator[str]:
        return iter(self._holders)

    def __len__(self) -> int:
        return len(self._holders)


def _batch_series(rows: Rows[str], scan: Scan, labels: list[str]) -> Batch:
    columns = {
        field: rows.columns[name] for name, field in scan.layout.fields.items() if name in rows.columns
    }
    counts = Rows(rows.region, rows.day, columns)
    batch: Batch = {}
    for part, group in (("totals", None), ("by_sex", "female"), ("by_sex", "male")):
        for measure, series in _group_series(counts, group, scan.tally):
            batch[part, group or "", measure] = series
    bins = {slot: rows.columns[name] for name, slot in scan.layout.age_bins.items() if name in rows.columns}
    by_label = {labels[code]: group for code, group in _regroup_by_label(counts, bins, scan.tally)}
    for label in sorted(by_label, key=_youngest_first):
        for measure, series in _group_series(by_label[label], None, scan.tally):
            batch["by_age", label, measure] = series
    return batch


def _group_series(
    rows: Rows[Field], group: str | None, tally: Tally
) -> Iterator[tuple[str, Mapping[int, Counts]]]:
    for measure in MEASURES.values():
        daily, totals = (rows.columns.get(Field(measure, group, cumulative)) for cumulative in (False, True))
        if daily is None and totals is None:
            continue
        flags = None
        if daily is not None and np.isinf(daily).any():
            flags = np.select([daily == WITHHELD, daily == UNREADABLE], [DayFlag.SUPPRESSED, DayFlag.GLITCH])
        daily, totals = _only_counts(daily, tally), _only_counts(totals, tally)
        yield measure, daily_series(rows.region, rows.day, daily, totals, tally, flags=flags)


def _only_counts(cells: Numbers | None, tally: Tally) -> Numbers | None:
    if cells is None or not np.isinf(cells).any():
        return cells
    tally.drop("count withheld", np.count_nonzero(cells == WITHHELD))
    tally.drop("count that is not a number", np.count_nonzero(cells == UNREADABLE))
    return np.where(np.isinf(cells), np.nan, cells)


def _regroup_by_label(
    rows: Rows[Field], bins: Mapping[int, Numbers], tally: Tally
) -> Iterator[tuple[int, Rows[Field]]]:
    """Yield the counts of each age label. A row says for itself which label each numbered column has."""
    by_slot = {field: column for field, column in rows.columns.items() if isinstance(field.group, int)}
    if not by_slot:
        return
    slots = sorted({int(field.group or 0) for field in by_slot} | set(bins))
    labels = np.stack([bins.get(slot, np.full(len(rows.day), np.nan, np.float32)) for slot in slots])
    # Where a row repeats a label, upstream has shifted all its labels against the counts.
    unusable = (np.diff(np.sort(labels, axis=0), axis=0) == 0).any(axis=0)
    labels[:, unusable] = np.nan
    for field, column in by_slot.items():
        unusable |= np.isnan(labels[slots.index(int(field.group or 0))]) & ~np.isnan(column)
    tally.drop("age groups repeated or unnamed", np.count_nonzero(unusable))

    for code in np.unique(labels[~np.isnan(labels)]):
        here = labels == code
        labelled = np.flatnonzero(here.any(axis=0))
        columns: dict[Field, Numbers] = {}
        for position in np.flatnonzero(here.any(axis=1)):
            for field, column in by_slot.items():
                if field.group == slots[position]:
                    merged = field._replace(group=None)
                    columns[merged] = np.where(
                        here[position, labelled], column[labelled], columns.get(merged, np.nan)
                    )
        yield int(code), Rows(rows.region[labelled], rows.day[labelled], columns)


def _youngest_first(label: str) -> tuple[float, str]:
    age = re.match(r"\d+", label)
    return int(age[0]) if age else np.inf, label
