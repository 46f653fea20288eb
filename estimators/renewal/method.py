"""The method in one view: observe the signal, borrow from the family, solve and answer."""

from dataclasses import replace

from estimators.contract.estimate import Estimate
from estimators.contract.method import Problem
from estimators.renewal.answer.estimating import estimate_of
from estimators.renewal.observed import observe
from estimators.renewal.settings import Settings
from estimators.renewal.solve.choosing import Model, solve
from estimators.renewal.tuning import TUNING
from estimators.series.completeness import Completeness


def fit_renewal(problem: Problem, settings: Settings) -> Estimate:
    """Fit the model to one signal, or raise NotEstimable."""
    observed = observe(_as_set(problem, settings), problem.tuning or TUNING)
    borrowed = observed.borrowed() if settings.pooling else None
    model = Model.of(observed, borrowed)
    choice = solve(model)
    return estimate_of(model, choice, borrowed, settings.generation_time_uncertainty)


def _as_set(problem: Problem, settings: Settings) -> Problem:
    counts = problem.counts
    if not (settings.completeness and counts.last_report):
        return problem
    return replace(
        problem, completeness=Completeness.given(counts.last_report, counts.period, settings.completeness)
    )
