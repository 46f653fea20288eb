"""One reading of one table: what the user asked for, and what they must be told."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from batch.console.errors import InputError
from batch.sources.daily_series import Tally
from batch.sources.options import SourceOptions

log = logging.getLogger("batch.sources.table")


class Question(InputError):
    """Two readings are plausible, and would give different results.

    `answer` holds the options of the likelier one. A tuple is added to what its option has already.
    """

    def __init__(self, message: str, /, **answer: Any) -> None:
        super().__init__(message)
        self.answer = answer


@dataclass
class Reading:
    """`facts` become the line that says how the table was read.

    `roles` says by position what became of each of the `columns`, and `found` holds the options that would
    have given this reading.
    """

    origin: str
    options: SourceOptions
    tally: Tally = field(default_factory=Tally)
    facts: list[str] = field(default_factory=list)
    pathogen: str = ""
    warnings: list[str] = field(default_factory=list)
    columns: list[str] = field(default_factory=list)
    roles: dict[int, str] = field(default_factory=dict)
    found: dict[str, Any] = field(default_factory=dict)

    def warn(self, message: str) -> None:
        """Note a guess or a repair, with its place."""
        self.warnings.append(message)

    def log_warnings(self) -> None:
        """Log the warnings. They wait until here, since an open question makes most of them moot."""
        for message in self.warnings:
            log.warning("%s: %s", self.origin, message)


@contextmanager
def each_warning_once() -> Iterator[None]:
    """Keep a table that is read again, for other regions, from repeating its warnings."""
    said = set()

    def is_new(record: logging.LogRecord) -> bool:
        new = record.getMessage() not in said
        said.add(record.getMessage())
        return new

    log.addFilter(is_new)
    try:
        yield
    finally:
        log.removeFilter(is_new)
