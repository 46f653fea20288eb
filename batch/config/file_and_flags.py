"""The configuration: a TOML file, with the command line's flags on top."""

import hashlib
import os
import tomllib
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import msgspec

from batch.config.calendars import country_named
from batch.config.distribution_files import inline_distribution
from batch.config.exclusion_files import read_exclusions
from batch.config.exclusions_and_overrides import Adjustments
from batch.config.operation import Operation
from batch.config.settings import Assumptions, Settings, checked, layered
from batch.config.small_tables import read_text
from batch.console.errors import InputError
from batch.console.suggestions import did_you_mean
from batch.sources.options import SourceOptions
from estimators.contract.registry import METHOD_NAMES, method_named
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.disease.pathogens import PATHOGENS, pathogen_named
from estimators.series.counts import SIGNALS

ASSUMPTION_KEYS = ("pathogen", "generation_time", "delay", "delays", "joint", *METHOD_NAMES)
SELECTION_KEYS = ("methods", "signals", "headline_signals", "regions", "as_of", "country", "source")
SETTING_KEYS = (*SELECTION_KEYS, *ASSUMPTION_KEYS)
COMMAND_LINE = "the command line"


@dataclass(frozen=True)
class Config:
    """`given` holds just the settings that the user stated, in the shape of `Settings`."""

    given: dict[str, Any]
    operation: Operation
    adjustments: Adjustments

    def settings(self, defaults: Mapping[str, Any] | None = None) -> Settings:
        """Return the stated settings on top of `defaults`."""
        named = {"pathogen_was_named": True} if "pathogen" in self.given else {}
        return msgspec.convert(layered(defaults or {}, self.given | named), Settings)


def load_config(file: Path | None, flags: Mapping[str, Any]) -> Config:
    """Read and check the file and the flags. Paths in the file are relative to it."""
    if file is None:
        return config_of([], file, flags)
    table = read_toml(file)
    table.pop("atlas", None)  # one file may serve both `run` and `atlas`
    return config_of([(str(file), table)], file, flags)


def config_of(
    tables: list[tuple[str, dict[str, Any]]], file: Path | None, flags: Mapping[str, Any]
) -> Config:
    """Lay a file's tables over each other, and the flags on top. Each comes with its place, for messages."""
    given: dict[str, Any] = {}
    operation: dict[str, Any] = {}
    adjustments = Adjustments()
    layers = [(place, file.parent if file else Path(), table) for place, table in tables]
    layers.append((COMMAND_LINE, Path(), dict(flags)))
    if file is not None:
        adjustments.overrides[file.name], adjustments.folders[file.name] = {}, _folder_digest(file)
    for place, folder, table in layers:
        refuse_unknown(table, (*SETTING_KEYS, *Operation.__struct_fields__, "exclusions", "overrides"), place)
        given = layered(given, _settings(_only(table, SETTING_KEYS), place, folder))
        operation |= _operation(_only(table, Operation.__struct_fields__), place, folder)
        if "exclusions" in table:
            path = folder / _of_type(table, "exclusions", str, place)
            adjustments.exclusions[path.name] = read_exclusions(path)
            adjustments.folders[path.name] = _folder_digest(path)
        for key in _of_type(table, "overrides", dict, place):
            section = f"{place}, [overrides.{key}]"
            override = _of_type(table["overrides"], key, dict, f"{place}, [overrides]")
            refuse_unknown(override, ASSUMPTION_KEYS, section)
            of_origin = adjustments.overrides.setdefault(file.name if file else place, {})
            of_origin[key] = _settings(override, section, folder)
    return Config(given, msgspec.convert(operation, Operation), adjustments)


def _operation(layer: dict[str, Any], place: str, folder: Path) -> dict[str, Any]:
    """Check one layer. The keys about boundaries take one value or a list."""
    for key in ("boundaries", "boundaries_property"):
        if isinstance(layer.get(key), str):
            layer[key] = [layer[key]]
    if files := checked(layer, Operation, place).boundaries:
        layer["boundaries"] = [str((folder / os.path.expanduser(name)).absolute()) for name in files]  # noqa: PTH111
    return layer


