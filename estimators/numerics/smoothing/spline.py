"""Weighted cubic splines on evenly spaced knots, solved as a banded system.

A symmetric matrix A with three diagonals above the main one is stored as band[i, k] = A[i, i + k].
"""

import math

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.numerics.compilation import REORDER, kernel
from estimators.numerics.smoothing.curve import Curve, check_observations

KNOTS_PER_PERIOD = 8
CLOSEST_KNOTS = 2.0

Four = tuple[float, float, float, float]


def regression_spline(values: Floats, weights: Floats, segments: int) -> Curve:
    """Fit a cubic spline of `segments` equal pieces to one value a day, by weighted least squares."""
    check_observations(values, weights)
    if not 1 <= segments <= len(values) // 4:
        raise ValueError("each piece of a regression spline needs at least four days")
    return _fit(values, weights, segments, 0.0)


def smoothing_spline(values: Floats, weights: Floats, period: float) -> Curve:
    """Minimise the sum over days of weight x ((value - f)^2 + (period / 2 pi)^4 f''^2).

    The fit keeps half of a wave whose period is `period` days, nearly all of slower ones and next to nothing
    of faster ones. As the weights scale the penalty too, that holds at any length and any level of weights.
    f'' is the second difference of the B-splines' coefficients, whose variance is the Bayesian one.
    """
    check_observations(values, weights)
    if not period > 0:
        raise ValueError("the smoothing period must be positive")
    segments = math.ceil((len(values) - 1) / max(period / KNOTS_PER_PERIOD, CLOSEST_KNOTS))
    return _fit(values, weights, segments, (period / math.tau) ** 4)


def _fit(values: Floats, weights: Floats, segments: int, stiffness: float) -> Curve:
    band, coefficients = _normal_equations(values, weights, segments, stiffness)
    inverse = _solve_and_invert(band, coefficients)
    return Curve(*_evaluate(coefficients, inverse, len(values)))


@kernel(fastmath=REORDER)
def _basis(u: float) -> Four:
    """Return the four cubic B-splines that are not zero at the fraction u of a segment."""
    v = 1 - u
    return v * v * v / 6, 2 / 3 - u * u * (1 - u / 2), 2 / 3 - v * v * (1 - v / 2), u * u * u / 6


@kernel(fastmath=REORDER)
def _normal_equations(
    values: Floats, weights: Floats, segments: int, stiffness: float
) -> tuple[Floats, Floats]:
    days = len(values)
    # Three rows of zeros at the end spare the solver its edge cases.
    band, right = np.zeros((segments + 6, 4)), np.zeros(segments + 6)
    per_day = segments / (days - 1)
    for day in range(days):
        segment = min(int(day * per_day), segments - 1)
        basis = _basis(day * per_day - segment)
        for i in range(4):
            weighted = weights[day] * basis[i]
            right[segment + i] += weighted * values[day]
            for j in range(i, 4):
                band[segment + i, j - i] += weighted * basis[j]
    for knot in range(segments + 1):
        penalty = stiffness * per_day**3 * weights[int(knot / per_day + 0.5)]
        band[knot, 0] += penalty
        band[knot, 1] -= 2 * penalty
        band[knot, 2] += penalty
        band[knot + 1, 0] += 4 * penalty
        band[knot + 1, 1] -= 2 * penalty
        band[knot + 2, 0] += penalty
    return band, right


@kernel(fastmath=REORDER)
def _solve_and_invert(band: Floats, right: Floats) -> Floats:
    """Overwrite `band` with its LDL' factors and `right` with the solution. Return the inverse's band."""
    size = len(right) - 3
    for row in range(size):
        reciprocal = band[row, 0] = 1 / band[row, 0]
        for i in range(1, 4):
            factor = band[row, i] * reciprocal
            for j in range(i, 4):
                band[row + i, j - i] -= factor * band[row, j]
            right[row + i] -= factor * right[row]
            band[row, i] = factor
    inverse = np.zeros((size + 3, 4))
    for row in range(size - 1, -1, -1):
        solution, diagonal = right[row] * band[row, 0], band[row, 0]
        for i in range(1, 4):
            solution -= band[row, i] * right[row + i]
            # From L'Z = (LD)^-1, whose upper triangle is diagonal: Z's band depends on nothing outside it.
            entry = 0.0
            for j in range(1, 4):
                entry -= band[row, j] * inverse[row + min(i, j), abs(i - j)]
            inverse[row, i] = entry
            diagonal -= band[row, i] * entry
        right[row], inverse[row, 0] = solution, diagonal
    return inverse


@kernel(fastmath=REORDER)
def _evaluate(coefficients: Floats, inverse: Floats, days: int) -> tuple[Floats, Floats, Floats, Floats]:
    segments = len(coefficients) - 6
    per_day = segments / (days - 1)
    level, slope = np.empty(days), np.empty(days)
    level_variance, slope_variance = np.empty(days), np.empty(days)
    for day in range(days):
        segment = min(int(day * per_day), segments - 1)
        u = day * per_day - segment
        v = 1 - u
        basis, derivative = _basis(u), (-v * v / 2, u * (1.5 * u - 2), v * (2 - 1.5 * v), u * u / 2)
        height = rise = height_variance = rise_variance = 0.0
        for i in range(4):
            height += basis[i] * coefficients[segment + i]
            rise += derivative[i] * coefficients[segment + i]
            for j in range(i, 4):
                covariance = inverse[segment + i, j - i] * (1.0 if i == j else 2.0)
                height_variance += covariance * basis[i] * basis[j]
                rise_variance += covariance * derivative[i] * derivative[j]
        level[day], level_variance[day] = height, height_variance
        slope[day], slope_variance[day] = rise * per_day, rise_variance * per_day**2
    return level, slope, level_variance, slope_variance
