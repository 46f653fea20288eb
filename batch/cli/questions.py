"""What is open about a table: asked in a terminal, and reported anywhere else."""

import logging
import shlex
import sys
from collections.abc import Iterator

import click

from batch.cli.reporting import program_name
from batch.console.errors import OpenQuestions, Question, flags_of
from batch.console.suggestions import printable

MOST_CHOICES = 20


def report_questions(error: OpenQuestions, typed: list[str]) -> None:
    """Log every question with its choices, and last a whole command."""
    command = shlex.join([program_name(), *_with_flags(typed, error.flags(typed))])
    is_one = len(error.questions) == 1
    lines = [] if is_one else [f"{error.origin} leaves {len(error.questions)} things open:"]
    for at, text in enumerate(error.questions):
        sentence = f"It {text}" if text.startswith("has ") else text[0].upper() + text[1:]
        lines.append(f"{error.origin}: {text}." if is_one else f"{at + 1}. {sentence}.")
        if at < len(error.asked) and any(choice.sketch for choice in error.asked[at].choices):
            lines += (f"    {line}" for line in _choices(error.asked[at], typed))
    lines += (
        "This command takes the likeliest reading. Check it against what you know of the table:"
        if all(each.advised for each in error.asked)
        else "The table does not show which is right. Fill in this command from what you know of it:",
        command,
    )
    extra = {"lines": lines, "fields": {"questions": error.questions, "command": command}}
    logging.getLogger(__name__).error("%s", " ".join(lines), extra=extra)


def can_ask(typed: list[str]) -> bool:
    """Tell whether a person is there, and the table can be read again."""
    is_piped = any(each in ("-", "--source=-") for each in typed)
    return not is_piped and all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr))


def answered(error: OpenQuestions, typed: list[str]) -> list[str] | None:
    """Ask the first question, and return the arguments with its answer, or None if there is none."""
    question = error.asked[0]
    if "start_date" in question.choices[0].options:  # no list holds that
        return None
    lines = [
        f"{error.origin}: {question}.",
        *(f"{at:3}. {line}" for at, line in enumerate(_choices(question, typed), 1)),
    ]
    click.echo("\n".join(map(printable, lines)), err=True)
    numbers = {str(at): choice for at, choice in enumerate(question.choices[:MOST_CHOICES], 1)}
    while True:
        click.echo(f"Which is right? Type 1 to {len(numbers)}, or nothing to stop: ", nl=False, err=True)
        if not (answer := sys.stdin.readline().strip()):
            return None
        if answer in numbers:
            typed = _with_flags(typed, flags_of(numbers[answer].options, typed))
            command = printable(shlex.join([program_name(), *typed]))
            click.echo(f"This command pins that answer:\n{command}", err=True)
            return typed


def _choices(question: Question, typed: list[str]) -> Iterator[str]:
    flags = [shlex.join(flags_of(choice.options, typed)) for choice in question.choices[:MOST_CHOICES]]
    width = min(max(map(len, flags)), 60)
    for at, (text, choice) in enumerate(zip(flags, question.choices, strict=False)):
        yield f"{text:{width}}  {choice.sketch}{'  (likeliest)' * (question.advised and not at)}".rstrip()
    if len(question.choices) > MOST_CHOICES:
        yield f"and {len(question.choices) - MOST_CHOICES:,} more, which only a flag can choose"


def _with_flags(typed: list[str], flags: list[str]) -> list[str]:
    end = typed.index("--") if "--" in typed else len(typed)
    return [*typed[:end], *flags, *typed[end:]]
