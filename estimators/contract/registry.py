"""The methods by name. Each is imported on first use, since importing Numba is slow."""

import pkgutil
from dataclasses import replace
from functools import cache
from typing import Any

import msgspec
from numpy.typing import ArrayLike

from estimators.contract.estimate import Estimate
from estimators.contract.method import Method, Problem
from estimators.disease.distributions import delay_from, generation_time_from
from estimators.disease.pathogens import PATHOGENS
from estimators.series.counts import IMPORTED, Counts, RegionCounts

# The first of these that a run includes is its headline.
_LOCATIONS = {
    "renewal": "estimators.renewal:METHOD",
    "cori": "estimators.cori:METHOD",
    "murrell": "estimators.murrell:METHOD",
    "murrell-fd": "estimators.murrell:FINITE_DIFFERENCE_METHOD",
    "sirb": "estimators.sirb:METHOD",
    "wss": "estimators.wss:METHOD",
    "contaldi": "estimators.contaldi:METHOD",
}
METHOD_NAMES = tuple(_LOCATIONS)


@cache
def method_named(name: str) -> Method[Any]:
    """Return a registered method."""
    if name not in _LOCATIONS:
        raise ValueError(f"unknown method {name!r}; choose from {', '.join(METHOD_NAMES)}")
    method: Method[Any] = pkgutil.resolve_name(_LOCATIONS[name])
    return method


def estimate_rt(
    counts: Counts | RegionCounts,
    method: str = "renewal",
    *,
    signal: str | None = None,
    generation_time: str | ArrayLike | None = None,
    delay: str | ArrayLike | None = None,
    settings: dict[str, Any] | None = None,
    seed: int = 0,
    imported: Counts | None = None,
) -> Estimate:
    """Estimate Rt from one series, unrounded, or raise NotEstimable.

    Distributions are specifications such as "gamma:4.8,2.3", or probabilities by day from day 0. They default
    to COVID-19's. `settings` takes the keys of the method's section in the configuration. `imported` holds
    cases that were infected elsewhere, which `counts` must not include.
    """
    chosen = method_named(method)
    signal = signal or chosen.signals[0]
    if signal not in chosen.signals:
        raise ValueError(f"{method} serves {', '.join(chosen.signals)}, not {signal!r}")
    if isinstance(counts, Counts) and signal == "positivity":
        raise ValueError('positivity needs RegionCounts({"cases": ..., "tests": ...})')
    region = RegionCounts({signal: counts}) if isinstance(counts, Counts) else counts
    if imported is not None:
        if not (chosen.uses_imported and signal == "cases"):
            raise ValueError(f"{method} on {signal} takes no imported cases; renewal and cori on cases do")
        region = replace(region, totals={**region.totals, IMPORTED: imported})
    covid = PATHOGENS["covid"]
    problem = Problem(
        region=region,
        signal=signal,
        generation_time=generation_time_from(
            covid.generation_time if generation_time is None else generation_time
        ),
        delay=delay_from(covid.delays[signal] if delay is None else delay),
        delay_is_given=delay is not None,
        seed=seed,
    )
    return chosen.estimate(problem, msgspec.convert(settings or {}, chosen.settings))
