"""Fit the time between two events that are each known only to the day, while the long ones are still to come.

With the first event anywhere in its day, the chance of d days between the two dates is

    p(d) = G(d + 1) - 2 G(d) + G(d - 1),   where G(x) = E[max(x - X, 0)]

A pair that can be seen from the day a is seen on the day a + d, with the chance w(a + d), which is zero after
the last day. So it has the likelihood p(d) / sum over k of p(k) w(a + k). This follows Charniga et al. 2024,
"Best practices for estimating and reporting epidemiological delay distributions of infectious diseases".
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from estimators.disease.distributions import (
    FAMILIES,
    LONGEST_LAG,
    TAIL_LEFT_OUT,
    normalised,
    weibull_shape,
    without_day_zero,
)
from estimators.numerics.arrays import Floats, Ints

FEWEST_PAIRS = 10
LAGS = np.arange(LONGEST_LAG + 1)
# Weak normal priors on the logs of the mean, about the plain mean, and of the SD over the mean.
MEAN_PRIOR_SD, TYPICAL_VARIATION, VARIATION_PRIOR_SD = 0.7, 0.6, 0.6
_MEANS, _VARIATIONS = (0.05, LONGEST_LAG), (0.02, 4.0)
_POINTS, _MOST_ZOOMS, _NEGLIGIBLE = 31, 10, 14.0


class Pairs(NamedTuple):
    """Each pair's days between its dates, and the day on which it would have been seen with none between.

    Days index `chances`, which are those of being seen, and end on the last day. Pairs of one of the `groups`
    share something, such as their infector. Negative lags are not fitted.
    """

    lags: Ints
    anchors: Ints
    chances: Floats
    groups: Ints | None = None


class Range(NamedTuple):
    """A median with its 90% interval."""

    median: float
    q05: float
    q95: float


@dataclass(frozen=True)
class FamilyFit:
    """One family's mean and SD in days, and its probability beside the other families."""

    family: str
    mean: Range
    sd: Range
    weight: float

    def by_day(self) -> Floats:
        """Return the chances of 0 to LONGEST_LAG days between the two dates."""
        by_day: Floats = daily_probabilities(
            self.family, np.array([self.mean.median]), np.array([self.sd.median])
        )[0]
        return by_day


@dataclass(frozen=True)
class IntervalFit:
    """`families` has the best first. The ranges of the `mean` and the `sd` allow for doubt about the family.

    `observed` counts the pairs by their days, and `expected` is what the best family makes of that.
    `with_negatives` are the mean and the SD once the negative lags are counted too.
    """

    families: tuple[FamilyFit, ...]
    mean: Range
    sd: Range
    observed: Ints
    expected: Floats
    with_negatives: tuple[float, float]

    @property
    def plain_mean(self) -> float:
        """The mean of the pairs as they are."""
        return float(np.average(LAGS, weights=self.observed))

    @property
    def error_of_mean(self) -> float:
        """The SD of the mean, in days."""
        return (self.mean.q95 - self.mean.q05) / (2 * float(special.ndtri(0.95)))

    def probabilities(self) -> Floats:
        """Return the best family's chances by day, up to its 99.9th percentile."""
        return _without_tail(self.families[0].by_day())

    def generation_time(self) -> Floats:
        """Return chances from day 1 on that turn growth into the same Rt as a serial interval does.

        To second order that needs the same mean and SD, those of the negative intervals included.
        """
        wanted, sd = (np.array([each]) for each in self.with_negatives)
        mean = wanted
        for _ in range(4):  # moving day 0 to day 1 adds to the mean
            by_day = daily_probabilities(self.families[0].family, mean, sd)[0]
            mean = np.maximum(wanted - by_day[0], wanted / 2)
        return without_day_zero(_without_tail(by_day))


def _without_tail(by_day: Floats) -> Floats:
    return normalised(by_day[: np.searchsorted(by_day.cumsum(), 1 - TAIL_LEFT_OUT) + 1])


