"""`rtatlas inspect`: how a table is read, and the configuration that pins that reading."""

import json
from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

import msgspec
import numpy as np

from batch.compute.fingerprints import region_digest
from batch.config.file_and_flags import Config
from batch.console.errors import InputError, OpenQuestions
from batch.console.suggestions import counted, listed, printable
from batch.sources import open_source
from batch.sources.dataset import Dataset, Selection, SourceFile
from batch.sources.options import SourceOptions
from batch.sources.table import inspect_table
from batch.sources.table.reading import Reading
from estimators.series.counts import NO_COUNTS, Counts

ROWS_SHOWN = 5
LONGEST_RUN = 12  # of columns with one role that are each given a line


def inspection(location: str, config: Config, print_config: bool) -> str:
    """Return the report, or with `print_config` the `[source]` section."""
    settings = config.settings()
    source = open_source(location, settings.source)
    selection = Selection(
        frozenset(settings.regions) or None, settings.as_of, pathogen=settings.named_pathogen
    )
    if len(source.files) > 1:
        if print_config:
            raise InputError(f"{location} holds upstream's tables, which need no [source]; name one table")
        dataset = source.read(selection)
        return _text([dataset.description, *_contents(dataset)])
    try:
        dataset, reading = inspect_table(source.files[0], settings.source, selection)
    except OpenQuestions as error:
        source.uncache_a_line_list(error)
        raise
    if print_config:
        reading.log_warnings()
        return _as_toml(_pinned(source.files[0], selection, dataset, reading))
    warnings = ["", "Warnings", *(f"  {message}" for message in reading.warnings)] if reading.warnings else []
    evidence = ["", "Evidence", *(f"  {choice}: {why}" for choice, why in reading.evidence.items())]
    return _text(
        [dataset.description, "", "Columns", *_columns(reading), *evidence, *_contents(dataset), *warnings]
    )


def _text(lines: list[str]) -> str:
    return "\n".join(map(printable, lines))


def _columns(reading: Reading) -> Iterator[str]:
    names = [name or f"column {at + 1}" for at, name in enumerate(reading.columns)]
    width = min(max(map(len, names)), 40)
    for role, run in groupby(range(len(names)), reading.roles.__getitem__):
        own = [names[at] for at in run]
        if len(own) > LONGEST_RUN and not role.startswith("left out"):
            own = [f"{own[0]} to {own[-1]} ({len(own):,} columns)"]
        yield from (f"  {name:{width}}  {role}" for name in own)


def _contents(dataset: Dataset) -> Iterator[str]:
    keys = list(dataset.counts)
    yield from ("", f"Regions ({len(keys):,})", f"  {listed(keys, 12)}", "", "Series")
    counted_above = {key for key in keys if dataset.regions[key].parent in dataset.counts}
    summaries: dict[str, list[tuple[Any, ...]]] = {}
    for key, region in dataset.counts.items():
        for measure, counts in region.totals.items():
            if counts.last_report:
                known = counts.values[~np.isnan(counts.values)]
                total = 0 if key in counted_above else known.sum()
                row = counts.start, counts.last_report, total, known.min(), known.max()
                summaries.setdefault(measure, []).append(row)
    for measure, rows in summaries.items():
        starts, ends, totals, lows, highs = zip(*rows, strict=True)
        size = (
            f"from {min(lows):g} to {max(highs):g}" if measure in NO_COUNTS else f"total {sum(totals):,.0f}"
        )
        yield f"  {measure}: {min(starts)} to {max(ends)}, {size}, in {counted(len(rows), 'region')}"
    if counted_above:
        yield "  A total leaves out the regions within others that have counts of their own."
    if keys:
        yield from ("", f"First rows of {keys[0]}, each dated by its last day")
        yield from _first_rows(dataset.counts[keys[0]].totals)
    for title, causes in (("Set aside", dataset.set_aside), ("Repaired", dataset.repaired)):
        if causes:
            yield from ("", title, *(f"  {rows:,}: {cause}" for cause, rows in causes.items()))


def _first_rows(series: Mapping[str, Counts]) -> Iterator[str]:
    values = {
        measure: {
            counts.date_of(day): f"{counts.values[day]:.10g}"
            for day in np.flatnonzero(~np.isnan(counts.values)).tolist()
        }
        for measure, counts in series.items()
    }
    yield "  date      " + "".join(f"{measure:>18}" for measure in values)
    for day in sorted(set().union(*values.values()))[:ROWS_SHOWN]:
        yield f"  {day}" + "".join(f"{column.get(day, ''):>18}" for column in values.values())


def _pinned(file: SourceFile, selection: Selection, dataset: Dataset, reading: Reading) -> dict[str, Any]:
    """Return the given options with those that were found. Each is tried, and must change nothing."""

    def digests(of: Dataset) -> list[Any]:
        return [(of.regions[key], region_digest(key, counts)) for key, counts in of.counts.items()]

    def reads_alike(options: dict[str, Any]) -> bool:
        try:
            return (
                digests(inspect_table(file, msgspec.convert(options, SourceOptions), selection)[0]) == wanted
            )
        except InputError:
            return False

    wanted, pinned = digests(dataset), msgspec.to_builtins(reading.options)
    found = {
        key: value for key, value in reading.found.items() if value not in (None, ()) and key not in pinned
    }
    if reading.found.get("layout") == "long" and not reading.found.get("region_column"):
        found["one_region"] = True
    if reads_alike(pinned | found):
        return dict(pinned | found)
    for key, value in found.items():
        if reads_alike(pinned | {key: value}):
            pinned[key] = value
    return dict(pinned)


def _as_toml(options: dict[str, Any]) -> str:
    # JSON's strings, lists and truth values are TOML's too.
    keys = (key for key in SourceOptions.__struct_fields__ if key in options)
    return "\n".join(
        ["[source]", *(f"{key} = {json.dumps(options[key], ensure_ascii=False)}" for key in keys)]
    )
