"""Proxies for the share of the population that has been infected, which is the paper's -epsilon."""

from datetime import date, timedelta
from typing import NamedTuple

import numpy as np

from estimators.contaldi.settings import ContaldiSettings
from estimators.contract.estimate import NotEstimable
from estimators.numerics.arrays import Floats


class Depletion(NamedTuple):
    """The infected fraction by day, NaN where the correction is not valid, and what to tell the reader."""

    infected: Floats
    invalid_from: date | None
    notes: tuple[str, ...]


def depletion(log_positivity: Floats, start: date, settings: ContaldiSettings) -> Depletion:
    """Scale time (equation 9) or the integral of positivity (equations 10 to 12) to the infected fraction.

    `log_positivity` is the fitted ln p from `start`. It has a first and a last value, and NaN in any gaps.
    """
    days = len(log_positivity)
    if settings.depletion == "none" or settings.infected_fraction == 0:
        return Depletion(np.zeros(days), None, ())
    anchor = days - 1 if settings.infected_by is None else min((settings.infected_by - start).days, days - 1)
    if anchor < 1:
        raise NotEstimable(
            f"the infected fraction is given for {settings.infected_by}, "
            f"but positivity is only known from {start}",
            "not_applicable",
        )
    proxy = np.arange(days, dtype=np.float64) if settings.depletion == "linear" else _integral(log_positivity)
    infected = proxy * (settings.infected_fraction / proxy[anchor])
    notes = [
        f"R is corrected for immunity, assuming that {100 * settings.infected_fraction:g}% of people "
        f"had been infected by {start + timedelta(days=anchor)}."
    ]
    valid_days = int(np.searchsorted(infected, settings.max_infected_fraction * (1 + 1e-12), "right"))
    if valid_days == days:
        return Depletion(infected, None, tuple(notes))
    infected[valid_days:] = np.nan
    invalid_from = start + timedelta(days=valid_days)
    notes.append(
        f"From {invalid_from} over {100 * settings.max_infected_fraction:g}% would have been infected. "
        "The correction is not valid there, so there is no estimate."
    )
    return Depletion(infected, invalid_from, tuple(notes))


def _integral(log_positivity: Floats) -> Floats:
    """Integrate by the trapezoid rule. People are infected during gaps too, so those are bridged."""
    positivity = np.exp(np.minimum(log_positivity, 0))
    missing = np.isnan(positivity)
    if missing.any():
        positivity[missing] = np.interp(missing.nonzero()[0], (~missing).nonzero()[0], positivity[~missing])
    integral: Floats = positivity.cumsum() - (positivity + positivity[0]) / 2
    return integral
