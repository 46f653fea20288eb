"""The method in one view: observe each signal, borrow from its family, solve and answer."""

from collections.abc import Sequence
from dataclasses import replace

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.method import Problem, Results, as_reason
from estimators.contract.renewal_settings import Settings
from estimators.numerics.stepping import Steps, at_once, in_step
from estimators.renewal.answer.estimating import estimating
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
    return at_once(_alone(problem, settings)).estimate


def fit_regions(regions: Sequence[tuple[Sequence[Problem], Settings]]) -> list[Results]:
    """Fit each region's signals, which are in order of preference. The lead's result is the joint fit."""
    series = [(at, each, settings) for at, (problems, settings) in enumerate(regions) for each in problems]
    outcomes = in_step(_alone(each, settings) for _, each, settings in series)
    results: list[Results] = [{} for _ in regions]
    fits: list[list[Alone]] = [[] for _ in regions]
    for (at, each, _), outcome in zip(series, outcomes, strict=True):
        if isinstance(outcome, Alone):
            results[at][each.signal] = outcome.estimate
            fits[at].append(outcome)
        else:
            results[at][each.signal] = as_reason(outcome, each)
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
    estimate = at_once(estimating(solutions, settings.generation_time_uncertainty))
    return {lead.signal: told_together(estimate, model, lags, breaks)}


def _alone(problem: Problem, settings: Settings) -> Steps[Alone]:
    if settings.completeness and (last := problem.counts.last_report):
        known = Completeness.given(last, problem.counts.period, settings.completeness)
        problem = replace(problem, completeness=known)
    if not settings.pooling:
        problem = replace(problem, family=None, parts=None, holiday_effect=None)
    observed = observe(problem, problem.tuning or TUNING)
    yield None
    model = Model.of([observed])
    yield None
    model.guide  # noqa: B018 - it is kept, and has a step of its own
    yield None
    solutions = solutions_of(model)
    estimate = yield from estimating(solutions, settings.generation_time_uncertainty)
    return Alone(solutions[0].model, solutions[0].choice, estimate)
