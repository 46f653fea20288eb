"""The method in one view: observe each signal, borrow from its family, solve and answer."""

from collections.abc import Sequence
from dataclasses import replace

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.method import Problem, Results, attempt
from estimators.contract.renewal_settings import Settings
from estimators.renewal.answer.estimating import estimate_of
from estimators.renewal.answer.together import told_together
from estimators.renewal.joining.alone import Alone
from estimators.renewal.joining.breaks import breaks_in
from estimators.renewal.joining.company import company_of, successor
from estimators.renewal.joining.lags import lags_of
from estimators.renewal.joining.merging import joint_model
from estimators.renewal.observed import observe
from estimators.renewal.solve.model import Model
from estimators.renewal.solve.weighing import solutions_of
from estimators.renewal.tuning import TUNING
from estimators.series.completeness import Completeness


def fit_renewal(problem: Problem, settings: Settings) -> Estimate:
    """Fit the model to one signal, or raise NotEstimable."""
    return estimate_of(solutions_of(_model_of(problem, settings)), settings.generation_time_uncertainty)


def fit_regions(regions: Sequence[tuple[Sequence[Problem], Settings]]) -> list[Results]:
    """Fit each region's signals, which are in order of preference. The lead's result is the joint fit.

    Each step is taken for all series before the next, which is quicker than one series after another.
    """
    series = [(at, each, settings) for at, (problems, settings) in enumerate(regions) for each in problems]
    models = [attempt(each, _model_of, each, settings) for _, each, settings in series]
    solved = [attempt(each, solutions_of, model) for (_, each, _), model in zip(series, models, strict=True)]
    results: list[Results] = [{} for _ in regions]
    fits: list[list[Alone]] = [[] for _ in regions]
    for (at, each, settings), solutions in zip(series, solved, strict=True):
        results[at][each.signal] = alone = attempt(
            each, estimate_of, solutions, settings.generation_time_uncertainty
        )
        if isinstance(solutions, list) and isinstance(alone, Estimate):
            fits[at].append(Alone(solutions[0].model, solutions[0].choice, alone))
    for found, own, (_, settings) in zip(results, fits, regions, strict=True):
        if settings.joint and len(own) > 1:
            found |= _jointly(own, settings)
    return results


def _jointly(fits: list[Alone], settings: Settings, may_give_way: bool = True) -> dict[str, Estimate]:
    tuning = fits[0].observed.tuning.joining
    company = company_of(fits, tuning)
    if len(company) == 1:
        return {}
    lead, lags = company[0], lags_of(company, tuning)
    model = joint_model(company, lags)
    try:
        solutions = solutions_of(model)
    except NotEstimable:
        return {}
    breaks = breaks_in(model, solutions[0].choice.fits[0])
    if may_give_way and (heir := successor(company, breaks)):
        order = sorted(fits, key=lambda each: each is not heir)
        return _jointly(order, settings, may_give_way=False)
    estimate = estimate_of(solutions, settings.generation_time_uncertainty)
    return {lead.signal: told_together(estimate, model, lags, breaks)}


def _model_of(problem: Problem, settings: Settings) -> Model:
    if settings.completeness and (last := problem.counts.last_report):
        known = Completeness.given(last, problem.counts.period, settings.completeness)
        problem = replace(problem, completeness=known)
    if not settings.pooling:
        problem = replace(problem, family=None, parts=None, holiday_effect=None)
    return Model.of([observe(problem, problem.tuning or TUNING)])
