"""`atlas` and `feeds`: the commands that work from the live feeds."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from batch.cli.options import Choices, list_option, shared_options, with_options
from batch.cli.publishing import GATES, PATH, boundary_options, cluster_option, keep_option, metrics_option
from batch.cli.reporting import log_format_option
from batch.console.errors import SOME_REGIONS_FAILED
from batch.console.suggestions import printable

if TYPE_CHECKING:
    from batch.night.atlas.opening import Invocation

_offline_option = click.option(
    "--offline", type=PATH, metavar="FOLDER", help="Read saved copies, and fetch nothing."
)


def _invocation(config: Path | None, offline: Path | None, **chosen: list[str] | None) -> "Invocation":
    from batch.night.atlas.opening import Invocation

    config_file, folder = (str(path.absolute()) if path else None for path in (config, offline))
    return Invocation(config_file, folder, {key: names for key, names in chosen.items() if names})


@click.command("atlas")
@click.option("--out", type=PATH, required=True, metavar="DIR", help="The atlas: a tree for each pathogen.")
@_offline_option
@with_options(
    list_option("--pathogens", "--pathogen", help="Default: all that the feeds have."),
    list_option("--feeds", "--feed", help="In order of preference. Default: all that `rtatlas feeds` lists."),
)
@shared_options("config", "methods", "as_of", "jobs")
@boundary_options
@click.option(
    "--allow",
    multiple=True,
    metavar="NAME",
    help="Take this feed though it looks gutted, or override this gate.",
)
@click.option("--force", is_flag=True, help="Publish even if a feed looks gutted or nothing has changed.")
@keep_option
@cluster_option
@metrics_option
@log_format_option
def command(
    out: Path,
    offline: Path | None,
    pathogens: list[str] | None,
    feeds: list[str] | None,
    choices: Choices,
    force: bool,
    allow: tuple[str, ...],
    cluster: str | None,
    metrics: Path | None,
    **operation: Any,
) -> None:
    """Publish this week's influenza, COVID-19, RSV, measles and more from public feeds."""
    from batch.config.atlas_choice import load_atlas
    from batch.config.file_and_flags import refuse_unknown
    from batch.night.atlas.run import run_atlas
    from batch.night.gates import Gates
    from batch.night.supervision import Request

    called = _invocation(choices.config_file, offline, pathogens=pathogens, feeds=feeds)
    choice = load_atlas(choices.config_file, choices.flags_with(**operation), called.chosen)
    known = [*choice.feeds, *(table.name for table in choice.tables), *GATES]
    refuse_unknown(allow, known, "--allow", "name")
    request = Request(None, next(iter(choice.configs.values())), Gates(force, allow), cluster=cluster)
    sys.exit(run_atlas(out, choice, called, request, metrics))


@click.command()
@click.argument("names", nargs=-1, metavar="[NAME]...")
@click.option("--check", is_flag=True, help="Fetch and read each feed, and report its shape and age.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON list.")
@_offline_option
@shared_options("config")
def feeds(names: tuple[str, ...], check: bool, as_json: bool, offline: Path | None, choices: Choices) -> None:
    """List the live feeds. With --check, the status is 3 if one is down, late or refused."""
    from batch.config.atlas_choice import load_atlas
    from batch.night.atlas.survey import survey, survey_lines

    called = _invocation(choices.config_file, offline, feeds=list(names))
    choice = load_atlas(choices.config_file, {}, {**called.chosen, "pathogens": None})
    found = survey(choice, called.fetcher(choice), check)
    click.echo(json.dumps(found, indent=1) if as_json else "\n".join(map(printable, survey_lines(found))))
    if any(each["status"] != "ok" for feed in found for each in feed.get("checks", ())):
        sys.exit(SOME_REGIONS_FAILED)
