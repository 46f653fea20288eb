"""Log infections as a cubic B-spline with a knot every second day, and sums over past infections.

Day 0 is the first day of the spline, which lies well before the first report. Coefficient k is centred on
day 2k - 2 and touches days 2k - 5 to 2k + 1.
"""

from functools import lru_cache

import numpy as np

from estimators.disease.distributions import mean_lag
from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import REORDER, kernel
from estimators.renewal.algebra.banded import Rows
from estimators.renewal.algebra.lanes import LANES, add_product, load, padded, spread, store

KNOT_SPACING = 2
BASIS = np.array([1, 8, 23, 32, 23, 8, 1]) / 48
TAPS = len(BASIS)
LOG_LIMIT = 60.0  # far outside any epidemic, and far inside what a float can square


def coefficients_for(days: int) -> int:
    """Return the number of coefficients that span this many days."""
    return (days - 1) // 2 + 4


def centres(days: int) -> Ints:
    """Return the day on which each coefficient is centred."""
    return np.arange(-2, 2 * coefficients_for(days) - 2, 2)


def infections_of(coefficients: Floats) -> Floats:
    """Return infections by day, on the scale of the reports that they lead to."""
    # NumPy's exponential is vectorised, and Numba's is not.
    infections: Floats = np.exp(_log_curve(coefficients))
    return infections


@kernel(fastmath=REORDER)
def _log_curve(coefficients: Floats) -> Floats:
    curve = np.zeros(2 * (len(coefficients) - 3))
    for m in range(len(coefficients) - 3):
        a, b, c, d = coefficients[m], coefficients[m + 1], coefficients[m + 2], coefficients[m + 3]
        curve[2 * m] = min(max((a + 4 * b + c) / 6, -LOG_LIMIT), LOG_LIMIT)
        curve[2 * m + 1] = min(max((a + 23 * (b + c) + d) / 48, -LOG_LIMIT), LOG_LIMIT)
    return curve


@kernel()
def add_log_slopes(days: Ints, rows: Rows) -> None:
    """Add to each row the derivatives of log infections on its day."""
    values, start, _ = rows
    for i in range(len(days)):
        for tap in range(1 - days[i] % 2, TAPS, 2):
            values[i, (days[i] + 5 - tap) // 2 - start[i]] += BASIS[tap]


class Lags:
    """The sum over s of probabilities[s] * infections[day - s], and its derivatives in the coefficients."""

    def __init__(self, probabilities: Floats) -> None:
        self.longest = len(probabilities) - 1
        self.mean = mean_lag(probabilities)
        self.probabilities = probabilities
        # The probability that tap j of a row's m-th coefficient meets, for rows of either parity.
        parity, tap, m = np.ogrid[:2, :TAPS, : padded(self.width(1))]
        lag = self.longest + parity + 5 - 2 * m - tap
        inside = (lag >= 0) & (lag <= self.longest)
        self._table = (probabilities[lag * inside] * inside).reshape(2 * TAPS, -1)

    def width(self, span: int) -> int:
        """Return the most coefficients that a total over `span` days depends on."""
        return (self.longest + span) // 2 + 4

    def sums(self, infections: Floats) -> Floats:
        """Return the sum for each day, and zero for the first days, whose past is not all there."""
        return _convolve(infections.reshape(1, -1), self.probabilities)

    def rows_for(self, first: Ints, last: Ints) -> Rows:
        """Return empty rows for totals over the days from each `first` to its `last`."""
        return Rows.empty((first - self.longest) >> 1, (last >> 1) + 4)

    def differentiate(self, infections: Floats, weights: Floats, first: Ints, last: Ints, rows: Rows) -> None:
        """Fill `rows` with the derivatives of the totals of weights[day] * sums[day]."""
        slopes = _slopes(infections, self._table.shape[1])
        _chain(slopes, self._table, self.longest, weights, first, last, rows.values)


def lags_of(probabilities: Floats, tail: float = 0.0) -> Lags:
    """Return the Lags of a distribution, cut where at most `tail` of it is left. The last day takes that too.

    A night asks for the same few again and again.
    """
    return _cached_lags(np.asarray(probabilities, np.float64).tobytes(), tail)


@lru_cache(maxsize=32)
def _cached_lags(packed: bytes, tail: float) -> Lags:
    probabilities = np.frombuffer(packed)
    from_each_day = probabilities[::-1].cumsum()[::-1]
    longest = np.count_nonzero(from_each_day > tail) - 1
    return Lags(np.append(probabilities[:longest], from_each_day[longest]))


@kernel(fastmath=REORDER)
def _convolve(infections: Floats, probabilities: Floats) -> Floats:
    days, longest = infections.shape[1], len(probabilities) - 1
    sums = np.zeros((1, days))
    for block in range(longest, days, LANES):
        # The last block overlaps the one before. A fit has at least LANES days after the lags.
        day = min(block, days - LANES)
        total = spread(0.0)
        for lag in range(longest + 1):
            total = add_product(total, spread(probabilities[lag]), load(infections, 0, day - lag))
        store(sums, 0, day, total)
    return sums.reshape(days)


@kernel(fastmath=REORDER)
def _slopes(infections: Floats, margin: int) -> Floats:
    """Return d infections[2k - 5 + tap] / d coefficient[k], by tap and k."""
    size = len(infections) // 2 + 3
    slopes = np.zeros((TAPS, size + margin))
    for tap in range(TAPS):
        for k in range((6 - tap) // 2, (len(infections) + 6 - tap) // 2):
            slopes[tap, np.uint64(k)] = BASIS[tap] * infections[np.uint64(2 * k - 5 + tap)]
    return slopes


@kernel(fastmath=REORDER)
def _chain(
    slopes: Floats, table: Floats, longest: int, weights: Floats, first: Ints, last: Ints, values: Floats
) -> None:
    for i in range(len(first)):
        start = (first[i] - longest) >> 1
        for column in range(0, (last[i] >> 1) + 4 - start, LANES):
            store(values, i, column, spread(0.0))
        for day in range(first[i], last[i] + 1):
            k, parity = (day - longest) >> 1, (day - longest) & 1
            for m in range(0, (day >> 1) + 4 - k, LANES):
                total = spread(0.0)
                for tap in range(TAPS):
                    total = add_product(total, load(slopes, tap, k + m), load(table, parity * TAPS + tap, m))
                column = k - start + m
                store(values, i, column, add_product(load(values, i, column), spread(weights[day]), total))
