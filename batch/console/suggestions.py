"""Names in messages: near matches for a mistyped one, the first few of many, and a user's text in quotes."""

from collections.abc import Collection, Iterable, Mapping

LONGEST_QUOTE = 80


def did_you_mean(typed: str, known: Iterable[str] | Mapping[str, str]) -> str:
    """Return "; did you mean ...?" or nothing. A mapping gives each key a name, which is matched too."""
    from rapidfuzz import fuzz, process, utils

    names = known if isinstance(known, Mapping) else {key: key for key in known}
    scores: dict[str, float] = {}
    for texts in ({key: key for key in names}, names):
        for _, score, key in process.extract(
            typed, texts, scorer=fuzz.ratio, processor=utils.default_process, score_cutoff=60, limit=5
        ):
            scores[key] = max(score, scores.get(key, 0))
    best = sorted(scores, key=lambda key: (-scores[key], key))[:5]
    shown = [key if names[key] == key else f"{key} ({names[key]})" for key in best]
    return f"; did you mean {', '.join(shown)}?" if shown else ""


def some_of(keys: Collection[str]) -> str:
    """List the first few keys."""
    return ", ".join(sorted(keys)[:5]) + (", ..." if len(keys) > 5 else "")


def counted(number: int, noun: str) -> str:
    """Say "1 region" or "1,200 regions"."""
    return f"{number:,} {noun}{'s' * (number != 1)}"


def quoted(text: str) -> str:
    """Quote a user's text for a message, short and without control characters."""
    return repr(text if len(text) <= LONGEST_QUOTE else text[:LONGEST_QUOTE] + "...")


def listed(texts: list[str], most: int = 8) -> str:
    """Quote the first few of a user's texts."""
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(quoted(text) for text in texts[:most]) + rest


def printable(text: str) -> str:
    """Escape line breaks and terminal controls, so that a user's text cannot forge a line."""
    return "".join(character if character.isprintable() else repr(character)[1:-1] for character in text)
