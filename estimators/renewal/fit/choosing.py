"""Fit a series under each prior that may suit it, and weigh the fits by their evidence."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from estimators.arrays import Bools, Floats, Ints
from estimators.estimate import NotEstimable
from estimators.pooling.weeks import WEEKS_AHEAD
from estimators.renewal.algebra import spline
from estimators.renewal.fit import residuals
from estimators.renewal.fit.averaging import Posterior, averaged
from estimators.renewal.fit.fitting import Fit
from estimators.renewal.fit.growth_walk import GrowthWalk, SampledWalk
from estimators.renewal.fit.noise import Noise
from estimators.renewal.fit.rt_walk import RtWalk
from estimators.renewal.fit.sample_noise import SampleNoise
from estimators.renewal.fit.walks import Guide, Walk
from estimators.renewal.reporting.observations import Observations
from estimators.renewal.transmission import Transmission
from estimators.stages import InStages

OUTBREAK_SHARE, OUTBREAK_GENERATIONS = 0.9, 12
SPORADIC_DISPERSION = 2.0  # the variance of generations' totals over their mean, which is 1 by chance alone
DAYS_AHEAD = 7 * WEEKS_AHEAD
LEAST_WEIGHT = 0.05


@dataclass(frozen=True)
class Fitted:
    """A fit that has run, and its posterior."""

    fit: Fit
    posterior: Posterior

    @cached_property
    def missed(self) -> "Stretch | None":
        """The latest stretch in which the fit plainly missed the curve."""
        return self.curve(residuals.MISSED)

    @property
    def log_evidence(self) -> float:
        """The log marginal likelihood, but for a constant that all fits of a series share."""
        fit = self.fit
        return self.posterior.log_evidence + residuals.log_likelihood(
            fit.found.total, fit.means, fit.count_noise.sizes
        )

    def curve(self, plainness: residuals.Curve) -> "Stretch | None":
        """Return the latest stretch whose residuals hold a curve, if any does. Only counts can tell."""
        if isinstance(self.fit.noise, SampleNoise):
            return None
        found = self.fit.found
        first, last = residuals.latest_curve(found.total, self.fit.means, plainness)
        is_recent = len(found.total) - last <= residuals.WINDOW
        return None if first < 0 else Stretch(int(found.first[first]), int(found.last[last]), is_recent)


class Stretch(NamedTuple):
    """Some of the spline's days. A recent stretch bears on what is said about the present."""

    first: int
    last: int
    is_recent: bool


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


def fit_series(
    found: Observations,
    delay: spline.Lags,
    transmission: Transmission,
    completeness: Floats,
    shared_errors: Floats | None,
    guide: Guide | None,
) -> InStages[Choice]:
    """Return the fits, or raise NotEstimable. The spline's last DAYS_AHEAD days are to be forecast.

    `shared_errors` are the SDs of an error in the log of each report that all of them make together.

    The walk of Rt costs several times as much as the walk of growth. So it is tried only for outbreaks,
    for imported cases, and where the walk of growth leaves a curve in the residuals.
    """
    generation, size = transmission.generation, spline.coefficients_for(len(completeness))

    def fitted_with(walk: Walk, width: int) -> InStages[list[Fitted]]:
        noise = Noise(found, completeness, walk.first_dispersion)
        return _run(
            Fit(found, delay, completeness, _least_reach(size, width, delay), walk, noise), shared_errors
        )

    fits, unseen = [], int(found.last[-1] - delay.mean)
    if transmission.imported is None:
        fits += yield from fitted_with(GrowthWalk(size, generation.mean, unseen, guide), generation.width(1))
    if not fits or _is_outbreaks(found, generation.mean) or fits[0].missed:
        fits += yield from fitted_with(
            RtWalk(len(completeness), transmission, unseen), generation.width(1) + 2
        )
    if not fits:
        raise NotEstimable("the model could not be fitted to these counts", "not_applicable")
    if len(fits) == 1:
        return Choice(fits, [1.0], fits[0])
    evidence = np.array([each.log_evidence for each in fits])
    odds = np.exp(evidence - evidence.max())
    kept = [at for at in np.argsort(-odds, kind="stable") if odds[at] >= LEAST_WEIGHT]
    # On real series the walk of growth forecasts better, even where it fits the past worse.
    lagging = fits[0].curve(residuals.SUSPECTED)
    forecaster = fits[kept[0]] if lagging and lagging.is_recent else fits[0]
    return Choice([fits[at] for at in kept], (odds[kept] / odds[kept].sum()).tolist(), forecaster)


def fit_samples(
    found: Observations, detected: Bools, delay: spline.Lags, generation: spline.Lags, days: int
) -> InStages[Choice]:
    """Like `fit_series`, for wastewater. Its noise hides the sharp turns that the walk of Rt is for."""
    size = spline.coefficients_for(days)
    walk = SampledWalk(size, generation.mean, int(found.last[-1] - delay.mean))
    reach, noise = _least_reach(size, generation.width(1), delay), SampleNoise(found, detected, days)
    if not (fits := (yield from _run(Fit(found, delay, np.ones(days), reach, walk, noise), None))):
        raise NotEstimable("the model could not be fitted to these samples", "not_applicable")
    return Choice(fits, [1.0], fits[0])


def _least_reach(size: int, width: int, delay: spline.Lags) -> Ints:
    least_reach = np.full(size, width)
    least_reach[-delay.width(DAYS_AHEAD + 2) :] = max(width, delay.width(7))
    return least_reach


def _run(fit: Fit, shared_errors: Floats | None) -> InStages[list[Fitted]]:
    yield
    fit.run()
    posterior = averaged(fit, shared_errors)
    yield
    return [Fitted(fit, posterior)] if posterior else []


def _is_outbreaks(found: Observations, mean_generation: float) -> bool:
    """Tell whether most counts fall on a few generations' worth of days, be they in a row or not.

    A few sporadic cases in a long series do that too, but they do not cluster.
    """
    spans, most_days = found.last - found.first + 1, OUTBREAK_GENERATIONS * mean_generation
    # Without sorting: so few days hold at most half of what is needed at this rate, plus all that passes it.
    half = OUTBREAK_SHARE * found.total.sum() / 2
    if np.maximum(found.total - half / most_days * spans, 0).sum() < half:
        return False
    generations = ((found.last - found.first[0]) / mean_generation).astype(np.int64)
    if generations[-1] > 2 * OUTBREAK_GENERATIONS:
        totals = np.bincount(generations, found.total)
        if totals @ totals / totals.sum() - totals.mean() < SPORADIC_DISPERSION:
            return False
    busiest = np.argsort(-found.total / spans)
    running = found.total[busiest].cumsum()
    days = spans[busiest[: np.searchsorted(running, OUTBREAK_SHARE * running[-1]) + 1]].sum()
    return bool(days < most_days)
