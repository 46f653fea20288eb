"""Number a table's regions, and give each a key, a name and a place in the hierarchy."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from batch.console.suggestions import quoted
from batch.sources.dataset import Region
from batch.sources.limits import MOST_REGIONS, refuse_beyond
from batch.sources.table.plan import RegionColumns
from batch.sources.table.reading import Reading
from batch.sources.table.text.numbers import has_digits, is_empty, values_of
from batch.sources.table.text.vocabulary import UPSTREAM_KEYS, squashed
from batch.sources.table.to_grid.grid import Codes, numbered_pairs
from batch.sources.table.to_grid.table import Table
from batch.sources.upstream.keys import lineage, parent_of, plain_spelling
from batch.sources.upstream.places import RANGES
from estimators.numerics.arrays import Ints

WHOLE_TABLE = "all"
NO_REGION = -1
FEWEST_CASES = 20  # in a line list, below which a region seldom has an estimate

Path = tuple[str, ...]

_PLACE_WORDS = {
    "latitude": {"lat", "latitude"},
    "longitude": {"lon", "long", "lng", "longitude"},
    "population": {"pop", "population"},
}
_RANGES = RANGES | {"population": (1, RANGES["population"][1])}
CODE_SAVED_AS_FLOAT = re.compile(r"(\d+)[.,]0")


@dataclass(frozen=True)
class Regions:
    """`keys` is indexed by a region's number. `by_key` also has the ancestors that have no rows."""

    keys: list[str]
    by_key: dict[str, Region]

    def parents(self) -> Codes:
        """Return the number of each region's parent, or NO_REGION if that has none."""
        numbers = {key: number for number, key in enumerate(self.keys)}
        return np.array(
            [numbers.get(self.by_key[key].parent or "", NO_REGION) for key in self.keys], np.int32
        )


def flat_regions(names: list[str]) -> Regions:
    """Return regions that lie directly in the world."""
    return Regions(names, {name: Region(name, name, None, name) for name in names})


def number_regions(
    table: Table, columns: RegionColumns, days: Codes | None, reading: Reading
) -> tuple[Codes, Regions]:
    """Return each row's region, or NO_REGION where its cells are empty."""
    number = np.zeros(len(table), np.int32)
    for column in columns.keys:
        number = _renumbered(number, table.codes(column))
    refuse_beyond(MOST_REGIONS, int(number.max()) + 1, "regions")
    first_row = np.zeros(number.max() + 1, np.int64)
    first_row[number[::-1]] = np.arange(len(table))[::-1]
    paths = [_path(table, columns, row) for row in first_row.tolist()]
    paths = _with_respellings_joined(_with_parents_spelled_alike(paths, reading), number, days, reading)

    distinct = sorted(set(paths) - {()})
    position = {path: at for at, path in enumerate(distinct)}
    number = np.array([position.get(path, NO_REGION) for path in paths], np.int32)[number]
    is_upstream = len(columns.keys) == 1 and table.words[columns.keys[0]] in UPSTREAM_KEYS
    regions = _upstream_hierarchy(distinct) if is_upstream else _hierarchy(distinct)
    _describe(regions, table, number, columns.name, reading)
    return number, regions


def with_parents(region: Codes, regions: Regions, reading: Reading) -> tuple[Ints, Codes, Regions]:
    """Return each case's row once for each level that it lies in, and its region there."""
    regions = replace(regions, keys=[*regions.keys, *sorted(regions.by_key.keys() - set(regions.keys))])
    parent = regions.parents()
    rows, levels = [np.arange(len(region))], [region]
    while (has_parent := parent[levels[-1]] >= 0).any():
        rows.append(rows[-1][has_parent])
        levels.append(parent[levels[-1][has_parent]])
    if len(levels) > 1:
        reading.facts.append("each case also counted in the regions above its own")
    sizes = np.bincount(np.concatenate(levels))[parent < 0]
    if len(sizes) > 1 and 2 * sizes[sizes < FEWEST_CASES].sum() > sizes.sum():
        reading.warn(
            f"most cases lie in regions of under {FEWEST_CASES} cases, too few for an estimate; name a "
            "larger level with --region-column, or take them all together with --one-region"
        )
    return np.concatenate(rows), np.concatenate(levels), regions


def _renumbered(number: Codes, codes: Codes) -> Codes:
    if number.any():
        return numbered_pairs(number, codes)
    seen = np.zeros(codes.max() + 1, np.bool_)
    seen[codes] = True
    return (np.cumsum(seen, dtype=np.int32) - 1)[codes]


def _path(table: Table, columns: RegionColumns, row: int) -> Path:
    if not columns.keys:
        return (WHOLE_TABLE,)
    labels = [table.text(column, row) for column in columns.keys]
    # R writes NA for a level that does not apply. At the top, it is Namibia.
    labels = [label for level, label in enumerate(labels) if label and (level == 0 or label != "NA")]
    return tuple(code[1] if (code := CODE_SAVED_AS_FLOAT.fullmatch(label)) else label for label in labels)


