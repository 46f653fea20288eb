"""Rt and the growth rate from the posterior of infections."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from estimators.contract.figures import RT_LEVELS, RT_SCORES
from estimators.numerics.arrays import Bools, Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.renewal.algebra import banded, spline
from estimators.renewal.latent.transmission import Transmission
from estimators.renewal.solve.averaging import Posterior

WIDEST_SD = 1.0  # of log Rt: beyond it the 90% interval spans a factor of 27
FEWEST_INFECTORS = 0.2  # in a generation, on the scale of the reports
LONGEST_DOUBLING = 365


class LogRt(NamedTuple):
    """The mean and variance of log Rt by day, which is taken as normal."""

    mean: Floats
    variance: Floats


def log_rt_of(posterior: Posterior, transmission: Transmission, days: Ints, chance: float) -> LogRt:
    """Return log Rt on some of the spline's days, with its variance by the delta method."""
    infections, generation = posterior.infections, transmission.generation
    every_days = transmission.pressure(infections)
    pressure = every_days[days]
    variance = banded.variances(transmission.slopes(infections, days, every_days), posterior.covariance)
    variance += posterior.unresolved * generation.mean**2 * posterior.roughness[days // 2 + 1]
    variance += chance / (pressure + 1)
    # Where nobody is left to pass the infection on, the estimate would be the prior alone.
    variance[pressure * generation.mean < FEWEST_INFECTORS] = np.nan
    return LogRt(np.log(infections[days] / pressure), variance)


def mixture_of(parts: list[LogRt], weights: list[float]) -> LogRt:
    """Return the mean and variance of a mixture."""
    if len(parts) == 1:
        return parts[0]
    means, variances = np.array(parts).swapaxes(0, 1)
    mean = weights @ means
    return LogRt(mean, weights @ (variances + (means - mean) ** 2))


def rt_columns(
    found: LogRt, generation: spline.Lags, informed: Bools, uncertainty: float
) -> dict[str, Floats]:
    """Return Rt, its quantiles, growth and P(Rt > 1), with NaN on the days that are not `informed`.

    `uncertainty` is the SD of the mean generation time, in days.
    """
    log_rt, variance = found.mean.copy(), found.variance.copy()
    log_rts, rates, elasticities = _euler_lotka(generation)
    if uncertainty:
        variance += (np.interp(log_rt, log_rts, elasticities) * uncertainty / generation.mean) ** 2
    sd = np.sqrt(variance)
    # An interval that lies wholly below 1 says something however wide it is.
    says_something = (sd < WIDEST_SD) | (log_rt + RT_SCORES[-1] * sd < 0)
    log_rt[~(informed & says_something)] = np.nan

    growth = np.interp(log_rt, log_rts, rates)
    measurable = np.where(np.abs(growth) >= math.log(2) / LONGEST_DOUBLING, growth, np.nan)
    return {
        **dict(zip(RT_LEVELS, np.exp(log_rt + RT_SCORES * sd), strict=True)),
        "growth_rate": growth,
        "doubling_time": math.log(2) / measurable,
        "p_growing": _normal_below(log_rt / sd),
    }


@kernel()
def _normal_below(scores: Floats) -> Floats:
    """Return the standard normal's distribution function. SciPy has it, but is slow to import."""
    shares = np.empty(len(scores))
    for i in range(len(scores)):
        shares[i] = math.erfc(-scores[i] / math.sqrt(2)) / 2
    return shares


@lru_cache(maxsize=32)
def _euler_lotka(generation: spline.Lags) -> tuple[Floats, Floats, Floats]:
    """Tabulate log R, the growth rate r and d log R / d log(generation time), for 1 / R = sum g(s) e^(-rs).

    Growth taken from Rt, and not from the spline's slope, never contradicts it in sign.
    """
    rates = np.linspace(-1.4, 1.4, 401)
    rates *= np.abs(rates)
    lags = np.arange(generation.longest + 1)
    terms = generation.probabilities * np.exp(-np.outer(rates, lags))
    totals = terms.sum(axis=1)
    return -np.log(totals), rates, rates * (terms * lags).sum(axis=1) / totals