def _folder_digest(file: Path) -> str:
    # Links are not followed: `current/exclusions.csv` is one file, whatever `current` points at today.
    return hashlib.sha256(os.fsencode(os.path.normpath(file.absolute().parent))).hexdigest()[:8]


def read_toml(file: Path) -> dict[str, Any]:
    """Return a configuration file's tables, unchecked."""
    try:
        return tomllib.loads(read_text(file))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{file}: not valid TOML: {error}") from None


def _only(table: Mapping[str, Any], keys: Collection[str]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key in keys}


def _of_type(table: Mapping[str, Any], key: str, kind: type, place: str) -> Any:
    value = table.get(key, kind())
    if not isinstance(value, kind):
        raise InputError(f"{place}: {key} must be {'a table' if kind is dict else 'text'}")
    return value


def refuse_unknown(names: Collection[str], known: Collection[str], place: str, kind: str = "key") -> None:
    """Raise InputError at the first name that is not known."""
    for name in names:
        if name not in known:
            hint = did_you_mean(name, known) or f"; choose from {', '.join(known)}"
            raise InputError(f"{place}: unknown {kind} {name!r}{hint}")


def _settings(table: Mapping[str, Any], place: str, folder: Path) -> dict[str, Any]:
    """Check one layer, and return it in the shape of `Settings`, made of JSON's types."""
    if "joint" in table:  # short for the key in [renewal]
        table = layered({"renewal": _only(table, ("joint",))}, table)
    layer = {key: value for key, value in table.items() if key not in (*METHOD_NAMES, "joint")}
    for name in _only(table, METHOD_NAMES):
        section = _of_type(table, name, dict, place)
        checked(section, method_named(name).settings, f"{place}, [{name}]")
        layer.setdefault("sections", {})[name] = section
    checked(_of_type(table, "source", dict, place), SourceOptions, f"{place}, [source]")
    settings = checked(layer, Settings, place)
    if not settings.methods:
        raise InputError(f"{place}: methods is empty")
    refuse_unknown(settings.methods, METHOD_NAMES, place, "method")
    refuse_unknown(
        [*settings.signals, *settings.headline_signals, *settings.delays], SIGNALS, place, "signal"
    )
    if "pathogen" in layer:
        layer["pathogen"] = _pathogen(settings.pathogen, place)
    if settings.country is not None:
        layer["country"] = country_named(settings.country, place)
    for key, order in (("methods", METHOD_NAMES), ("signals", SIGNALS)):
        if key in layer:
            layer[key] = [name for name in order if name in layer[key]]
    layer |= _distributions(settings, place, folder)
    plain: dict[str, Any] = msgspec.json.decode(msgspec.json.encode(layer))
    return plain


def _pathogen(typed: str, place: str) -> str:
    if name := pathogen_named(typed):
        return name
    hint = did_you_mean(typed, list(PATHOGENS)) or "."
    raise InputError(
        f"{place}: unknown pathogen {typed!r}{hint} Choose from {', '.join(PATHOGENS)}. For any other, "
        "give --generation-time and --delay in place of --pathogen, as in gamma:MEAN,SD"
    )


def _distributions(assumptions: Assumptions, place: str, folder: Path) -> dict[str, Any]:
    def inlined(name: str, given: str | list[float]) -> str | list[float]:
        distribution = inline_distribution(given, folder) if isinstance(given, str) else given
        try:
            (generation_time_from if name == "generation_time" else delay_from)(distribution)
        except ValueError as error:
            file = f" ({given})" if distribution is not given else ""
            raise InputError(f"{place}, {name.replace('_', ' ')}{file}: {error}") from None
        return distribution

    single = {"generation_time": assumptions.generation_time, "delay": assumptions.delay}
    found: dict[str, Any] = {
        name: inlined(name, given) for name, given in single.items() if given is not None
    }
    if assumptions.delays:
        found["delays"] = {s: inlined(f"delays.{s}", given) for s, given in assumptions.delays.items()}
    return found
