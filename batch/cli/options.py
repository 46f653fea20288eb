"""The options that `run`, `rerun`, `demo` and `estimate` share."""

import csv
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

from batch.cli.source_flags import SOURCE_FLAGS, iso_day


@dataclass(frozen=True)
class Choices:
    """What the command line says. `flags` holds what was given, in the shape of the configuration file."""

    config_file: Path | None
    flags: dict[str, Any]


def names_given(
    _context: click.Context, _option: click.Parameter, given: tuple[str, ...]
) -> list[str] | None:
    """Split on commas. A name with a comma in it goes in double quotes, as in CSV."""
    names = [name.strip() for row in csv.reader(given, skipinitialspace=True) for name in row if name.strip()]
    if given and not names:
        raise click.BadParameter("the list is empty")
    return list(dict.fromkeys(names)) or None


def _list_option(*names: str, metavar: str, help: str) -> click.Option:
    return click.Option(names, metavar=metavar, multiple=True, callback=names_given, help=help)


_SETTING_FLAGS = [
    _list_option(
        "--methods",
        "--method",
        metavar="A,B",
        help="Of renewal, cori, murrell, murrell-fd, sirb, wss and contaldi.",
    ),
    _list_option(
        "--signal",
        "signals",
        metavar="NAME",
        help="Of cases, deaths, hospitalizations, positivity, rate and wastewater.",
    ),
    _list_option("--regions", metavar="KEY,KEY", help="Only these regions."),
    click.Option(["--as-of"], metavar="DATE", callback=iso_day, help="Ignore later rows and releases."),
    click.Option(["--jobs"], type=click.IntRange(min=1), metavar="N", help="Workers. Default: one a core."),
    click.Option(
        ["--pathogen"],
        metavar="NAME",
        help="covid (the default), covid-omicron, influenza, rsv, measles, mpox, ebola, marburg, pertussis "
        "or dengue.",
    ),
    click.Option(
        ["--generation-time"],
        metavar="D",
        help="gamma:MEAN,SD, lognormal:MEAN,SD, weibull:MEAN,SD or a CSV of day,probability.",
    ),
    click.Option(["--delay"], metavar="D", help="From infection to report: the same forms, or none."),
    click.Option(
        ["--country"], metavar="CODE", help="Whose holidays the regions keep, where keys do not say."
    ),
    click.Option(["--exclusions"], metavar="FILE", help="A CSV of region-days to set aside."),
]
_CONFIG_FLAG = click.Option(
    ["--config"], type=click.Path(path_type=Path), metavar="FILE", help="A TOML file. Flags win over it."
)


def flags_named(*names: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add just some of the shared options to a command, which receives each as an argument."""

    def add(function: Callable[..., None]) -> Callable[..., None]:
        chosen = [flag for flag in (_CONFIG_FLAG, *_SETTING_FLAGS, *SOURCE_FLAGS) if flag.name in names]
        function.__dict__["__click_params__"] = [*getattr(function, "__click_params__", []), *chosen[::-1]]
        return function

    return add


def _take(arguments: dict[str, Any], flags: list[click.Option]) -> dict[str, Any]:
    values = {name: arguments.pop(name) for name in dict.fromkeys(flag.name for flag in flags) if name}
    return {name: value for name, value in values.items() if value is not None}


def estimation_options(function: Callable[..., None]) -> Callable[..., None]:
    """Add the shared options to a command, which receives them as one argument, `choices`."""

    @functools.wraps(function)
    def with_choices(**arguments: Any) -> None:
        flags = _take(arguments, _SETTING_FLAGS)
        if source := _take(arguments, SOURCE_FLAGS):
            flags["source"] = source
        function(choices=Choices(arguments.pop("config"), flags), **arguments)

    # Click reads this list backwards, as decorators apply from the bottom up.
    added = [_CONFIG_FLAG, *_SETTING_FLAGS, *SOURCE_FLAGS][::-1]
    with_choices.__dict__["__click_params__"] = [*getattr(function, "__click_params__", []), *added]
    return with_choices
