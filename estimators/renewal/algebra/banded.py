"""Symmetric banded matrices whose band may widen and narrow, in time linear in their size.

`band[k, m]` is entry (k, k + m) for m < `reach[k]`, and zero beyond. `k + reach[k]` never decreases and never
passes the size. A covariance keeps both halves: entry (k, j) is `covariance[k, middle + j - k]`, where
`middle` is half its columns. The kernels write into arrays that the caller reuses.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import REORDER, kernel
from estimators.renewal.algebra.lanes import LANES, add_product, load, padded, spread, store, sum_of


class Rows(NamedTuple):
    """A sparse matrix: row i holds `values[i]` from column `start[i]` up to `stop[i]`, and zeros after."""

    values: Floats
    start: Ints
    stop: Ints

    @classmethod
    def empty(cls, start: Ints, stop: Ints) -> "Rows":
        """Return rows of zeros."""
        return cls(np.zeros((len(start), padded(int((stop - start).max())))), start, stop)


def reach_covering(least: Ints, rows: Rows) -> Ints:
    """Return the narrowest band, `least` wide or more, that holds every row's outer product."""
    index = np.arange(len(least))
    stop = np.minimum(index + least, len(least))
    # Where rows share a start, the last stops latest, and an assignment keeps the last.
    stop[rows.start] = np.maximum(stop[rows.start], rows.stop)
    reach: Ints = np.maximum.accumulate(stop) - index
    return reach


@kernel(fastmath=REORDER)
def normal_equations(rows: Rows, weights: Floats, scores: Floats, band: Floats, gradient: Floats) -> None:
    """Write J' diag(weights) J into `band` and J' scores into `gradient`, for J = `rows`.

    Neither the rows' `start` nor their `stop` may decrease.
    """
    values, start, stop = rows
    oldest = newest = 0
    for k in range(len(band)):
        while newest < len(start) and start[newest] <= k:
            newest += 1
        while oldest < newest and stop[oldest] <= k:
            oldest += 1
        total, slope = spread(0.0), 0.0
        for i in range(oldest, newest):
            at = np.uint64(k - start[np.uint64(i)])
            value = values[np.uint64(i), at]
            slope += value * scores[np.uint64(i)]
            total = add_product(total, spread(value * weights[np.uint64(i)]), load(values, i, at))
        store(band, k, 0, total)
        gradient[k] = slope
        first, column = oldest, LANES
        while first < newest and k + column < stop[newest - 1]:
            while stop[first] <= k + column:
                first += 1
            total = spread(0.0)
            for i in range(first, newest):
                at = np.uint64(k - start[np.uint64(i)])
                weight = values[np.uint64(i), at] * weights[np.uint64(i)]
                total = add_product(total, spread(weight), load(values, i, np.int64(at) + column))
            store(band, k, column, total)
            column += LANES


@kernel()
def weighted_sum(rows: Rows, weights: Floats, size: int) -> Floats:
    """Return J' weights, for J = `rows`. It is quick where most weights are zero."""
    values, start, stop = rows
    total = np.zeros(size)
    for i in range(len(weights)):
        if weights[i]:
            for column in range(start[i], stop[i]):
                total[column] += weights[i] * values[i, column - start[i]]
    return total


@kernel(fastmath=REORDER)
def factorise(band: Floats, prior: Floats, reach: Ints, factor: Floats) -> float:
    """Write the Cholesky factor U of `band` + `prior` = U'U, and return the sum's log determinant.

    `prior` may be narrower, by whole LANES. The result is NaN unless the sum is positive definite.
    """
    oldest, log_determinant, product = 0, 0.0, 1.0
    for k in range(len(reach)):
        while oldest + reach[oldest] <= k:
            oldest += 1
        first, scale = oldest, 0.0
        for column in range(0, reach[k], LANES):
            while first + reach[first] <= k + column:
                first += 1
            total = load(band, k, column)
            if column < prior.shape[1]:
                total = add_product(total, spread(1.0), load(prior, k, column))
            for i in range(first, k):
                above = factor[np.uint64(i), np.uint64(k - i)]
                total = add_product(total, spread(-above), load(factor, i, k - i + column))
            if column == 0:
                store(factor, k, 0, total)
                product *= factor[k, 0]
                scale = 1 / math.sqrt(factor[k, 0])
            store(factor, k, column, add_product(spread(0.0), spread(scale), total))
        if k % 8 == 7:
            log_determinant += math.log(product)
            product = 1.0
    return log_determinant + math.log(product)


