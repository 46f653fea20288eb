"""Log lines on standard error, as text or as JSON."""

import json
import logging
import shutil
import sys
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

import click

from batch import PACKAGES
from batch.console import progress
from batch.console.suggestions import printable


def _message(record: logging.LogRecord) -> str:
    """Libraries attach exceptions to their records, at times with no other words."""
    error = record.exc_info and record.exc_info[1]
    return f"{record.getMessage()} {error!r}".strip() if error else record.getMessage()


class _TextLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        level = f"{record.levelname.lower()}: " if record.levelno >= logging.WARNING else ""
        return level + "\n".join(map(printable, getattr(record, "lines", [_message(record)])))


class _JsonLines(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "message": _message(record),
        }
        return json.dumps(line | getattr(record, "fields", {}), default=str)


class _AboveTheProgressBar(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        # A closed or full standard error must not cost the night.
        with suppress(OSError, ValueError), progress.bars_lifted():
            print(self.format(record), file=sys.stderr, flush=True)


def start_logging(log_format: str = "text") -> None:
    """Send the three packages' records, and libraries' warnings, to standard error."""
    ours, theirs = _AboveTheProgressBar(), _AboveTheProgressBar(logging.WARNING)
    for handler in (ours, theirs):
        handler.setFormatter(_JsonLines() if log_format == "json" else _TextLines())
    for package in PACKAGES:
        logger = logging.getLogger(package)
        logger.handlers = [ours]
        logger.setLevel(logging.INFO)
    logging.lastResort = theirs
    logging.getLogger("py.warnings").handlers = [theirs]
    logging.captureWarnings(log_format == "json")


def program_name() -> str:
    """Return how to call rtatlas again: by the path that it was called by, which may not be on the PATH."""
    if shutil.which("rtatlas") == sys.argv[0] or Path(sys.argv[0]).name != "rtatlas":
        return "rtatlas"
    return sys.argv[0]


def _choose_format(_context: click.Context, _option: click.Parameter, log_format: str) -> None:
    start_logging(log_format)


log_format_option = click.option(
    "--log-format",
    type=click.Choice(["text", "json"]),
    default="text",
    is_eager=True,
    expose_value=False,
    callback=_choose_format,
    help="Plain lines (the default), or one JSON object a line.",
)
