"""Names, coordinates and population, from the index, geography and demographics tables."""

import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress

import polars as pl

from batch.console.errors import InputError
from batch.sources.daily_series.dated_rows import Tally
from batch.sources.dataset import Region, SourceFile
from batch.sources.decoding import as_utf8, marked_encoding
from batch.sources.upstream.keys import lineage, parent_of
from batch.sources.upstream.layout import KEY_COLUMNS, naming, open_bytes

log = logging.getLogger(__name__)

PART = 32 << 20
NAME_COLUMNS = ("locality_name", "subregion2_name", "subregion1_name", "country_name")
RANGES = {"latitude": (-90, 90), "longitude": (-180, 180), "population": (0, 1e11)}
_IN_THOUSANDS = re.compile(r"\d{1,3}([.,'\s]\d{3})+")


class Places:
    """What the tables say about each key. The first value found stands."""

    def __init__(self) -> None:
        self.names: dict[str, str] = {}
        self._numbers: dict[str, dict[str, str]] = {column: {} for column in RANGES}
        self._names_from_descendants: dict[str, str] = {}

    def read(self, file: SourceFile) -> None:
        """Take in any table that has a key column, such as the index or a per-location file."""
        for text in _utf8_parts(file):
            self._take(_text_columns(text, file))

    def _take(self, frame: pl.DataFrame) -> None:
        names = [name for name in NAME_COLUMNS if name in frame.columns]
        if names:
            _add_new(self.names, frame.select("key", value=pl.coalesce(*names, "key")))
        for column, levels in (("country_name", 1), ("subregion1_name", 2)):
            if column in names:
                ancestor = pl.col("key").str.extract(rf"^((?:[^_]+_){{{levels}}})").str.strip_suffix("_")
                _add_new(self._names_from_descendants, frame.select(ancestor, value=column))
        for column in RANGES.keys() & frame.columns:
            _add_new(self._numbers[column], frame.select("key", value=column))

    def regions(self, keys: Iterable[str], tally: Tally) -> dict[str, Region]:
        """Return the regions with these keys, and all their ancestors."""
        regions = {}
        for key in sorted({ancestor for listed in keys for ancestor in lineage(listed, self.names)}):
            parent = parent_of(key, self.names)
            latitude, longitude, population = (self._number(column, key, tally) for column in RANGES)
            regions[key] = Region(
                key=key,
                name=self.names.get(key) or self._names_from_descendants.get(key, key),
                parent=parent,
                segment=key if parent is None else key[len(parent) + 1 :],
                latitude=latitude,
                longitude=longitude,
                population=round(population) if population else None,
            )
        return regions

    def _number(self, column: str, key: str, tally: Tally) -> float | None:
        text = self._numbers[column].get(key)
        if text is None:
            return None
        lowest, highest = RANGES[column]
        if column != "population":
            text = text.replace(",", ".")
        elif _IN_THOUSANDS.fullmatch(text):
            text = re.sub(r"\D", "", text)
        with suppress(ValueError):
            if lowest <= float(text) <= highest:
                return float(text)
        tally.drop(f"impossible {column}", 1)
        return None


def _add_new(known: dict[str, str], pairs: pl.DataFrame) -> None:
    for key, value in pairs.drop_nulls().unique("key", keep="first").iter_rows():
        known.setdefault(key, value)


def _text_columns(text: bytes, file: SourceFile) -> pl.DataFrame:
    separator = max(",;\t", key=lambda mark: text[:4096].partition(b"\n")[0].count(mark.encode()))
    try:
        table = pl.scan_csv(text, separator=separator, infer_schema=False)
        header = table.collect_schema().names()
        key = next((name for name in KEY_COLUMNS if name in header), None)
        if key is None:
            raise InputError(f"{file.origin}: the first line has no column location_key or key.")
        wanted = [name for name in (*NAME_COLUMNS, *RANGES) if name in header]
        cells = table.select(pl.col(key).alias("key"), *wanted)
        return cells.select(pl.all().str.strip_chars().replace("", None)).collect()
    except pl.exceptions.PolarsError as error:
        raise InputError(f"{file.origin} is not a CSV table: {str(error).splitlines()[0][:200]}") from None


def _utf8_parts(file: SourceFile) -> Iterator[bytes]:
    """Yield the file in parts that each have the header, as a table with places on every row can be huge."""
    with naming(file), open_bytes(file.path) as stream:
        header = stream.readline()
        if marked_encoding(header):
            yield _as_utf8(header + stream.read(), file)
            return
        while True:
            lines = stream.read(PART) + stream.readline()
            yield _as_utf8(header + lines, file)
            if len(lines) < PART:
                return


def _as_utf8(raw: bytes, file: SourceFile) -> bytes:
    text = as_utf8(raw, fallback="cp1252")
    if text.guess:
        log.warning("%s: %s", file.origin, text.guess)
    return text.data
