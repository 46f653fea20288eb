"""What a fit solves for. With one signal that is the spline, and with several it is their scales as well."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from estimators.contract.forecast import DAYS, FIRST_DAYS, LAST_DAYS
from estimators.numerics.arrays import Floats, Ints
from estimators.renewal.algebra import banded, embedding, spline
from estimators.renewal.algebra.lanes import padded
from estimators.renewal.latent.drift import WEEK, Drift
from estimators.renewal.observed.signal import View

HELD = 1e4  # the precision of the one knot that sets the level of infections
PLACED_EARLIER = 4  # days: a knot then stands among the infections that its reports come from


class Start(NamedTuple):
    """A first guess at the coefficients and, for a joint fit, at each signal's log scale on the `knots`.

    The infections are in the counts of the signal `held[0]`, whose log scale stays 0 at the knot `held[1]`.
    """

    coefficients: Floats
    knots: Ints = np.empty(0, np.int64)
    scales: Sequence[Floats] = ()
    held: tuple[int, int] = (0, 0)


class Totals:
    """Totals of one signal from each `first` day to its `last`, and their slopes in the unknowns."""

    def __init__(self, delay: spline.Lags, first: Ints, last: Ints) -> None:
        self._delay, self.first, self.last = delay, first, last
        self.rows = delay.rows_for(first, last)

    def reports(self, state: Floats, infections: Floats) -> Floats:
        """Return the expected reports by day."""
        return self._delay.sums(infections)

    def differentiate(self, state: Floats, infections: Floats, weights: Floats) -> None:
        """Fill `rows` with the slopes of the totals of weights[day] * reports[day]."""
        self._delay.differentiate(infections, weights, self.first, self.last, self.rows)


class ScaledTotals(Totals):
    """The same with a scale, which each total takes from its middle day. No two totals may overlap."""

    def __init__(
        self, delay: spline.Lags, first: Ints, last: Ints, knots: Ints, slots: Ints, places: Ints
    ) -> None:
        super().__init__(delay, first, last)
        self._knots, self._slots, self._places, self._of_spline = knots, slots, places, self.rows
        middles, days = (first + last) / 2, np.arange(2 * (len(places) - 3))
        total = np.minimum(last.searchsorted(days), len(last) - 1)
        self._when = np.where((first[total] <= days) & (days <= last[total]), middles[total], days)
        before, self._share = np.divmod((middles - knots[0]) / WEEK, 1.0)
        earlier, later = slots[before.astype(np.int64)], slots[before.astype(np.int64) + 1]
        start = np.minimum(places[self.rows.start], earlier)
        self.rows = banded.Rows.empty(start, np.maximum(places[self.rows.stop - 1], later) + 1)
        offsets = np.arange(len(start)) * self.rows.values.shape[1] - start
        self._earlier, self._later = offsets + earlier, offsets + later

    def reports(self, state: Floats, infections: Floats) -> Floats:
        reports: Floats = self._scale(state) * self._delay.sums(infections)
        return reports

    def differentiate(self, state: Floats, infections: Floats, weights: Floats) -> None:
        rows = self._of_spline
        self._delay.differentiate(infections, weights * self._scale(state), self.first, self.last, rows)
        embedding.spread_rows(rows, self._places, self.rows)
        totals = rows.values.sum(axis=1)  # raising every coefficient raises a total as its scale does
        self.rows.values.put(self._earlier, totals * (1 - self._share))
        self.rows.values.put(self._later, totals * self._share)

    def _scale(self, state: Floats) -> Floats:
        logs = state[self._slots].clip(-spline.LOG_LIMIT, spline.LOG_LIMIT)
        scale: Floats = np.exp(np.interp(self._when, self._knots, logs))
        return scale


class Unknowns:
    """The spline alone. A `state` holds a value of each unknown, and `reach` is the least band over them."""

    def __init__(self, start: Start, reach: Ints) -> None:
        self.first_state, self.reach = start.coefficients, reach

    def coefficients(self, state: Floats) -> Floats:
        """Return the spline's part of a state."""
        return state

    def totals(self, signal: int, delay: spline.Lags, first: Ints, last: Ints) -> Totals:
        """Return totals of the signal with this number."""
        return Totals(delay, first, last)

    def ahead(self, signal: int, view: View) -> list[Totals]:
        """Return the totals that make up the columns of a signal's forecast."""
        return [self.totals(signal, view.delay, view.end + FIRST_DAYS, view.end + LAST_DAYS)]

    def penalty(self, state: Floats) -> float:
        """Return the scales' negative log density, less its least value."""
        return 0.0

    def log_density(self, state: Floats) -> float:
        """Return the scales' log density."""
        return 0.0

    def prior(self, state: Floats, pull: Floats, precision: Floats, columns: int) -> tuple[Floats, Floats]:
        """Return the gradient and the band of a walk's penalty and the scales' together."""
        return pull, precision

    def of_spline(self, covariance: Floats) -> Floats:
        """Return the coefficients' part of a covariance."""
        return covariance

    def refit(self, state: Floats, covariance: Floats) -> None:
        """Refit how fast the scales move."""


