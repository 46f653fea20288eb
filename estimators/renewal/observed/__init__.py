"""How each kind of signal sees the infections. Nothing outside this folder asks which kind a signal is."""

from estimators.contract.method import Problem
from estimators.renewal.observed.counts import ObservedCounts
from estimators.renewal.observed.rates import ObservedRate
from estimators.renewal.observed.signal import Observed
from estimators.renewal.observed.wastewater import ObservedWastewater
from estimators.renewal.tuning import Tuning
from estimators.series.counts import RATE, WASTEWATER

KINDS: dict[str, type[Observed]] = {
    "cases": ObservedCounts,
    "deaths": ObservedCounts,
    "hospitalizations": ObservedCounts,
    RATE: ObservedRate,
    WASTEWATER: ObservedWastewater,
}


def observe(problem: Problem, tuning: Tuning) -> Observed:
    """Read a problem's signal, or raise NotEstimable."""
    return KINDS[problem.signal](problem, tuning)
