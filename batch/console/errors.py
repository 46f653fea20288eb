"""Failures that end a command with a message and an exit status, and no traceback."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

SOME_REGIONS_FAILED = 3


class CommandError(Exception):
    """The command failed, and the live release is untouched."""

    exit_status = 1


class InputError(CommandError, ValueError):
    """Bad usage, configuration or input. The message names the file, the place and the cause."""

    exit_status = 2


class Choice(NamedTuple):
    """One answer to a question, as keys of `[source]`. A `sketch` shows the values that it would read."""

    options: dict[str, Any]
    sketch: str = ""


class Question(InputError):
    """Several readings are plausible, or the data object to one. The first choice may be `advised`.

    One that is about `these_counts` holds only for the column and the rows that were read.
    """

    def __init__(
        self, message: str, choices: Sequence[Choice], advised: bool = False, these_counts: bool = False
    ) -> None:
        super().__init__(message, choices, advised, these_counts)
        self.choices, self.advised, self.these_counts = choices, advised, these_counts

    def __str__(self) -> str:
        return str(self.args[0])

    @property
    def blank(self) -> list[str]:
        """The flag that answers it, with a placeholder for its value."""
        key, value = next(iter(self.choices[0].options.items()))
        flag = key.replace("_", "-")
        if isinstance(value, bool):
            return [f"--[no-]{flag}"]
        if key == "where":
            return ["--where", f"{value[-1].partition('=')[0]}=<VALUE>"]
        return [f"--{flag}", f"<{key.rpartition('_')[2].upper()}>"]


class OpenQuestions(InputError):
    """All that is open about a table. `answers` are those for which there is evidence."""

    def __init__(self, origin: str, asked: list[Question], obstacles: list[str]) -> None:
        super().__init__(origin, asked, obstacles)
        self.origin, self.asked = origin, asked
        self.questions = [*map(str, asked), *obstacles]
        self.answers = joined_options(each.choices[0].options for each in asked if each.advised)

    def __str__(self) -> str:
        return f"{self.origin}: {'. Also: '.join(self.questions)}. Add {shlex.join(self.flags())}"

    def flags(self, typed: Sequence[str] = ()) -> list[str]:
        """Return the answers as flags, and then a placeholder for each that the user must give."""
        return [
            *flags_of(self.answers, typed),
            *(word for each in self.asked if not each.advised for word in each.blank),
        ]


def joined_options(layers: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    """Lay options over each other. A tuple is added to what its key has already."""
    joined: dict[str, Any] = {}
    for key, value in (item for layer in layers for item in layer.items()):
        before = joined.get(key) or ()
        before = (before,) if isinstance(before, str) else before
        joined[key] = tuple(dict.fromkeys((*before, *value))) if isinstance(value, tuple) else value
    return joined


def flags_of(options: Mapping[str, Any], typed: Sequence[str] = ()) -> list[str]:
    """Spell options as flags, without repeating a value that is among the `typed` arguments."""
    flags, given = [], {*pairwise(typed), *(tuple(each.split("=", 1)) for each in typed)}
    for key, value in options.items():
        flag = f"--{key.replace('_', '-')}"
        if isinstance(value, bool):
            flags.append(flag if value else f"--no-{flag[2:]}")
        elif isinstance(value, tuple):
            flags += [word for each in value if (flag, each) not in given for word in (flag, each)]
        else:
            flags += [flag, str(value)]
    return flags
