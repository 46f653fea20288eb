"""The `rtatlas` command. Modules here import the heavy libraries only once a command runs."""

import gc
import logging
import os
import pkgutil
import sys
from pathlib import Path
from typing import Any

import click

from batch.cli.questions import answered, can_ask, report_questions
from batch.cli.reporting import start_logging
from batch.console.errors import CommandError, OpenQuestions
from batch.console.garbage import collect_rarely
from batch.console.interruption import Interrupted, ignore_signals, interruptible
from publish.errors import TreeError

log = logging.getLogger(__name__)

_TYPED = "rtatlas.typed"
_COMMANDS = {
    "atlas": "atlas:command",
    "feeds": "atlas:feeds",
    "run": "nights:run",
    "rerun": "nights:rerun",
    "estimate": "estimate:command",
    "inspect": "estimate:inspect",
    "backtest": "backtest:command",
    "delay": "delay:command",
    "demo": "demo:demo",
    "verify": "trees:verify",
    "status": "trees:status",
    "repair": "nights:repair",
    "prune": "trees:prune",
    "rollback": "trees:rollback",
    "serve": "trees:serve",
    "sync": "sync:command",
    "simulate": "simulate:command",
}


class _Commands(click.Group):
    """Imports only the command that runs, and turns its expected failures into a line and an exit status."""

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        sys.stderr = sys.stderr or Path(os.devnull).open("w")  # noqa: SIM115 (a scheduler may have closed it)
        collect_rarely()
        try:
            return super().__call__(*args, **kwargs)
        finally:
            ignore_signals()
            gc.freeze()  # or Python would look through every object once more before it exits

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta[_TYPED] = list(args)
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return pkgutil.resolve_name(f"{__name__}.{_COMMANDS[cmd_name]}") if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> Any:
        start_logging()
        try:
            with interruptible():
                return super().invoke(ctx)
        except OpenQuestions as error:
            typed = ctx.meta[_TYPED]
            if can_ask(typed) and (again := answered(error, typed)):
                with self.make_context(ctx.info_name, again) as anew:
                    return self.invoke(anew)
            report_questions(error, typed)
            raise SystemExit(error.exit_status) from None
        except (CommandError, TreeError) as error:
            message, status = str(error), error.exit_status
        except Interrupted as error:
            message, status = str(error), 1
        except BrokenPipeError:
            # The reader has what it wanted, as with `| head`. Python would flush again on exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            ctx.exit(0)
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            message, status = f"{place}{error.strerror or error}", 1
        log.error("%s", message)
        raise SystemExit(status)


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110}
)
@click.version_option(package_name="rtatlas")
def main() -> None:
    """Estimate the reproduction number Rt for many regions, and publish it as a static tree.

    \b
    Exit status: 0 done; 1 failed, the live release untouched; 2 bad usage, configuration or input;
    3 published, but some regions or feeds failed; 4 another run holds the lock.
    """
