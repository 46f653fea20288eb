"""The `[atlas]` section: which pathogens, from which feeds and which of the operator's own tables."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import msgspec

from batch.config.file_and_flags import COMMAND_LINE, Config, config_of, read_toml, refuse_unknown
from batch.config.settings import checked
from batch.console.errors import InputError
from batch.sources.feeds import FEEDS, infodengue
from batch.sources.feeds.reading.feed import Feed
from batch.sources.options import SourceOptions
from estimators.disease.pathogens import PATHOGENS, pathogen_named

HEADLINE_SIGNALS = ["hospitalizations", "cases", "rate", "wastewater", "deaths"]
_FIGURES = {"covid": "covid-omicron"}  # the pathogen whose generation time and delays a tree takes
_FOLDERS = {figures: folder for folder, figures in _FIGURES.items()}
_ONE_PATHOGENS = ("pathogen", "generation_time", "delay", "delays")
_NOT_FOR_FEEDS = ("source", "regions")


class OwnTable(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """An operator's table. Its regions lie `within` a region of the atlas, or else at the top."""

    name: Annotated[str, msgspec.Meta(pattern=r"^[a-z0-9][a-z0-9-]{0,39}$")]
    location: str
    pathogen: str
    within: str | None = None
    credit: str = ""
    terms: str = ""
    unit: str | None = None
    late_after: Annotated[int, msgspec.Meta(ge=1)] | None = None
    source: SourceOptions = SourceOptions()


class _Section(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    pathogens: tuple[str, ...] | None = None
    feeds: tuple[str, ...] = tuple(FEEDS)
    mirrors: dict[str, str] = {}
    municipalities: dict[Annotated[str, msgspec.Meta(pattern=r"^[1-5]\d{6}$")], str] = {}
    tables: tuple[OwnTable, ...] = ()
    settings: dict[str, dict[str, Any]] = {}


@dataclass(frozen=True)
class AtlasChoice:
    """`configs` is keyed by pathogen. `feeds` are in order of preference, after the own `tables`.

    The keys that are `named` were given, and are no defaults.
    """

    configs: dict[str, Config]
    feeds: dict[str, Feed]
    tables: tuple[OwnTable, ...]
    mirrors: dict[str, str]
    municipalities: dict[str, str]
    named: frozenset[str]


def load_atlas(file: Path | None, flags: Mapping[str, Any], chosen: Mapping[str, Any]) -> AtlasChoice:
    """Read and check the file. The command line gives settings as `flags`, and `[atlas]` keys as `chosen`."""
    top, folder = ({}, Path()) if file is None else (read_toml(file), file.parent)
    place = f"{file}, [atlas]" if file else COMMAND_LINE
    if not isinstance(table := top.pop("atlas", {}), dict):
        raise InputError(f"{file}: atlas must be a table")
    table |= chosen
    section = checked(table, _Section, place)
    refuse_unknown(section.feeds, list(FEEDS), place, "feed")
    tables = tuple(_located(each, folder, place) for each in section.tables)
    names = [*FEEDS, *(each.name for each in tables)]
    if len(set(names)) < len(names):
        raise InputError(f"{place}: two feeds or tables are named {max(names, key=names.count)!r}")
    served = [name for feed in section.feeds for name in FEEDS[feed].pathogens]
    served += [each.pathogen for each in tables]
    pathogens = (
        served if section.pathogens is None else [_pathogen(name, place) for name in section.pathogens]
    )
    if not pathogens:
        raise InputError(f"{place}: no pathogen is chosen")
    if unserved := [name for name in pathogens if name not in served]:
        raise InputError(f"{place}: none of the chosen feeds and tables has {unserved[0]}")
    if shared := [key for key in _ONE_PATHOGENS if key in top]:
        raise InputError(
            f"{file}: {shared[0]} cannot hold for every pathogen; put it in [atlas.settings.NAME]"
        )
    own = {_pathogen(name, place): settings for name, settings in section.settings.items()}
    configs = {}
    for name in dict.fromkeys(pathogens):
        usual = {
            "pathogen": _FIGURES.get(name, name),
            "methods": ["renewal"],
            "headline_signals": HEADLINE_SIGNALS,
        }
        layers = [
            ("the atlas", usual),
            (str(file), top),
            (f"{file}, [atlas.settings.{name}]", own.get(name, {})),
        ]
        for where, layer in layers:
            if unfit := [key for key in _NOT_FOR_FEEDS if key in layer]:
                raise InputError(
                    f"{where}: the atlas takes no {unfit[0]}; choose feeds and tables in [atlas]"
                )
        configs[name] = config_of(layers, file, flags)
    every_feed = FEEDS | {infodengue.FEED.name: infodengue.feed_with(section.municipalities)}
    feeds = {name: every_feed[name] for name in section.feeds}
    named = frozenset(key for key, value in table.items() if value is not None)
    return AtlasChoice(configs, feeds, tables, section.mirrors, section.municipalities, named)


def _pathogen(typed: str, place: str) -> str:
    if (name := pathogen_named(typed)) is None:
        refuse_unknown([typed], [known for known in PATHOGENS if known not in _FOLDERS], place, "pathogen")
    return _FOLDERS.get(str(name), str(name))


def _located(table: OwnTable, folder: Path, place: str) -> OwnTable:
    location = table.location if "://" in table.location else str(folder / Path(table.location).expanduser())
    return msgspec.structs.replace(table, location=location, pathogen=_pathogen(table.pathogen, place))
