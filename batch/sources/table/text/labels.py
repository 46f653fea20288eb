"""What a column's name, or a label in its cells, says is measured or for whom."""

import re
from collections.abc import Collection

from batch.sources.table.text.vocabulary import MEASURE_WORDS, is_total_label, squashed, words_of
from estimators.disease.pathogens import ALIASES
from estimators.series.counts import RATE, WASTEWATER

# Names run their words together, as ILIconsultationrate does, so the longer ones are sought within words.
_RATE = re.compile(
    r"rates?\b|percent|positivit|\b(pct|perc|prop|proportion|share|avg|mean|taux|tasa|taxa)\b|average|rolling|smoothed"
    r"|inzidenz|\bper (100|1 ?000|million|capita)|\b100 k\b"
)
_LOAD = re.compile(r"copies|viruslast|viral load|concentration|\bconc\b|\bgc\b|wastewater|sewage")
_AGE = re.compile(
    r"(a|ages? ?)?([<>=\u2264\u2265]+ ?\d{1,3}|"
    r"\d{1,3} ?([-\u2013_]|to|a|bis) ?a?\d{1,3}|\d{1,3} ?(\+|plus))( ?[a-z]+\.?)?"
)
_SEXES = frozenset(
    [
        "m",
        "f",
        "w",
        "male",
        "female",
        "men",
        "women",
        "man",
        "vrouw",
        "homme",
        "femme",
        "hombre",
        "mujer",
        "masculino",
        "femenino",
        "feminino",
        "mannlich",
        "weiblich",
    ]
)
_ALL = frozenset(["all", "alle", "tous", "todos", "overall", "both", "allages", "default"])
_OUTCOMES = MEASURE_WORDS["deaths"] | MEASURE_WORDS["hospitalizations"]
_OUTCOMES |= {
    "recovered",
    "released",
    "discharged",
    "isolated",
    "alive",
    "confirmed",
    "suspected",
    "probable",
}
_SHORT_NAMES = {"covid": ("c19",), "influenza": ("ili",)}


def level_named(text: str) -> str | None:
    """Return `rate` or `wastewater` if a name says that its values are such a level, and no counts."""
    words = " ".join(words_of(text))
    return WASTEWATER if _LOAD.search(words) else RATE if _RATE.search(words) else None


def is_whole_group(label: str) -> bool:
    """Tell whether a group's label stands for all the groups together."""
    return is_total_label(label) or squashed(label) in _ALL or label in ("00+", "0+")


def are_groups(labels: Collection[str]) -> bool:
    """Tell whether most of a column's distinct labels are ranges of ages, or sexes."""
    parts = [label.casefold() for label in labels if label and not is_whole_group(label)]
    ages = sum(bool(_AGE.fullmatch(part)) for part in parts)
    sexes = sum(squashed(part) in _SEXES for part in parts)
    return 2 * ages > len(parts) or (sexes >= 2 and len(parts) <= 4)


def are_outcomes(labels: Collection[str]) -> bool:
    """Tell whether a column's distinct labels say what became of a patient, as `deceased` does."""
    filled = [squashed(label) for label in labels if label]
    return 3 * sum(label in _OUTCOMES for label in filled) >= len(filled) > 0


def mentions(text: str, pathogen: str) -> bool:
    """Tell whether a name or a label speaks of a pathogen."""
    pathogen = pathogen.removesuffix("-omicron")
    names = (pathogen, *ALIASES.get(pathogen, ()), *_SHORT_NAMES.get(pathogen, ()))
    return any(name and squashed(name) in squashed(text) for name in names)