def _with_parents_spelled_alike(paths: list[Path], reading: Reading) -> list[Path]:
    """Keep Ontario in CANADA beside Quebec in Canada."""
    parents = {path[0] for path in paths if len(path) > 1}
    usual: dict[str, str] = {}
    for label, _ in Counter(sorted(path[0] for path in paths if path)).most_common():
        usual.setdefault(plain_spelling(label), label)
    respelled = {plain_spelling(label) for label in parents}
    alike = [
        (usual[plain], *path[1:]) if path and (plain := plain_spelling(path[0])) in respelled else path
        for path in paths
    ]
    changed = [(old, new) for old, new in zip(paths, alike, strict=True) if old != new]
    if changed:
        reading.warn(f"read the region {quoted(changed[0][0][0])} as {quoted(changed[0][1][0])}")
    return alike


def _with_respellings_joined(
    paths: list[Path], number: Codes, days: Codes | None, reading: Reading
) -> list[Path]:
    """Join `Al-Sabra` and `AL SABRA`, unless they share a date and so are two regions."""
    if days is None:
        return paths
    groups = defaultdict(list)
    for at, path in enumerate(paths):
        plain = map(plain_spelling, path)
        groups[tuple(each if has_digits(each) else squashed(each) or each for each in plain)].append(at)
    respelled = [group for group in groups.values() if len({paths[at] for at in group}) > 1]
    if not respelled:
        return paths
    sizes = np.bincount(number)
    days_of = np.split(days[np.argsort(number, kind="stable")], np.cumsum(sizes)[:-1])
    joined = list(paths)
    for group in respelled:
        dates = np.concatenate([np.unique(days_of[at]) for at in group])
        if reading.options.line_list or len(np.unique(dates)) == len(dates):
            usual, *others = sorted(group, key=lambda at: (-sizes[at], paths[at]))
            if joined == paths:
                reading.warn(f"read the region {quoted(paths[others[0]][-1])} as {quoted(paths[usual][-1])}")
            reading.tally.repair("region spelled another way", sizes[others].sum())
            for at in others:
                joined[at] = paths[usual]
    return joined


def _hierarchy(paths: list[Path]) -> Regions:
    key_of: dict[Path, str] = {}
    by_key: dict[str, Region] = {}
    every_path = {path[:depth] for path in paths for depth in range(1, len(path) + 1)}
    for path in sorted(every_path, key=lambda path: (len(path), path)):
        parent = key_of.get(path[:-1])
        key = path[-1] if parent is None else f"{parent}_{path[-1]}"
        while key in by_key:  # the top-level region A_B, and B in A
            key += "_"
        key_of[path], by_key[key] = key, Region(key, path[-1], parent, path[-1])
    return Regions([key_of[path] for path in paths], by_key)


def _upstream_hierarchy(paths: list[Path]) -> Regions:
    keys = [path[0] for path in paths]
    by_key = {}
    for key in {ancestor for own in keys for ancestor in lineage(own, ())}:
        parent = parent_of(key, ())
        by_key[key] = Region(key, key, parent, key if parent is None else key[len(parent) + 1 :])
    return Regions(keys, by_key)


def _describe(
    regions: Regions, table: Table, number: Codes, name_column: int | None, reading: Reading
) -> None:
    """Add names, coordinates and population, where the table has them."""

    def by_region(column: int) -> list[str]:
        codes = np.zeros(len(regions.keys) + 1, np.int32)
        filled = table.codes(column) != 0
        codes[number[filled]] = table.codes(column)[filled]
        return table.grid.spelled(codes[:-1])

    blank = [""] * len(regions.keys)
    cells = dict.fromkeys(_PLACE_WORDS, blank)
    for column, words in enumerate(table.words):
        subject = {word for word in words if not word.isdecimal()} - {"data", "total"}
        for field, known in _PLACE_WORDS.items():
            # In a line list these are a person's, and no region's.
            if subject and subject <= known and (field == "population" or not reading.options.line_list):
                cells[field] = by_region(column)
                reading.roles.setdefault(column, field)
    names = blank if name_column is None else _usual_names(table, number, name_column, len(blank))
    for at, key in enumerate(regions.keys):
        latitude, longitude, population = (
            _place_number(field, cells[field][at], reading) for field in _PLACE_WORDS
        )
        if latitude == longitude == 0:  # JHU's mark for a place that has no position
            latitude = longitude = None
        region = regions.by_key[key]
        regions.by_key[key] = replace(
            region,
            name=names[at] or region.name,
            latitude=latitude,
            longitude=longitude,
            population=None if population is None else round(population),
        )


def _usual_names(table: Table, number: Codes, column: int, regions: int) -> list[str]:
    names = [""] * regions
    pairs = pl.DataFrame({"region": number, "code": table.codes(column)}).group_by("region", "code").len()
    for _, name, region in sorted((rows, table.grid.texts[code], at) for at, code, rows in pairs.iter_rows()):
        if name and region != NO_REGION:
            names[region] = name
    return names


def _place_number(field: str, text: str, reading: Reading) -> float | None:
    lowest, highest = _RANGES[field]
    values = [value for value in values_of(text).values() if lowest <= value <= highest] if text else []
    if not values and not is_empty(text) and text != "0":
        reading.tally.drop(f"impossible {field}", 1)
    # A population is whole, so 1.234 is the larger reading.
    return max(values, default=None)