class ScaledUnknowns(Unknowns):
    """The spline and each signal's scale, in the order of their days. `slots` are each signal's places."""

    def __init__(self, start: Start, reach: Ints, drifts: Sequence[Drift]) -> None:
        size, self.knots, self.drifts = len(start.coefficients), start.knots, drifts
        days = (spline.KNOT_SPACING * np.arange(-1, size - 1), *[start.knots - PLACED_EARLIER] * len(drifts))
        order = np.argsort(np.concatenate(days), kind="stable")
        places = np.argsort(order)
        self._places, self.slots = places[:size], places[size:].reshape(len(drifts), -1)
        self._held = self.slots[start.held]
        self.first_state = np.concatenate((start.coefficients, *start.scales))[order]

        spline_stop = np.maximum.accumulate(np.minimum(np.arange(size) + reach, size))
        self._spline_reach, stop = spline_stop - np.arange(size), np.arange(1, len(order) + 1)
        stop[self._places], stop[self.slots[:, :-1]] = (
            self._places[spline_stop - 1] + 1,
            self.slots[:, 1:] + 1,
        )
        self.reach = np.maximum.accumulate(stop) - np.arange(len(order))
        self._band = np.empty((0, 0))

    def coefficients(self, state: Floats) -> Floats:
        return state[self._places]

    def totals(self, signal: int, delay: spline.Lags, first: Ints, last: Ints) -> Totals:
        return ScaledTotals(delay, first, last, self.knots, self.slots[signal], self._places)

    def ahead(self, signal: int, view: View) -> list[Totals]:
        first, last = view.end + FIRST_DAYS, view.end + LAST_DAYS
        return [
            self.totals(signal, view.delay, first[part], last[part])
            for part in (slice(DAYS), slice(DAYS, None))
        ]

    def penalty(self, state: Floats) -> float:
        steps = sum(each.penalty(logs) for each, logs in zip(self.drifts, state[self.slots], strict=True))
        return steps + HELD * float(state[self._held]) ** 2 / 2

    def log_density(self, state: Floats) -> float:
        return -self.penalty(state) - sum(float(np.log(each.variances).sum()) for each in self.drifts) / 2

    def prior(self, state: Floats, pull: Floats, precision: Floats, columns: int) -> tuple[Floats, Floats]:
        if not len(self._band):
            self._band = self._scales_band(columns)
        whole_pull, band = np.empty(len(state)), self._band.copy()
        whole_pull[self._places] = pull
        for drift, slots in zip(self.drifts, self.slots, strict=True):
            whole_pull[slots] = drift.pull(state[slots])
        whole_pull[self._held] += HELD * state[self._held]
        embedding.spread_band(precision, self._places, band)
        return whole_pull, band

    def of_spline(self, covariance: Floats) -> Floats:
        own = np.zeros((len(self._places), 2 * padded(int(self._spline_reach.max()) + 1)))
        embedding.gather_covariance(covariance, self._places, self._spline_reach, own)
        return own

    def refit(self, state: Floats, covariance: Floats) -> None:
        middle = covariance.shape[1] // 2
        for drift, slots in zip(self.drifts, self.slots, strict=True):
            own, shared = covariance[slots, middle], covariance[slots[:-1], middle + np.diff(slots)]
            drift.refit(state[slots], own[:-1] + own[1:] - 2 * shared)
        self._band = np.empty((0, 0))

    def _scales_band(self, columns: int) -> Floats:
        band = np.zeros((len(self.reach), columns))
        band[self._held, 0] = HELD
        for drift, slots in zip(self.drifts, self.slots, strict=True):
            precisions = 1 / drift.variances
            band[slots[:-1], 0] += precisions
            band[slots[1:], 0] += precisions
            band[slots[:-1], np.diff(slots)] = -precisions
        return band
