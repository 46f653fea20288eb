"""Fit a series under each prior that may suit it, and weigh the fits by their evidence."""

from typing import NamedTuple

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.numerics.arrays import Floats
from estimators.renewal.algebra import banded, spline
from estimators.renewal.latent.drift import Drift
from estimators.renewal.latent.growth_walk import GrowthWalk
from estimators.renewal.latent.rt_walk import RtWalk
from estimators.renewal.latent.timeline import DAYS_AHEAD
from estimators.renewal.latent.walks import Walk
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.solve.averaging import Posterior, averaged
from estimators.renewal.solve.fitting import Fit
from estimators.renewal.solve.model import Model, first_guess
from estimators.renewal.solve.terms import Stretch, Term
from estimators.renewal.solve.unknowns import ScaledUnknowns, Unknowns
from estimators.renewal.tuning import Choosing

LEAST_WEIGHT = 0.05


class Fitted(NamedTuple):
    """A fit that has run, its posterior, and the latest stretch in which it plainly missed the curve."""

    fit: Fit
    posterior: Posterior
    missed: Stretch | None

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, but for a constant that all fits of a series share."""
        return self.posterior.log_evidence + sum(
            each.noise.log_likelihood(each.means) for each in self.fit.terms
        )

    def lead_reports(self) -> Floats:
        """Return the lead's expected reports by day, without its weekdays and once they are complete."""
        view, days = self.fit.terms[0].view, self.fit.terms[0].found.last[-1:]
        totals = self.fit.unknowns.totals(0, view.delay, days, days)
        return totals.reports(self.posterior.state, self.posterior.infections)


class Choice(NamedTuple):
    """The fits that have weight, the heaviest first, and the one to forecast from."""

    fits: list[Fitted]
    weights: list[float]
    forecaster: Fitted

    @property
    def borrowed(self) -> float:
        """The weight of the variants that follow a family."""
        return sum(
            weight * each.posterior.borrowed for weight, each in zip(self.weights, self.fits, strict=True)
        )


def solve(model: Model) -> Choice:
    """Return the fits, or raise NotEstimable.

    The walk of Rt costs several times as much as the walk of growth. So it is tried only for outbreaks,
    for imported cases, and where the walk of growth leaves a curve in the residuals.
    """
    views, transmission, tuning, days = model.views, model.transmission, model.tuning, model.timeline.days
    generation, sharp = transmission.generation, [view for view in views if view.observed.shows_outbreaks]
    fits, unseen = [], max(int(view.found.last[-1] - view.delay.mean) for view in views)
    if transmission.imported is None:
        prior = (sharp or views)[0].observed.growth_prior
        growth = GrowthWalk(spline.coefficients_for(days), generation.mean, unseen, model.guide, prior)
        fits += _fitted_with(growth, generation.width(1), model)
    if sharp and (
        not fits or _is_outbreaks(sharp[0].found, generation.mean, tuning.choosing) or fits[0].missed
    ):
        fits += _fitted_with(RtWalk(days, transmission, unseen, tuning.rt), generation.width(1) + 2, model)
    if not fits:
        raise NotEstimable("the model could not be fitted to these reports", "not_applicable")
    if len(fits) == 1:
        return Choice(fits, [1.0], fits[0])
    evidence = np.array([each.log_evidence for each in fits])
    odds = np.exp(evidence - evidence.max())
    kept = [at for at in np.argsort(-odds, kind="stable") if odds[at] >= LEAST_WEIGHT]
    # On real series the walk of growth forecasts better, even where it fits the past worse.
    lagging = fits[0].fit.terms[0].curve(tuning.choosing.suspected)
    forecaster = fits[kept[0]] if lagging and lagging.is_recent else fits[0]
    return Choice([fits[at] for at in kept], (odds[kept] / odds[kept].sum()).tolist(), forecaster)


def _fitted_with(walk: Walk, width: int, model: Model) -> list[Fitted]:
    """`width` is the band that the walk needs."""
    lead, joining = model.views[0], model.tuning.joining
    reach, ahead = (
        np.full(spline.coefficients_for(model.timeline.days), width),
        model.end - lead.end + DAYS_AHEAD,
    )
    reach[-lead.delay.width(ahead + 2) :] = max(width, lead.delay.width(7))
    noises = [view.observed.noise(view, walk.first_dispersion) for view in model.views]
    if start := model.start:
        drifts = [
            Drift(view.observed.typical_drift, scale, joining)
            for view, scale in zip(model.views, start.scales, strict=True)
        ]
        unknowns: Unknowns = ScaledUnknowns(start, reach, drifts)
        reach = unknowns.reach
        for totals in unknowns.ahead(0, lead):
            reach = banded.reach_covering(reach, totals.rows)
    else:
        unknowns = Unknowns(first_guess(lead, noises[0].first_totals()), reach)
    terms = [
        Term(view, noise, unknowns.totals(at, view.delay, view.found.first, view.found.last))
        for at, (view, noise) in enumerate(zip(model.views, noises, strict=True))
    ]
    fit = Fit(terms, unknowns, reach, walk)
    fit.run()
    posterior = averaged(fit)
    fit.free()
    return [Fitted(fit, posterior, terms[0].curve(model.tuning.choosing.missed))] if posterior else []


def _is_outbreaks(found: Observations, mean_generation: float, tuning: Choosing) -> bool:
    """Tell whether most counts fall on a few generations' worth of days, be they in a row or not.

    A few sporadic cases in a long series do that too, but they do not cluster.
    """
    spans, most_days = found.last - found.first + 1, tuning.outbreak_generations * mean_generation
    # Without sorting: so few days hold at most half of what is needed at this rate, plus all that passes it.
    half = tuning.outbreak_share * found.total.sum() / 2
    if np.maximum(found.total - half / most_days * spans, 0).sum() < half:
        return False
    generations = ((found.last - found.first[0]) / mean_generation).astype(np.int64)
    if generations[-1] > 2 * tuning.outbreak_generations:
        totals = np.bincount(generations, found.total)
        if totals @ totals / totals.sum() - totals.mean() < tuning.sporadic_dispersion:
            return False
    busiest = np.argsort(-found.total / spans)
    running = found.total[busiest].cumsum()
    days = spans[busiest[: np.searchsorted(running, tuning.outbreak_share * running[-1]) + 1]].sum()
    return bool(days < most_days)
