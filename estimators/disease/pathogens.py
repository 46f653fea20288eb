"""Generation times and delays from infection to report. docs/pathogens.md gives each one's source."""

from collections.abc import Mapping
from dataclasses import dataclass

Moments = tuple[float, float]
"""A mean and an SD, in days."""

_GAMMA = "gamma:{},{}"


@dataclass(frozen=True)
class Pathogen:
    """Distributions as `discretise` reads them, with one delay for each signal.

    Unless `shedding_is_known`, the delay of cases stands in for that of wastewater.
    """

    generation_time: str
    delays: Mapping[str, str]
    shedding_is_known: bool = False


def _gammas(
    generation: Moments,
    *,
    cases: Moments,
    admissions: Moments,
    deaths: Moments,
    shedding: Moments | None = None,
) -> Pathogen:
    delays = {"deaths": deaths, "hospitalizations": admissions, "wastewater": shedding or cases}
    delays |= dict.fromkeys(("cases", "positivity", "rate"), cases)
    gammas = {name: _GAMMA.format(*each) for name, each in delays.items()}
    return Pathogen(_GAMMA.format(*generation), gammas, shedding is not None)


PATHOGENS = {
    "covid": _gammas(
        (4.8, 2.3), cases=(10.8, 5.0), admissions=(10.4, 5.3), deaths=(20.3, 7.6), shedding=(12.0, 7.7)
    ),
    "influenza": _gammas(
        (3.2, 2.1), cases=(4.6, 2.1), admissions=(5.6, 2.6), deaths=(11.6, 7.0), shedding=(2.49, 1.0)
    ),
    "rsv": _gammas(
        (7.5, 2.1), cases=(7.5, 2.2), admissions=(8.5, 2.7), deaths=(14.5, 7.1), shedding=(6.6, 2.6)
    ),
    "covid-omicron": _gammas(
        (2.9, 1.64), cases=(7.1, 2.3), admissions=(8.1, 2.8), deaths=(19.1, 7.0), shedding=(10.8, 7.1)
    ),
    "measles": _gammas((11.7, 2.0), cases=(16.8, 4.0), admissions=(16.8, 3.7), deaths=(26.8, 10.4)),
    "mpox": _gammas((8.5, 5.0), cases=(12.6, 6.7), admissions=(12.6, 6.7), deaths=(35.6, 15.6)),
    "ebola": _gammas((14.2, 9.6), cases=(16.3, 9.6), admissions=(15.3, 9.1), deaths=(18.3, 10.2)),
    "marburg": _gammas((9.0, 5.4), cases=(13.0, 5.8), admissions=(12.0, 5.0), deaths=(15.0, 4.2)),
    "pertussis": _gammas((22.8, 6.5), cases=(23.0, 7.6), admissions=(19.0, 7.6), deaths=(30.0, 10.4)),
    "dengue": _gammas((21.0, 7.0), cases=(10.0, 3.4), admissions=(10.0, 3.0), deaths=(13.0, 4.3)),
}

INCUBATION_PERIODS = {
    name: _GAMMA.format(*moments)
    for name, moments in {
        "covid": (5.3, 3.2),
        "influenza": (1.55, 0.74),
        "rsv": (4.5, 1.0),
        "covid-omicron": (4.1, 1.2),
        "measles": (12.8, 2.7),
        "mpox": (5.6, 4.4),
        "ebola": (10.3, 8.2),
        "marburg": (7.0, 3.0),
        "pertussis": (9.0, 3.0),
        "dengue": (5.97, 1.64),
    }.items()
}
"""The delay of counts that are dated by onset."""

ALIASES = {
    "covid": ("covid-19", "sars-cov-2", "corona", "coronavirus"),
    "covid-omicron": ("omicron", "covid-19-omicron"),
    "influenza": ("flu", "influenza-a", "influenza-b", "seasonal-influenza", "grippe"),
    "rsv": ("respiratory-syncytial-virus",),
    "measles": ("rubeola", "morbilli"),
    "mpox": ("monkeypox", "mpxv"),
    "ebola": ("evd", "ebola-virus", "ebola-virus-disease"),
    "marburg": ("mvd", "marburg-virus", "marburg-virus-disease"),
    "pertussis": ("whooping-cough",),
    "dengue": ("denv", "dengue-fever"),
}


def pathogen_named(typed: str) -> str | None:
    """Return the key of the pathogen that a name or an alias stands for, whatever its case and spacing."""

    def plain(name: str) -> str:
        return "".join(filter(str.isalnum, name.casefold()))

    return next((key for key in PATHOGENS if plain(typed) in map(plain, (key, *ALIASES[key]))), None)
