"""Recognise a known publisher's table by its header, and take the options that publishers.toml has for it."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

import msgspec

from batch.console.errors import joined_options
from batch.sources.options import MEASURES, as_tuple
from batch.sources.table.reading import Reading
from batch.sources.table.to_grid.header import date_headers
from batch.sources.table.to_grid.table import Table

# A flag takes the place of the layout's options in its group.
_GROUPS = (
    {*(f"{measure}_column" for measure in MEASURES), "measure", "line_list", "layout"},
    {"date_column", "year_column", "week_column", "start_date", "week_date", "period"},
    {"region_column", "one_region"},
    {"cumulative", "cumulative_column"},
)


def adopt_known_layout(table: Table, reading: Reading) -> None:
    """Add to the reading's options those of the first layout that fits."""
    name = next((name for name, each in _layouts().items() if all(map(table.matching, each["header"]))), None)
    if name is None:
        return
    layout, given = _layouts()[name], msgspec.to_builtins(reading.given)
    own = layout.get(reading.pathogen.removesuffix("-omicron") or layout.get("usual"), {})
    across = layout.get("across", {}) if date_headers(table.names) else {}
    known = joined_options(
        {key: _plural(key, value) for key, value in each.items()} for each in (layout["source"], own, across)
    )
    overruled = {key for group in _GROUPS if group & given.keys() for key in group} | given.keys() - {"where"}
    options = {
        key: found
        for key, value in known.items()
        if key not in overruled and (found := _present(table, key, value, given)) != ()
    }
    own_rows = {"where": as_tuple(reading.given.where)} if reading.given.where else {}
    reading.options = msgspec.structs.replace(reading.given, **joined_options([options, own_rows]))
    reading.publisher = name
    reading.facts.append(f"the layout of {name}")
    if "note" in layout:
        reading.warn(layout["note"])


def _plural(key: str, value: Any) -> Any:
    if key == "where":
        return as_tuple(value)
    return tuple(value) if isinstance(value, list) else value


def _present(table: Table, key: str, value: Any, given: dict[str, Any]) -> Any:
    """Return what the table has of an option's columns or conditions."""
    if key == "where":
        names = (
            *as_tuple(given.get("region_column")),
            *(each.partition("=")[0] for each in as_tuple(given.get(key))),
        )
        taken = {column for name in names for column in table.matching(name)}
        return tuple(
            condition
            for condition in value
            for name, _, label in [condition.partition("=")]
            if any(
                at not in taken and label.casefold() in map(str.casefold, table.labels(at))
                for at in table.matching(name)
            )
        )
    if not key.endswith("_column"):
        return value
    if isinstance(value, tuple):
        return tuple(filter(table.matching, value))
    return value if table.matching(value) else ()


@cache
def _layouts() -> dict[str, Any]:
    return tomllib.loads((files("batch.sources.table") / "publishers.toml").read_text(encoding="utf-8"))
