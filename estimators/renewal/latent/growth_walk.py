"""The prior for long series: growth from knot to knot is an autoregression that decays towards zero.

    growth[k] = coefficients[k] - coefficients[k - 1]
    growth[k] = lag1 p[k] growth[k - 1] + lag2 p[k]^2 growth[k - 2] + shock[k]

The shocks are normal, with a variance that follows the epidemic: large around a lockdown, small on a plateau.
The persistence p is lower where shocks are large, since no epidemic keeps up violent growth for long.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import REORDER, kernel
from estimators.renewal.algebra.lanes import LANES
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.algebra.spline import KNOT_SPACING
from estimators.renewal.latent.guide import Guide
from estimators.renewal.latent.walks import Variant
from estimators.renewal.tuning import GrowthPrior, Kind, Speeds

USUAL_GENERATION = 4.8  # days: the tuned steps are for this generation time
# A random walk in the daily growth rate with steps of SD s gives shocks of variance KNOT_VARIANCE * s^2.
KNOT_VARIANCE = float(KNOT_SPACING**3)
GROWTH_SD = KNOT_SPACING * 0.1  # of the first growth, and the most that any growth has before data are seen


class Motion(NamedTuple):
    """How growth moves: the autoregression's coefficients, and a factor on the variance of its shocks."""

    lag1: float
    lag2: float
    scale: float

    @classmethod
    def of(cls, kind: Kind) -> "Motion":
        """Return a kind's motion."""
        if kind.period:
            return cls.waves(kind.damping, kind.period, kind.scale)
        return cls.damped(kind.damping, kind.scale)

    @classmethod
    def damped(cls, damping: float, scale: float) -> "Motion":
        """Return a random walk that keeps the share `damping` of its growth from one day to the next."""
        return cls(damping**KNOT_SPACING, 0.0, scale)

    @classmethod
    def waves(cls, damping: float, period: float, scale: float) -> "Motion":
        """Return a smooth swing between growth and decline, with a period in days."""
        radius = damping**KNOT_SPACING
        return cls(2 * radius * math.cos(2 * math.pi * KNOT_SPACING / period), -(radius**2), scale)


class Volatility(NamedTuple):
    """The shocks' variance over the whole series, and their variance and the persistence at each knot."""

    overall: float
    variance: Floats
    persistence: Floats

    @classmethod
    def even(cls, size: int, variance: float) -> "Volatility":
        """Return the same volatility at every knot."""
        return cls(variance, np.full(size, variance), np.ones(size))


class GrowthWalk:
    """The walk of one series. The shorter the generation time, the faster growth may move.

    The reports say little about infections from the day `unseen` on.
    """

    def __init__(
        self, size: int, mean_generation: float, unseen: int, guide: Guide | None, tuning: GrowthPrior
    ) -> None:
        self.rounds, self.first_dispersion = tuning.rounds, tuning.first_dispersion
        self.unresolved, self._tuning, self._guide = tuning.unresolved, tuning, guide
        self._unseen = unseen // KNOT_SPACING + 2
        self._pace = USUAL_GENERATION / mean_generation
        self._restate(Volatility.even(size, 2 * (KNOT_VARIANCE * tuning.speeds.typical_step**2) * self._pace))

    def penalty(self, coefficients: Floats, infections: Floats) -> float:
        """Return the negative log density, less its least value."""
        return penalty(self._shocks, coefficients)[0]

    def quadratic(self, coefficients: Floats, infections: Floats) -> tuple[Floats, Floats]:
        """Return the penalty's gradient, and its curvature as a band."""
        return penalty(self._shocks, coefficients)[1], self._precision

    def refit(self, coefficients: Floats, infections: Floats, covariance: Floats) -> None:
        """Take a step towards the volatility of highest marginal likelihood."""
        self._restate(
            refitted(
                self._volatility, self._shocks, coefficients, covariance, self._pace, self._tuning.speeds
            )
        )

    def variants(self, coefficients: Floats, infections: Floats) -> Iterator[Variant]:
        """Yield each kind of motion."""
        fitted, unseen, tuning = self._volatility, self._unseen, self._tuning
        steady = Volatility.even(len(coefficients), KNOT_VARIANCE * tuning.steady_step**2 * self._pace)
        for kind, volatility in (*((kind, fitted) for kind in tuning.kinds), (tuning.steady, steady)):
            variance = np.concatenate((volatility.variance[:unseen], kind.unseen * fitted.variance[unseen:]))
            shocks = shocks_of(Motion.of(kind), volatility._replace(variance=variance))
            precision, log_determinant = precision_band(shocks)
            cost, pull = penalty(shocks, coefficients)
            roughness = kind.roughness / KNOT_VARIANCE * variance
            yield Variant(log_determinant / 2 - cost + kind.log_odds, pull, precision, roughness)
        if self._guide is not None:
            yield from self._guided(coefficients, self._guide)

    def _guided(self, coefficients: Floats, guide: Guide) -> Iterator[Variant]:
        """Yield walks of the deviation from a family, whose last days are no better seen than these."""
        fitted, knots = self._volatility, np.arange(len(coefficients))
        is_guided = knots >= guide.first
        motion = Motion.of(self._tuning.kinds[0])
        for scale in self._tuning.deviation_scales:
            variance = fitted.variance * np.where(is_guided & (knots < self._unseen), scale, 1.0)
            shocks = shocks_of(motion, fitted._replace(variance=variance))
            precision, log_determinant = precision_band(shocks)
            alone, guided = shocks.copy(), shocks
            alone[is_guided, 4] = guided[~is_guided, 4] = 0.0
            (cost, pull) = penalty(alone, coefficients)
            (guided_cost, guided_pull) = penalty(guided, coefficients - guide.curve)
            log_density = log_determinant / 2 - cost - guided_cost + guide.log_odds
            yield Variant(log_density, pull + guided_pull, precision, fitted.variance / KNOT_VARIANCE, True)

    def _restate(self, volatility: Volatility) -> None:
        self._volatility, self._shocks = volatility, shocks_of(Motion.of(self._tuning.fitted), volatility)
        self._precision, _ = precision_band(self._shocks)