class _Grid(NamedTuple):
    """Points in the mean and the SD, each with the log of its prior mass and its log likelihood."""

    means: Floats
    sds: Floats
    log_prior: Floats
    log_likelihood: Floats


def daily_probabilities(family: str, means: Floats, sds: Floats) -> Floats:
    """Return p(d), with a row for each mean and SD and a column for each of LAGS."""
    x, mean, variation = LAGS + 1.0, means[:, None], (sds / means)[:, None]
    # Where x is beyond the mean, E[max(X - x, 0)] has the same second differences and does not lose digits.
    sign = np.where(x > mean, -1.0, 1.0)
    if family == "lognormal":
        sigma = np.sqrt(np.log1p(variation**2))
        score = np.log(x / mean) / sigma + sigma / 2
        share, weighted = special.ndtr(sign * score), special.ndtr(sign * (score - sigma))
    elif family == "gamma":
        shape = variation**-2
        share, weighted = (_gamma_tail(each, x * shape / mean, sign) for each in (shape, shape + 1))
    else:
        distinct, at = np.unique(variation.round(9), return_inverse=True)
        shape = np.array([weibull_shape(each) for each in distinct])[at].reshape(-1, 1)
        hazard = np.exp(np.minimum(shape * (np.log(x / mean) + special.gammaln(1 + 1 / shape)), 700))
        share = np.where(sign > 0, -np.expm1(-hazard), np.exp(-hazard))
        weighted = _gamma_tail(1 + 1 / shape, hazard, sign)
    smooth = np.pad(sign * (x * share - mean * weighted), ((0, 0), (2, 0)))
    probabilities: Floats = np.diff(smooth, 2) + np.maximum(1 - np.abs(LAGS - mean), 0)
    return np.maximum(probabilities, 1e-200)


def _gamma_tail(shape: Floats, x: Floats, sign: Floats) -> Floats:
    tail, shape = np.empty(x.shape), np.broadcast_to(shape, x.shape)
    for side, function in ((sign > 0, special.gammainc), (sign < 0, special.gammaincc)):
        tail[side] = function(shape[side], x[side])
    return tail


def fit_interval(pairs: Pairs) -> IntervalFit:
    """Return the posterior of each family, from a grid that closes in on it."""
    every, kept = pairs, pairs.lags >= 0
    pairs = Pairs(
        every.lags[kept],
        every.anchors[kept],
        every.chances,
        None if every.groups is None else every.groups[kept],
    )
    if len(pairs.lags) < FEWEST_PAIRS:
        raise ValueError(f"a fit needs {FEWEST_PAIRS} pairs")
    observed = np.bincount(pairs.lags, minlength=len(LAGS))
    anchors, cohort, sizes = np.unique(pairs.anchors, return_inverse=True, return_counts=True)
    chances = np.pad(pairs.chances, (0, len(LAGS)))[anchors[:, None] + LAGS]
    grids = [_grid_for(family, observed, chances, sizes) for family in FAMILIES]

    def lags_seen(fit: FamilyFit) -> Floats:
        seen: Floats = chances * fit.by_day()
        seen /= seen.sum(axis=1)[:, None]
        return seen

    fits, mean, sd = _summed_up(grids, 1.0)
    if pairs.groups is not None:
        # Pairs that are alike within a group are worth fewer: Kish's design effect, from the residuals.
        residuals = pairs.lags - (lags_seen(fits[0]) @ LAGS)[cohort]
        effect = (np.bincount(pairs.groups, residuals) ** 2).sum() / (residuals @ residuals + 1e-9)
        fits, mean, sd = _summed_up(grids, max(float(effect), 1.0))
    return IntervalFit(fits, mean, sd, observed, sizes @ lags_seen(fits[0]), _with_negatives(fits[0], every))