@kernel(fastmath=REORDER)
def solve(factor: Floats, reach: Ints, right: Floats) -> tuple[Floats, float]:
    """Return x with U'U x = `right`, and x' right / 2: a Newton step's gain, if `right` is the gradient."""
    size, gain = len(reach), 0.0
    x, work = np.zeros(size), np.zeros((1, size + factor.shape[1]))
    for k in range(size):
        work[0, k] = right[k]
    flat = factor.reshape(1, -1)
    for k in range(size):
        x[k] = work[0, k] * (1 / factor[k, 0])
        gain += x[k] ** 2
        # Whole blocks only, since a load that straddles a recent store must wait for it. The lanes up to k
        # take rubbish, but their numbers have been used.
        for j in range((k + 1) // LANES * LANES, k + reach[k], LANES):
            row = load(flat, 0, k * factor.shape[1] + j - k)
            store(work, 0, j, add_product(load(work, 0, j), spread(-x[k]), row))
    one = two = three = four = 0.0  # the latest results, which it is too soon to load
    for k in range(size - 1, -1, -1):
        total = spread(0.0)
        for column in range(5, reach[k], LANES):
            total = add_product(total, load(factor, k, column), load(work, 0, k + column))
        rest = x[k] - sum_of(total) - factor[k, 4] * four - factor[k, 3] * three - factor[k, 2] * two
        one, two, three, four = (rest - factor[k, 1] * one) * (1 / factor[k, 0]), one, two, three
        x[k] = work[0, k] = one
    return x, gain / 2


@kernel(fastmath=REORDER)
def invert(factor: Floats, reach: Ints, covariance: Floats) -> None:
    """Write the entries of S = (U'U)^-1 that lie within the band.

    U S is lower triangular with diagonal 1 / U[k, k], which gives each row of S from those below it.
    """
    middle = covariance.shape[1] // 2
    for k in range(len(reach) - 1, -1, -1):
        scale = 1 / factor[k, 0]
        diagonal = spread(0.0)
        for column in range((reach[k] - 2) // LANES * LANES + 1, 0, -LANES):
            total = other = spread(0.0)  # two sums in turn, so that neither waits for the other
            for m in range(reach[k] - 1, 0, -1):
                below = load(covariance, k + m, middle + column - m)
                total, other = other, add_product(total, spread(factor[k, np.uint64(m)]), below)
            total = add_product(spread(0.0), spread(-scale), add_product(total, spread(1.0), other))
            store(covariance, k, middle + column, total)
            diagonal = add_product(diagonal, total, load(factor, k, column))
        store(covariance, k, middle + reach[k], spread(0.0))
        covariance[k, middle] = scale * (scale - sum_of(diagonal))
        for m in range(1, reach[k]):
            covariance[np.uint64(k + m), np.uint64(middle - m)] = covariance[k, np.uint64(middle + m)]


@kernel(fastmath=REORDER)
def variances(rows: Rows, covariance: Floats) -> Floats:
    """Return the diagonal of J S J', for J = `rows`, each of which lies within the band of S."""
    values, start, stop = rows
    middle = covariance.shape[1] // 2
    result = np.zeros(len(start))
    for i in range(len(start)):
        first, width = start[i], stop[i] - start[i]
        form = spread(0.0)
        for column in range(0, width, LANES):
            # By symmetry, the blocks above the diagonal count twice and those below are skipped.
            total = spread(0.0)
            for m in range(column):
                entries = load(covariance, first + m, middle + column - m)
                total = add_product(total, spread(values[i, np.uint64(m)]), entries)
            total = add_product(total, spread(1.0), total)
            for m in range(column, min(column + LANES, width)):
                entries = load(covariance, first + m, middle + column - m)
                total = add_product(total, spread(values[i, np.uint64(m)]), entries)
            form = add_product(form, total, load(values, i, column))
        result[i] = max(sum_of(form), 0.0)
    return result


@kernel(fastmath=REORDER)
def add_second_moment(total: Floats, weight: float, covariance: Floats, offset: Floats, reach: Ints) -> None:
    """Add weight * (covariance + offset offset') to `total`. Entries just past the band mean nothing."""
    middle = covariance.shape[1] // 2
    offsets = np.zeros((1, len(offset) + LANES))
    for k in range(len(offset)):
        offsets[0, k] = offset[k]
    oldest = 0
    for k in range(len(reach)):
        while oldest + reach[oldest] <= k:
            oldest += 1
        for j in range(oldest, k + reach[k], LANES):
            at = middle + j - k
            moment = add_product(load(covariance, k, at), spread(offset[k]), load(offsets, 0, j))
            store(total, k, at, add_product(load(total, k, at), spread(weight), moment))