def shocks_of(motion: Motion, volatility: Volatility) -> Floats:
    """Return each shock as a row: its weights on coefficients k to k - 3, then its precision."""
    return _shocks(*motion, volatility.variance, volatility.persistence)


@kernel(fastmath=REORDER)
def _shocks(lag1: float, lag2: float, scale: float, variances: Floats, persistence: Floats) -> Floats:
    shocks = np.zeros((len(variances), 5))
    for k in range(1, len(variances)):
        one, two, variance = lag1 * persistence[k], lag2 * persistence[k] ** 2, scale * variances[k]
        if k == 1:
            one, two, variance = 0.0, 0.0, GROWTH_SD**2
        elif k == 2:
            one, two, variance = one / (1 - two), 0.0, variance / (1 - two * two)
        shocks[k, 0], shocks[k, 1], shocks[k, 2], shocks[k, 3] = 1.0, -1 - one, one - two, two
        shocks[k, 4] = 1 / variance
    return shocks


@kernel(fastmath=REORDER)
def precision_band(shocks: Floats) -> tuple[Floats, float]:
    """Return the prior's precision as a band, and its log determinant apart from the level, which is free."""
    band = np.zeros((len(shocks), LANES))
    log_determinant, product = 0.0, 1.0
    for k in range(1, len(shocks)):
        for i in range(4):
            # Weights that reach before the first coefficient are zero.
            row, weight = np.uint64(max(k - i, 0)), shocks[k, 4] * shocks[k, i]
            for j in range(i + 1):
                band[row, np.uint64(i - j)] += weight * shocks[k, j]
        product *= shocks[k, 4]
        if k % 8 == 0:
            log_determinant += math.log(product)
            product = 1.0
    return band, log_determinant + math.log(product)


@kernel(fastmath=REORDER)
def penalty(shocks: Floats, coefficients: Floats) -> tuple[float, Floats]:
    """Return the negative log density, less its least value, and its gradient."""
    result, gradient = 0.0, np.zeros(len(coefficients))
    for k in range(1, len(coefficients)):
        shock = 0.0
        for i in range(4):
            shock += shocks[k, i] * coefficients[np.uint64(max(k - i, 0))]
        result += shock * shock * shocks[k, 4]
        for i in range(4):
            gradient[np.uint64(max(k - i, 0))] += shocks[k, i] * shock * shocks[k, 4]
    return result / 2, gradient


def refitted(
    volatility: Volatility,
    shocks: Floats,
    coefficients: Floats,
    covariance: Floats,
    pace: float,
    speeds: Speeds,
) -> Volatility:
    """Take a step towards the volatility of highest marginal likelihood.

    At that maximum, a variance is the sum of the fitted shocks squared over the sum of the shares of their
    prior variance that the data removed. `pace` multiplies the typical variance and the largest.
    """
    return Volatility(*_refit(volatility.overall, shocks, coefficients, covariance, pace, speeds))


@kernel(fastmath=REORDER)
def _refit(
    overall: float, shocks: Floats, coefficients: Floats, covariance: Floats, pace: float, speeds: Speeds
) -> tuple[float, Floats, Floats]:
    size, middle = len(coefficients), covariance.shape[1] // 2
    squares, resolved = np.zeros(size), np.zeros(size)
    unit, weight = KNOT_VARIANCE * pace, speeds.overall_weight
    all_squares, all_resolved = speeds.typical_weight * speeds.typical_step**2 * unit, speeds.typical_weight
    for k in range(3, size):
        shock = left = 0.0
        for i in range(4):
            shock += shocks[k, i] * coefficients[np.uint64(k - i)]
            for j in range(4):
                left += shocks[k, i] * shocks[k, j] * covariance[np.uint64(k - i), np.uint64(middle + i - j)]
        squares[k], resolved[k] = shock * shock, max(1 - left * shocks[k, 4], 0.0)
        all_squares += squares[k] * shocks[k, 4] * overall
        all_resolved += resolved[k]
    overall = min(all_squares / all_resolved, speeds.most_overall_step**2 * unit)
    memory = math.exp(-KNOT_SPACING / speeds.local_days)
    variance, resolved = nearby_sums(squares, memory, 1), nearby_sums(resolved, memory, 1)
    persistence = np.zeros(size)
    for k in range(size):
        variance[k] = min(
            (variance[k] + weight * overall) / (resolved[k] + weight), speeds.most_step**2 * unit
        )
        persistence[k] = 1 / math.sqrt(1 + variance[k] / GROWTH_SD**2)
    return overall, variance, persistence
