"""The prior for outbreaks and for imported cases: log Rt itself is a random walk, timed in generations.

    z[j]   = log I(t) - log sum over s of g(s) (I + imported)(t - s), on every second day t
    z[j]   = p[j] z[j - 1] + shock[j]

The shocks' variance is the speed squared times the generations between two knots, and may differ along the
series. The persistence p keeps the SD of z at LOG_RT_SD whatever the speed. Before the first z, where the
generations are not all there, infections grow about steadily.
"""

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import REORDER, kernel
from estimators.renewal.algebra import banded, spline
from estimators.renewal.algebra.lanes import LANES, padded
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.latent import growth_walk
from estimators.renewal.latent.transmission import Transmission
from estimators.renewal.latent.walks import Variant
from estimators.renewal.tuning import RtPrior

LEAD = 6  # days that the spline needs before the first z, beyond the longest generation time
LOG_RT_SD = 1.5


class _Point:
    """Log Rt and its slopes at some infections. A fit asks about each point several times in a row."""

    def __init__(self, transmission: Transmission, infections: Floats, days: Ints) -> None:
        self._transmission, self.infections, self._days = transmission, infections, days
        self._pressure = transmission.pressure(infections)
        self.log_rt = transmission.log_rt(infections, days, self._pressure)

    @cached_property
    def slopes(self) -> banded.Rows:
        return self._transmission.slopes(self.infections, self._days, self._pressure)


