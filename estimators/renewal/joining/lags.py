"""How much later than assumed each signal reports, from how their curves of growth line up."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from estimators.numerics.arrays import Floats
from estimators.renewal.joining.alone import Alone
from estimators.renewal.tuning import Joining

LONGEST_LAG = 14  # days
DAYS_COMPARED = 730
STEP = 3  # days between the comparisons
LEAST_DELAY = 1.0  # days: no signal is moved to before the infections that it shows
_LAGS = np.arange(-LONGEST_LAG, LONGEST_LAG + 1)


def lags_of(fits: Sequence[Alone], tuning: Joining) -> list[int]:
    """Return the days to add to each signal's delay.

    The curves show only their differences. The middle signal is taken to have the right delay, and of two,
    the one whose delay the user gave or else the steadier.
    """
    ranked = sorted(
        fits, key=lambda each: (not each.observed.problem.delay_is_given, each.observed.typical_drift)
    )
    lags = np.array([0.0 if each is ranked[0] else lag_behind(ranked[0], each, tuning) for each in fits])
    if not ranked[0].observed.problem.delay_is_given or ranked[1].observed.problem.delay_is_given:
        lags -= min(np.sort(lags)[(len(lags) - 1) // 2 : len(lags) // 2 + 1], key=abs)
    shortest = min(each.observed.delay.mean + lag for each, lag in zip(fits, lags, strict=True))
    least = min(LEAST_DELAY, *(each.observed.delay.mean for each in fits))
    return [round(lag + max(least - shortest, 0.0)) for lag in lags]


def lag_behind(reference: Alone, other: Alone, tuning: Joining) -> float:
    """Return the posterior mean of the days by which one signal's curve follows another's."""
    last = min(each.last_report.toordinal() - round(each.observed.delay.mean) for each in (reference, other))
    days = last - LONGEST_LAG - np.arange(0, DAYS_COMPARED, STEP)
    says = reference.say(days), np.minimum(other.say(days - LONGEST_LAG), other.say(days + LONGEST_LAG))
    weights = says[0] * says[1] / (says[0] + says[1] + 1e-300)
    days, weights = days[weights > 0], weights[weights > 0]
    if not len(days):
        return 0.0
    misses = _growth(other, days + _LAGS[:, None]) - _growth(reference, days)
    losses = misses**2 @ weights + 1e-9
    independent = weights.sum() ** 2 / (weights @ weights) * STEP / tuning.lag_days
    log_odds = -independent / 2 * np.log(losses) - np.abs(_LAGS) / tuning.lag_spread
    odds = np.exp(log_odds - log_odds.max())
    return float(odds @ _LAGS / odds.sum())


def _growth(fit: Alone, days: NDArray[np.signedinteger]) -> Floats:
    return fit.log_infections(days + 3.5) - fit.log_infections(days - 3.5)
