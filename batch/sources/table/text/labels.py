"""What a column's name, or a label in its cells, says is measured or for whom."""

import re
from collections.abc import Collection
from functools import cache

from batch.sources.table.text.vocabulary import (
    KNOWN_WORDS,
    MEASURE_WORDS,
    is_total_label,
    squashed,
    word_set,
    words_of,
)
from estimators.series.counts import RATE, WASTEWATER

# Names run their words together, as ILIconsultationrate does, so the longer ones are sought within words.
_RATE = re.compile(
    r"rates?\b|percent|positivit|\b(pct|perc|prop|proportion|share|avg|mean|taux|tasa|taxa)\b|average|rolling|smoothed"
    r"|inzidenz|incidencia|incidenza|\bper (100|1 ?000|million|capita)|\b100 k\b"
)
_LOAD = re.compile(
    r"copies|viruslast|viral load|concentration|\bconc\b|\bgc\b|wastewater|sewage|\b(load|rna|gene|"
    r"genome|copias|copie)\b|charge virale|carga viral"
)
_AGE = re.compile(
    r"(a|ages? ?)?([<>=\u2264\u2265]+ ?\d{1,3}|"
    r"\d{1,3} ?([-\u2013_]|to|a|bis) ?a?\d{1,3}|\d{1,3} ?(\+|plus))( ?[a-z]+\.?)?"
)
_AGES_IN_A_NAME = re.compile(r"(?<![\d-])\d\d? ?(([-\u2013_]|to) ?\d\d?|\+|plus)(?![\d-])")
_SEXES = word_set(
    "m f w male female men women man vrouw homme femme hombre mujer masculino femenino feminino "
    "mannlich weiblich"
)
_ALL = word_set("all alle tous todos todas tutti overall both allages tousages allage default")
_OUTCOMES = MEASURE_WORDS["deaths"] | MEASURE_WORDS["hospitalizations"]
_OUTCOMES |= word_set("recovered released discharged isolated alive confirmed suspected probable")
_DIRECTIONS = word_set("north south east west northeast northwest southeast southwest midwest central")
_STOCK = re.compile(r"inpatients|occup|\bbeds|\bactive|current|prevalence|\bin (hospital|icu)")
_PATHOGENS = {
    "influenza": (
        r"\b(flu|flu ?[ab]|iav|ibv|inf (a|b|all)|h \d n \d+|gripp?e|gripal|griep)\b|"
        r"(?<!para)(?<!para )influenza(?!e)"
    ),
    "covid": r"covid|sars|corona(virus)?\b|\b(c 19|n?cov( n)? [12]|omicron)\b",
    "rsv": r"rsv|\b(vrs|vsr)\b|syncytial|bronchiolit",
    "measles": r"measles|masern|rougeole|sarampi?[oa]|morbill",
    "mpox": r"mpox|monkeypox|mpxv",
    "pertussis": r"pertussis|whooping|keuchhusten|coqueluche",
    "ebola": r"ebola|\bevd\b",
    "marburg": r"marburg virus|\bmvd\b",
    "dengue": r"dengue|\bdenv\b",
    "others": (
        r"adeno|\b(adv|hmpv|hpiv|hcov|evrv|pmmov)\b|metapneumo|rhinovirus|para ?influenza|norovirus|zika"
    ),
}
_PATTERNS = {name: re.compile(pattern) for name, pattern in _PATHOGENS.items()}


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


def is_stock(text: str) -> bool:
    """Tell whether a label speaks of people at one time, as beds occupied do."""
    return _STOCK.search(" ".join(words_of(text))) is not None


def has_ages(text: str) -> bool:
    """Tell whether a name holds a range of ages."""
    return _AGES_IN_A_NAME.search(text.casefold()) is not None


def pathogens_in(text: str) -> set[str]:
    """Return the pathogens that a name or a label speaks of."""
    words = " ".join(words_of(text))
    return {name for name, pattern in _PATTERNS.items() if pattern.search(words)}


def speaks_for(text: str, pathogen: str) -> int:
    """Return 1 if a text names the pathogen that was asked for, -1 if it names only others, and else 0."""
    pathogen, named = pathogen.removesuffix("-omicron"), pathogens_in(text)
    if pathogen in named or (pathogen == "influenza" and "ili" in words_of(text) and not named):
        return 1
    return -1 if pathogen and named else 0


def share_of_places(labels: Collection[str]) -> float:
    """Return the share of some labels that each name another country, part of one, or direction."""
    known = _gazetteer()
    parts = ((squashed(label), *(word for word in words_of(label) if len(word) > 4)) for label in labels)
    places = {next((part for part in own if part in known), "") for own in parts} - {""}
    return len(places) / max(len(labels), 1)


@cache
def _gazetteer() -> frozenset[str]:
    import pycountry

    places = (*pycountry.countries, *pycountry.subdivisions)
    names = [getattr(each, "common_name", each.name) for each in places]
    return frozenset(squashed(re.split(r"[,(\[]", name)[0]) for name in names) - KNOWN_WORDS | _DIRECTIONS
