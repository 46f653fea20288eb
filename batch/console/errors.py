"""Failures that end a command with a message and an exit status, and no traceback."""

import shlex
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

SOME_REGIONS_FAILED = 3


class CommandError(Exception):
    """The command failed, and the live release is untouched."""

    exit_status = 1


class InputError(CommandError, ValueError):
    """Bad usage, configuration or input. The message names the file, the place and the cause."""

    exit_status = 2


class OpenQuestions(InputError):
    """A table can be read in several ways. `answers` are the likeliest, as keys of `[source]`."""

    def __init__(self, origin: str, questions: list[str], answers: dict[str, Any]) -> None:
        super().__init__(origin, questions, answers)
        self.origin, self.questions, self.answers = origin, questions, answers

    def __str__(self) -> str:
        questions = ". Also: ".join(self.questions)
        return f"{self.origin}: {questions}. The likeliest reading has {shlex.join(self.flags())}"

    def flags(self, typed: Sequence[str] = ()) -> list[str]:
        """Return the answers as flags, without repeating a value that is among the `typed` arguments."""
        flags, given = [], {*pairwise(typed), *(tuple(each.split("=", 1)) for each in typed)}
        for key, value in self.answers.items():
            flag = f"--{key.replace('_', '-')}"
            if isinstance(value, bool):
                flags.append(flag if value else f"--no-{flag[2:]}")
            elif isinstance(value, tuple):
                flags += [word for each in value if (flag, each) not in given for word in (flag, each)]
            else:
                flags += [flag, str(value)]
        return flags
