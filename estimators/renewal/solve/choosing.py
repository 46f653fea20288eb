"""Fit a series under each prior that may suit it, and weigh the fits by their evidence."""

from typing import NamedTuple

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.pooling.borrowing import Borrowed
from estimators.renewal.algebra import spline
from estimators.renewal.latent.growth_walk import GrowthWalk
from estimators.renewal.latent.guide import Guide, guide_from
from estimators.renewal.latent.rt_walk import LEAD, RtWalk
from estimators.renewal.latent.timeline import DAYS_AHEAD, Timeline
from estimators.renewal.latent.transmission import Transmission
from estimators.renewal.latent.walks import Walk
from estimators.renewal.observed.reading.imported import imported_infections
from estimators.renewal.observed.reading.observations import Observations
from estimators.renewal.observed.signal import Observed, View
from estimators.renewal.solve.averaging import Posterior, averaged
from estimators.renewal.solve.fitting import Fit
from estimators.renewal.solve.terms import Stretch, Term
from estimators.renewal.tuning import Choosing, Tuning

LEAST_WEIGHT = 0.05


class Model(NamedTuple):
    """All that a fit is made from."""

    timeline: Timeline
    view: View
    transmission: Transmission
    guide: Guide | None
    tuning: Tuning

    @classmethod
    def of(cls, observed: Observed, borrowed: Borrowed | None) -> "Model":
        """Return the model of one signal."""
        delay, imported, tuning = observed.delay, observed.problem.imported, observed.tuning
        generation = spline.lags_of(observed.problem.generation_time)
        # The spline starts early enough to explain the first report and to give the first Rt.
        lead = max(delay.longest, generation.longest + LEAD)
        timeline = Timeline.around(observed.first_day, observed.end_day, lead)
        view = observed.on(timeline)
        elsewhere = None if imported is None else imported_infections(imported, *timeline, delay)
        guide = guide_from(borrowed, timeline, view.end, delay.mean, tuning.following)
        return cls(timeline, view, Transmission(generation, elsewhere), guide, tuning)


class Fitted(NamedTuple):
    """A fit that has run, its posterior, and the latest stretch in which it plainly missed the curve."""

    fit: Fit
    posterior: Posterior
    missed: Stretch | None

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, but for a constant that all fits of a series share."""
        return self.posterior.log_evidence + self.fit.term.noise.log_likelihood(self.fit.term.means)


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
    (_, days), view, transmission, guide, tuning = model
    generation, observed = transmission.generation, view.observed
    fits, unseen = [], int(view.found.last[-1] - view.delay.mean)
    if transmission.imported is None:
        size = spline.coefficients_for(days)
        growth = GrowthWalk(size, generation.mean, unseen, guide, observed.growth_prior)
        fits += _fitted_with(growth, generation.width(1), model)
    if observed.shows_outbreaks and (
        not fits or _is_outbreaks(view.found, generation.mean, tuning.choosing) or fits[0].missed
    ):
        walk = RtWalk(days, transmission, unseen, tuning.rt)
        fits += _fitted_with(walk, generation.width(1) + 2, model)
    if not fits:
        raise NotEstimable("the model could not be fitted to these reports", "not_applicable")
    if len(fits) == 1:
        return Choice(fits, [1.0], fits[0])
    evidence = np.array([each.log_evidence for each in fits])
    odds = np.exp(evidence - evidence.max())
    kept = [at for at in np.argsort(-odds, kind="stable") if odds[at] >= LEAST_WEIGHT]
    # On real series the walk of growth forecasts better, even where it fits the past worse.
    lagging = fits[0].fit.term.curve(tuning.choosing.suspected)
    forecaster = fits[kept[0]] if lagging and lagging.is_recent else fits[0]
    return Choice([fits[at] for at in kept], (odds[kept] / odds[kept].sum()).tolist(), forecaster)


def _fitted_with(walk: Walk, width: int, model: Model) -> list[Fitted]:
    """`width` is the band that the walk needs."""
    view, delay = model.view, model.view.delay
    least_reach = np.full(spline.coefficients_for(model.timeline.days), width)
    least_reach[-delay.width(DAYS_AHEAD + 2) :] = max(width, delay.width(7))
    fit = Fit(Term(view, view.observed.noise(view, walk.first_dispersion)), least_reach, walk)
    fit.run()
    posterior = averaged(fit)
    return [Fitted(fit, posterior, fit.term.curve(model.tuning.choosing.missed))] if posterior else []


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
