"""One reading of one table: what the user asked for, and what they must be told."""

import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import Any

from batch.sources.daily_series import Tally
from batch.sources.options import SourceOptions

log = logging.getLogger("batch.sources.table")


@dataclass
class Reading:
    """`facts` become the line that says how the table was read.

    `roles` says by position what became of each of the `columns`, and `found` holds the options that would
    have given this reading. `evidence` says why each choice was made. `options` include those of a known
    `publisher`'s layout, and `given` are the user's own. One that `is_for_advice` tries out a command that is
    to be advised, and keeps no guess.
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
    evidence: dict[str, str] = field(default_factory=dict)
    publisher: str = ""
    is_for_advice: bool = False
    releases: tuple[date, ...] = ()
    given: SourceOptions = field(init=False)

    def __post_init__(self) -> None:
        self.given = self.options

    def told_by(self, *keys: str) -> str:
        """Return who has set any of these options, as evidence, or else the empty string."""
        for key in keys:
            if getattr(self.options, key) is not None:
                is_own = getattr(self.given, key) is not None
                return f"--{key.replace('_', '-')}" if is_own else f"the layout of {self.publisher}"
        return ""

    def state(self, fact: str, evidence: str) -> None:
        """Add a fact, with the reason why it was taken for one."""
        self.facts.append(fact)
        self.evidence[fact] = evidence

    def leave_out(self, columns: Iterable[int], reason: str) -> None:
        """Note why some columns are not read."""
        self.roles |= dict.fromkeys(columns, f"left out: {reason}")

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
