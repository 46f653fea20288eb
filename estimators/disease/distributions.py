"""Distributions over whole days. Index 0 is a lag of zero: the day of infection itself."""

import math
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from estimators.numerics.arrays import Floats

FAMILIES = ("gamma", "lognormal", "weibull")
LONGEST_LAG = 120
LARGEST_SUMMED_SHAPE = 100
TAIL_LEFT_OUT = 1e-3


def discretise(specification: str) -> Floats:
    """Turn `gamma:MEAN,SD`, `lognormal:MEAN,SD`, `weibull:MEAN,SD` or `none` into probabilities by day.

    Day d takes the mass between d - 1/2 and d + 1/2, up to the 99.9th percentile.
    """
    family, _, parameters = specification.strip().lower().partition(":")
    if family == "none" and not parameters:
        return np.ones(1)
    if family not in FAMILIES:
        raise ValueError(
            f"{specification!r} is not gamma:MEAN,SD, lognormal:MEAN,SD, weibull:MEAN,SD or none"
        )
    try:
        mean, sd = (float(number) for number in parameters.split(","))
    except ValueError:
        raise ValueError(f"{specification!r} needs two numbers, as in {family}:4.8,2.3") from None
    if not (1e-3 <= mean < math.inf and 1e-3 <= sd < math.inf):
        raise ValueError(f"{specification!r} needs a positive mean and SD, in days")

    edges = np.arange(LONGEST_LAG + 1) + 0.5
    if family == "gamma":
        below = _gamma_below((mean / sd) ** 2, edges * mean / sd**2)
    elif family == "weibull":
        shape = weibull_shape(sd / mean)
        log_hazard = shape * (np.log(edges / mean) + math.lgamma(1 + 1 / shape))
        below = -np.expm1(-np.exp(np.minimum(log_hazard, 700)))
    else:
        variance = math.log1p((sd / mean) ** 2)
        below = np.array([*map(NormalDist(-variance / 2, math.sqrt(variance)).cdf, np.log(edges / mean))])
    if below[-1] < 0.99:
        raise ValueError(f"{specification!r} reaches beyond the limit of {LONGEST_LAG} days")
    last = int(np.searchsorted(below, 1 - TAIL_LEFT_OUT))
    return normalised(np.diff(below[: last + 1], prepend=0.0))


def weibull_shape(variation: float) -> float:
    """Return the shape of the Weibull distribution whose SD is this share of its mean."""
    low, high = 0.01, 1e6
    for _ in range(50):
        shape = math.sqrt(low * high)
        is_too_wide = math.lgamma(1 + 2 / shape) - 2 * math.lgamma(1 + 1 / shape) > math.log1p(variation**2)
        low, high = (shape, high) if is_too_wide else (low, shape)
    return shape


def _gamma_below(shape: float, limits: Floats) -> Floats:
    """Return P(shape, x), the sum over n of exp(-x) x^(shape + n) / Gamma(shape + n + 1).

    SciPy has this, but importing it takes longer than a small estimate. It is left the narrow distributions.
    """
    if shape > LARGEST_SUMMED_SHAPE:
        from scipy import special

        return np.asarray(special.gammainc(shape, limits))
    x = np.minimum(limits, shape + 12 * math.sqrt(shape) + 40)[:, None]  # beyond this, P is 1 to 16 digits
    powers = shape + np.arange(math.ceil(x.max() + 12 * math.sqrt(x.max()) + 20))
    terms = np.exp(powers * np.log(x) - x - [math.lgamma(power + 1) for power in powers])
    return np.maximum.accumulate(terms.sum(axis=1))


def normalised(probabilities: ArrayLike) -> Floats:
    """Check probabilities by day, drop trailing zeros and scale them to sum to one."""
    mass = np.array(probabilities, dtype=np.float64)
    if mass.ndim != 1 or not np.isfinite(mass).all() or (mass < 0).any() or mass.sum() <= 0:
        raise ValueError("probabilities must be finite, none negative and not all zero")
    mass = mass[: np.flatnonzero(mass)[-1] + 1]
    if len(mass) > LONGEST_LAG + 1:
        raise ValueError(f"the distribution reaches beyond the limit of {LONGEST_LAG} days")
    result: Floats = mass / mass.sum()
    return result


def delay_from(given: str | ArrayLike) -> Floats:
    """Return probabilities by day from a specification or an array."""
    return discretise(given) if isinstance(given, str) else normalised(given)


def generation_time_from(given: str | ArrayLike) -> Floats:
    """Like `delay_from`, with no mass on day 0: nobody passes an infection on the day they catch it."""
    mass = delay_from(given)
    if len(mass) == 1:
        raise ValueError("a generation time needs some probability on day 1 or later")
    if mass[0] > 0 and not isinstance(given, str):
        raise ValueError("a generation time must have probability 0 on day 0")
    return without_day_zero(mass)


def without_day_zero(mass: Floats) -> Floats:
    """Move the probability of day 0 to day 1."""
    return np.concatenate(([0.0, mass[:2].sum()], mass[2:]))


def mean_lag(probabilities: Floats) -> float:
    """Return the mean of a distribution over days."""
    return float(np.arange(len(probabilities)) @ probabilities)
