"""The flags that commands share with the configuration file."""

import csv
import functools
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.source_flags import SOURCE_FLAGS, iso_day

if TYPE_CHECKING:
    from batch.config.file_and_flags import Config

Decorator = Callable[[Callable[..., None]], Callable[..., None]]


@dataclass(frozen=True)
class Choices:
    """What the command line says. `flags` holds what was given, in the shape of the configuration file."""

    config_file: Path | None
    flags: dict[str, Any]

    def flags_with(self, **more: Any) -> dict[str, Any]:
        """Return the flags, and those of a command's own that were given."""
        return self.flags | {name: value for name, value in more.items() if value}

    def config(self, **more: Any) -> "Config":
        """Read the file, and lay the flags over it."""
        from batch.config.file_and_flags import load_config

        return load_config(self.config_file, self.flags_with(**more))


def _names(_context: click.Context, _option: click.Parameter, given: tuple[str, ...]) -> list[str] | None:
    """Split on commas. A name with a comma in it goes in double quotes, as in CSV."""
    names = [name.strip() for row in csv.reader(given, skipinitialspace=True) for name in row if name.strip()]
    if given and not names:
        raise click.BadParameter("the list is empty")
    return list(dict.fromkeys(names)) or None


def list_option(*names: str, help: str, metavar: str = "A,B") -> click.Option:
    """Return an option that takes names, whether repeated or with commas between them."""
    return click.Option(names, metavar=metavar, multiple=True, callback=_names, help=help)


_SETTING_FLAGS = [
    list_option(
        "--methods", "--method", help="Of renewal, cori, murrell, murrell-fd, sirb, wss and contaldi."
    ),
    list_option(
        "--signal",
        "signals",
        metavar="NAME",
        help="Of cases, deaths, hospitalizations, positivity, rate and wastewater.",
    ),
    list_option("--regions", metavar="KEY,KEY", help="Only these regions."),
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


def with_options(*options: click.Option) -> Decorator:
    """Add options to a command, in this order."""

    def add(function: Callable[..., None]) -> Callable[..., None]:
        # Click reads this list backwards, as decorators apply from the bottom up.
        function.__dict__["__click_params__"] = [*getattr(function, "__click_params__", []), *options[::-1]]
        return function

    return add


def shared_options(*names: str) -> Decorator:
    """Add the options of these names, or else all, to a command. It receives them as one, `choices`."""
    options = [
        flag for flag in (_CONFIG_FLAG, *_SETTING_FLAGS, *SOURCE_FLAGS) if not names or flag.name in names
    ]

    def take(arguments: dict[str, Any], flags: list[click.Option]) -> dict[str, Any]:
        values = {flag.name: arguments.pop(flag.name) for flag in flags if flag.name and flag in options}
        return {name: value for name, value in values.items() if value is not None}

    def add(function: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(function)
        def with_choices(config: Path | None = None, **arguments: Any) -> None:
            flags = take(arguments, _SETTING_FLAGS)
            if source := take(arguments, SOURCE_FLAGS):
                flags["source"] = source
            function(choices=Choices(config, flags), **arguments)

        return with_options(*options)(with_choices)

    return add