def _with_negatives(fit: FamilyFit, pairs: Pairs) -> tuple[float, float]:
    """Negative lags are seen at once, so their odds are set against those of the others that can be seen."""
    in_time = pairs.anchors < len(pairs.chances)
    lags, anchors, mean, sd = pairs.lags[in_time], pairs.anchors[in_time], fit.mean.median, fit.sd.median
    if not len(negative := lags[lags < 0]):
        return mean, sd
    seen = np.correlate(np.pad(pairs.chances, (0, LONGEST_LAG)), fit.by_day(), "valid") / pairs.chances
    sizes, odds = np.bincount(anchors, minlength=len(seen)), 1.0
    for _ in range(50):
        odds = len(negative) / float(sizes @ (1 / (odds + seen)))
    # Real ones go on from the lags of no days. Those that stand apart are slips, as of swapped dates.
    odds = min(odds, sd * np.count_nonzero(lags == 0) / len(lags))
    whole = max((mean + odds * negative.mean()) / (1 + odds), mean / 2)
    squares = (sd**2 + (mean - whole) ** 2 + odds * np.mean((negative - whole) ** 2)) / (1 + odds)
    return float(whole), math.sqrt(squares)


def _grid_for(family: str, observed: Ints, chances: Floats, sizes: Ints) -> _Grid:
    centre = math.log(np.average(LAGS, weights=observed) + 0.5)
    box = np.log([_MEANS, _VARIATIONS])
    for _ in range(_MOST_ZOOMS):
        axes = np.linspace(box[:, 0], box[:, 1], _POINTS).T
        log_mean, log_variation = (each.ravel() for each in np.meshgrid(*axes, indexing="ij"))
        means, sds = np.exp(log_mean), np.exp(log_mean + log_variation)
        by_day = daily_probabilities(family, means, sds)
        log_prior = (
            np.log(np.diff(box)).sum()
            - (
                ((log_mean - centre) / MEAN_PRIOR_SD) ** 2
                + ((log_variation - math.log(TYPICAL_VARIATION)) / VARIATION_PRIOR_SD) ** 2
            )
            / 2
        )
        grid = _Grid(means, sds, log_prior, np.log(by_day) @ observed - np.log(by_day @ chances.T) @ sizes)
        density = (log_prior + grid.log_likelihood).reshape(_POINTS, _POINTS)
        kept = np.array(np.nonzero(density > density.max() - _NEGLIGIBLE))
        # A narrow ridge may pass between the points, so the box keeps a margin.
        ends = np.stack((kept.min(axis=1) - 3, kept.max(axis=1) + 3), axis=1).clip(0, _POINTS - 1)
        if (np.diff(ends) > 0.7 * _POINTS).all():
            break
        box = np.take_along_axis(axes, ends, axis=1)
    return grid


def _summed_up(grids: list[_Grid], design_effect: float) -> tuple[tuple[FamilyFit, ...], Range, Range]:
    log_mass = np.array([grid.log_prior + grid.log_likelihood / design_effect for grid in grids])
    mass = special.softmax(log_mass)
    fits = [
        FamilyFit(family, _range(grid.means, own), _range(grid.sds, own), float(weight))
        for family, grid, own, weight in zip(
            FAMILIES, grids, special.softmax(log_mass, axis=1), mass.sum(axis=1), strict=True
        )
    ]
    fits.sort(key=lambda fit: -fit.weight)

    def widened(best: Range, values: list[Floats]) -> Range:
        mixed = _range(np.concatenate(values), mass.ravel())
        return Range(best.median, min(best.q05, mixed.q05), max(best.q95, mixed.q95))

    return (
        tuple(fits),
        widened(fits[0].mean, [grid.means for grid in grids]),
        widened(fits[0].sd, [grid.sds for grid in grids]),
    )


def _range(values: Floats, mass: Floats) -> Range:
    distinct, at = np.unique(values, return_inverse=True)
    mass = np.bincount(at, mass).astype(np.float64)
    return Range(*np.interp([0.5, 0.05, 0.95], mass.cumsum() - mass / 2, distinct).tolist())
