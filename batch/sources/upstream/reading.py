"""Assemble a Dataset from upstream's tables."""

import ctypes
import logging
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import Tally
from batch.sources.dataset import Dataset, Selection, SourceFile
from batch.sources.limits import MOST_COLUMNS, MOST_REGIONS, refuse_beyond
from batch.sources.upstream.keys import spelled_alike
from batch.sources.upstream.layout import (
    GZIP_DAMAGE,
    Layout,
    NotPlainError,
    naming,
    open_bytes,
    read_header,
    read_through,
)
from batch.sources.upstream.places import Places
from batch.sources.upstream.scanning import Scan
from batch.sources.upstream.series import MergedCounts, TableCounts
from estimators.nowcasting.triangle import Revisions
from estimators.series.counts import RegionCounts

log = logging.getLogger(__name__)


class UpstreamTables:
    """The tables read so far."""

    def __init__(self, selection: Selection) -> None:
        self._selection = selection
        self._places = Places()
        self._tally = Tally()
        self._tables: list[Mapping[str, RegionCounts]] = []
        self._rows = 0
        self._revisions: Mapping[str, Mapping[str, Revisions]] = {}

    def add_places(self, file: SourceFile) -> None:
        """Add a table of names, coordinates or population."""
        with _disk_errors(file):
            with naming(file):
                read_through(file.path)
            self._places.read(file)
            with naming(file):
                refuse_beyond(MOST_REGIONS, len(self._places.names), "regions")

    def add_counts(self, file: SourceFile, alone: bool, main: bool) -> None:
        """Add a table, or raise NotPlainError and add no counts. A file that stands alone is held to more."""
        with _disk_errors(file):
            with open_bytes(file.path) as stream:
                layout = Layout.of(read_header(stream))
            has_counts = layout.age_bins or any(field.group is None for field in layout.fields.values())
            if main and not has_counts:
                raise NotPlainError("it has no column such as new_confirmed")
            if alone and layout.foreign_columns:
                raise NotPlainError(f"upstream has no column {layout.foreign_columns[0]!r}")
            wanted = layout.narrowed(self._selection.measures, self._selection.breakdowns)
            scan = Scan(wanted, self._selection)
            with naming(file):
                refuse_beyond(MOST_COLUMNS, len(layout.header), "columns")
                scan.read(file, strict=alone)
        if main and scan.is_empty:
            raise InputError(f"{file.origin} has a header but no rows.")
        if main and scan.one_row_a_region:
            raise InputError(
                f"{file.origin} has one row for each region, like upstream's `latest` table, so it holds no "
                "series. Use the full epidemiology.csv, or a file under location/."
            )
        if layout.has_places:
            self.add_places(file)
        with naming(file):
            counts = TableCounts(scan, self._selection.as_of)
        self._add(counts, scan.rows, scan.tally)

    def add_dataset(self, table: Dataset) -> None:
        """Add what another reader made of a table."""
        self._revisions = self._revisions or table.revisions
        self._add(table.counts, table.rows, table)

    def _add(self, counts: Mapping[str, RegionCounts], rows: int, causes: Tally | Dataset) -> None:
        self._tables.append(counts)
        self._rows += rows
        self._tally.set_aside.update(causes.set_aside)
        self._tally.repaired.update(causes.repaired)

    def dataset(self, description: str) -> Dataset:
        """Return all the tables as one."""
        counts = MergedCounts(self._tables)
        tally, indexed = self._tally, self._places.names
        regions = self._places.regions(counts, tally)
        if indexed:
            tally.repair("key missing from the index", sum(key not in indexed for key in counts))
        for keys in spelled_alike(counts)[:5]:
            log.warning("the keys %s are read as different regions", " and ".join(map(repr, keys)))
        _return_free_memory()
        set_aside, repaired = (dict(sorted(causes.items())) for causes in (tally.set_aside, tally.repaired))
        return Dataset(regions, counts, self._rows, description, set_aside, repaired, self._revisions)


@contextmanager
def _disk_errors(file: SourceFile) -> Iterator[None]:
    try:
        yield
    except GZIP_DAMAGE as error:
        raise InputError(f"{file.origin} is a damaged or cut-off gzip file: {error}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {file.origin}: {error.strerror}.") from None


def _return_free_memory() -> None:
    """Ask glibc to give back the pages of freed blocks, which it would otherwise hold for the whole night."""
    with suppress(OSError, AttributeError, TypeError):
        ctypes.CDLL(None).malloc_trim(0)
