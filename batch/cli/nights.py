"""`run`, `rerun` and `repair`: the commands that publish a release."""

import sys
from functools import partial
from typing import Any

import click

from batch.cli.options import Choices, shared_options
from batch.cli.publishing import (
    PATH,
    allow_option,
    boundary_options,
    metrics_option,
    publish,
    publishing_options,
)
from batch.cli.reporting import log_format_option

_out_option = click.option("--out", type=PATH, required=True, metavar="DIR", help="The tree.")


@click.command()
@_out_option
@click.option(
    "--source", metavar="S", help="A base URL, a folder, or one file or its URL. Default: upstream v3."
)
@boundary_options
@publishing_options
def run(**options: Any) -> None:
    """Run the night: pull, estimate and publish."""
    from batch.night.run import run_night

    sys.exit(publish(run_night, **options))


@click.command()
@click.argument("keys", nargs=-1, metavar="KEY...")
@_out_option
@click.option("--source", metavar="S", help="Default: the live release's.")
@click.option("--descendants", is_flag=True, help="Also redo every region within these.")
@click.option("--failed", is_flag=True, help="Redo every region that raised an error.")
@publishing_options
def rerun(keys: tuple[str, ...], descendants: bool, failed: bool, **options: Any) -> None:
    """Redo some regions, with the live release's source and settings."""
    from batch.night.rerun import rerun_regions
    from batch.night.rerun_scope import Targets
    from publish.releases.tree import Tree

    choices: Choices = options["choices"]
    keys += tuple(choices.flags.get("regions", ()))
    if not (keys or failed or options["forget"] or choices.config_file or "exclusions" in choices.flags):
        raise click.UsageError("name a region, or give --failed, --forget, --exclusions or --config")
    Tree(options["out"]).must_be_live()  # before the lock, which would create the folder
    sys.exit(publish(partial(rerun_regions, targets=Targets(keys, descendants, failed)), **options))


@click.command()
@click.argument("out", type=PATH, metavar="DIR")
@click.option("--source", metavar="S", help="Default: the live release's.")
@shared_options("config", "jobs")
@allow_option
@metrics_option
@log_format_option
def repair(**options: Any) -> None:
    """Write damaged files again, with the live release's source and settings.

    This is a night that reads every live file before it reuses it. All gates apply.
    """
    from batch.night.repair import repair_tree
    from publish.releases.tree import Tree

    Tree(options["out"]).must_be_live()  # before the lock, which would create the folder
    sys.exit(publish(repair_tree, keep=None, force=False, **options))