class RtWalk:
    """The walk of one series. It starts fast and with little noise, and slows down as far as the data ask.

    The reports say little about infections from the day `unseen` on.
    """

    def __init__(self, days: int, transmission: Transmission, unseen: int, tuning: RtPrior) -> None:
        self.rounds, self.first_dispersion = tuning.rounds, tuning.first_dispersion
        self.unresolved, self._tuning = tuning.unresolved, tuning
        self._transmission, generation = transmission, transmission.generation
        self._days = np.arange(generation.longest // 2 * 2 + LEAD, days, spline.KNOT_SPACING)
        self._generations = spline.KNOT_SPACING / generation.mean
        self._size = spline.coefficients_for(days)
        self._overall = tuning.first_speed**2 * self._generations
        self._variance = np.full(len(self._days), self._overall)
        is_unseen = self._days >= unseen - generation.mean / 2
        self._is_seen = ~is_unseen
        self._least_variance = is_unseen * tuning.unseen_speed**2 * self._generations
        self._damping = np.where(is_unseen, tuning.unseen_persistence**self._generations, 1.0)
        self._ends = _ends(self._size, int(self._days[0]) // 2 + 1, generation.mean, tuning.early_speed)
        self._ends_band, _ = growth_walk.precision_band(self._ends)
        self._point: _Point | None = None

    def penalty(self, coefficients: Floats, infections: Floats) -> float:
        """Return the negative log density, less its least value."""
        shocks, precisions, _ = self._shocks(self._at(infections).log_rt, self._variance)
        return float(precisions @ shocks**2) / 2 + growth_walk.penalty(self._ends, coefficients)[0]

    def quadratic(self, coefficients: Floats, infections: Floats) -> tuple[Floats, Floats]:
        """Return the penalty's gradient, and its Gauss-Newton curvature as a band."""
        return self._about(coefficients, *self._linearised(infections), self._variance)[1:]

    def refit(self, coefficients: Floats, infections: Floats, covariance: Floats) -> None:
        """Set each variance to the shocks squared over the share of their variance that the data removed."""
        log_rt, slopes = self._linearised(infections)
        shocks, precisions, persistence = self._shocks(log_rt, self._variance)
        left = banded.variances(differenced(slopes, persistence), covariance)
        squares, resolved = shocks**2, np.maximum(1 - left * precisions, 0.0)
        squares[0] = resolved[0] = 0.0
        tuning = self._tuning
        typical, most = tuning.typical_speed**2 * self._generations, tuning.most_speed**2 * self._generations
        overall = (squares.sum() + tuning.typical_weight * typical) / (resolved.sum() + tuning.typical_weight)
        memory = math.exp(-self._generations / tuning.local_generations)
        local = nearby_sums(squares, memory, 1) + tuning.overall_weight * overall
        self._variance = np.minimum(local / (nearby_sums(resolved, memory, 1) + tuning.overall_weight), most)
        # Fast growth that has lasted ends soon, by control or for want of the susceptible, on an unknown day.
        seen = max(int(np.count_nonzero(self._is_seen)), 1)
        height = float(log_rt[:seen][-math.ceil(tuning.lasting_generations / self._generations) :].min())
        speed = math.hypot(tuning.unseen_speed, tuning.unseen_fall * max(height, 0.0))
        self._least_variance = ~self._is_seen * min(speed, tuning.most_unseen_speed) ** 2 * self._generations

    def variants(self, coefficients: Floats, infections: Floats) -> Iterator[Variant]:
        """Yield the fitted walk, slower ones, and ones with momentum."""
        log_rt, slopes = self._linearised(infections)
        reach = banded.reach_covering(np.full(self._size, 4), slopes._replace(start=slopes.start - 2))
        # One coefficient is held, since the level is free.
        held = np.zeros((self._size, LANES))
        knots = np.arange(len(self._days) + 2 - self._size, len(self._days) + 2)
        held[0, 0] = 1.0
        for factor, momentum in self._tuning.variants:
            variance = factor * self._variance
            cost, pull, precision = self._about(coefficients, log_rt, slopes, variance, momentum)
            log_determinant = banded.factorise(precision, held, reach, np.zeros(precision.shape))
            daily = variance.take(knots, mode="clip") / spline.KNOT_SPACING
            roughness = daily / self._transmission.generation.mean**2
            yield Variant(log_determinant / 2 - cost, pull, precision, roughness)

    def _shocks(self, log_rt: Floats, variance: Floats) -> tuple[Floats, Floats, Floats]:
        return shocks_of(log_rt, variance, self._least_variance, self._damping)

    def _at(self, infections: Floats) -> _Point:
        if self._point is None or self._point.infections is not infections:
            self._point = _Point(self._transmission, infections, self._days)
        return self._point

    def _linearised(self, infections: Floats) -> tuple[Floats, banded.Rows]:
        point = self._at(infections)
        return point.log_rt, point.slopes

    def _about(
        self,
        coefficients: Floats,
        log_rt: Floats,
        slopes: banded.Rows,
        variance: Floats,
        momentum: float = 0.0,
    ) -> tuple[float, Floats, Floats]:
        shocks, precisions, persistence = self._shocks(log_rt, variance)
        rows = differenced(slopes, persistence)
        if momentum:
            carried = self._is_seen * momentum**self._generations
            carried[:2] = 0.0
            precisions = precisions / (1 - carried) ** 2
            shocks[1:] -= carried[1:] * shocks[:-1]
            rows = differenced(rows, carried)
        band = np.zeros((self._size, padded(self._transmission.generation.width(1) + 2)))
        pull = np.zeros(self._size)
        banded.normal_equations(rows, precisions, precisions * shocks, band, pull)
        band[:, :LANES] += self._ends_band
        cost, ends_pull = growth_walk.penalty(self._ends, coefficients)
        return cost + float(precisions @ shocks**2) / 2, pull + ends_pull, band


@kernel(fastmath=REORDER)
def shocks_of(
    log_rt: Floats, variance: Floats, least: Floats, damping: Floats
) -> tuple[Floats, Floats, Floats]:
    """Return the shocks, their precisions and the persistence. The first shock is the first log Rt."""
    shocks, precisions, persistence = np.zeros(len(log_rt)), np.zeros(len(log_rt)), np.zeros(len(log_rt))
    shocks[0], precisions[0] = log_rt[0], 1 / LOG_RT_SD**2
    for j in range(1, len(log_rt)):
        own = max(variance[j], least[j])
        precisions[j] = 1 / own + 1 / LOG_RT_SD**2
        persistence[j] = damping[j] / math.sqrt(own * precisions[j])
        shocks[j] = log_rt[j] - persistence[j] * log_rt[np.uint64(j - 1)]
    return shocks, precisions, persistence


def differenced(slopes: banded.Rows, persistence: Floats) -> banded.Rows:
    """Return each row less its persistence times the row before, which starts one column sooner."""
    width = int(slopes.stop[0] - slopes.start[0])  # every second day's row is as wide
    values = np.zeros((len(persistence), padded(width + 1)))
    _subtract_rows(slopes.values, persistence, width, values)
    return banded.Rows(values, slopes.start - 1, slopes.stop)


@kernel(fastmath=REORDER)
def _subtract_rows(slopes: Floats, persistence: Floats, width: int, values: Floats) -> None:
    for j in range(len(persistence)):
        for m in range(width):
            values[j, m + 1] = slopes[j, m]
        for m in range(width if j else 0):
            values[j, m] -= persistence[j] * slopes[np.uint64(j - 1), m]


def _ends(size: int, early: int, mean_generation: float, speed: float) -> Floats:
    """Return shocks of growth that hold the `early` coefficients and the last two, which no z does."""
    variance = growth_walk.KNOT_VARIANCE * speed**2 / mean_generation**3
    shocks = growth_walk.shocks_of(
        growth_walk.Motion.damped(1.0, 1.0), growth_walk.Volatility.even(size, variance)
    )
    shocks[1, 4] = (mean_generation / (spline.KNOT_SPACING * LOG_RT_SD)) ** 2
    shocks[early:-2, 4] = 0.0
    return shocks
