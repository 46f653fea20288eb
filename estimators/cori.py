"""Cori et al.'s gamma posterior over a sliding window, as EpiEstim 2.2.4 computes it."""

import math
from datetime import timedelta
from functools import cache
from typing import Annotated, Any

import msgspec
import numpy as np
from numpy.typing import ArrayLike

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.figures import RT_LEVELS
from estimators.contract.method import Method, MethodSettings, Problem
from estimators.disease.distributions import generation_time_from, mean_lag
from estimators.disease.pathogens import PATHOGENS
from estimators.numerics.arrays import Floats
from estimators.series.corrections import without_gaps_or_corrections
from estimators.series.counts import Counts

__all__ = ["METHOD", "estimate_cori"]

POLYNOMIAL_TERMS = 24


class CoriSettings(MethodSettings, frozen=True):
    """EpiEstim's defaults, and a floor under the window's infectiousness, in cases."""

    window_days: Annotated[int, msgspec.Meta(ge=1, le=365)] = 7
    prior_mean: Annotated[float, msgspec.Meta(ge=0.01, le=100)] = 5.0
    prior_sd: Annotated[float, msgspec.Meta(ge=0.01, le=100)] = 5.0
    smallest_infectiousness: Annotated[float, msgspec.Meta(ge=0, le=1e9)] = 1.0


def estimate_cori(
    local: Counts,
    imported: Counts | None = None,
    *,
    generation_time: str | ArrayLike | None = None,
    settings: dict[str, Any] | None = None,
) -> Estimate:
    """Estimate Rt by Cori's method from local and imported cases, unrounded, or raise NotEstimable.

    Imported cases infect others, but nobody here infected them. `local` must not include them. Each series
    has its own start, and counts as zero on days that only the other covers. The estimate ends with the last
    local report. `generation_time` and `settings` are as in `estimate_rt`.
    """
    weights = generation_time_from(
        PATHOGENS["covid"].generation_time if generation_time is None else generation_time
    )
    chosen = msgspec.convert(settings or {}, CoriSettings)
    if local.last_report is None:
        raise NotEstimable("no local cases were reported", "no_data")
    return _posterior(local, imported, weights, chosen).vetted()


def _fit(problem: Problem, settings: CoriSettings) -> Estimate:
    return _posterior(problem.counts, problem.imported, problem.generation_time, settings)


def _posterior(local: Counts, imported: Counts | None, weights: Floats, settings: CoriSettings) -> Estimate:
    """Return quantiles of Gamma(a + sum of local cases, rate b + sum of infectiousness) over each window.

    A day's infectiousness is the sum over s of weights[s] times all cases s days before. The first window
    opens on the second day, since nothing explains the first day's cases. Its last day dates a window.
    """
    values, first, marks, notes = without_gaps_or_corrections(local)
    start = local.date_of(first)
    infected = infectors = values[first:]
    if imported is not None and imported.last_report is not None:
        arrivals = without_gaps_or_corrections(imported)
        notes += tuple(f"Imported cases: {note}" for note in arrivals.notes)
        offset = (imported.date_of(arrivals.first) - start).days
        if offset < 0:
            start, infected = imported.date_of(arrivals.first), np.pad(infected, (-offset, 0))
        padded = np.pad(arrivals.values[arrivals.first :], (max(offset, 0), len(infected)))
        infectors = infected + padded[: len(infected)]

    width = settings.window_days
    if len(infected) <= width:
        raise NotEstimable(f"a window of {width} days needs {width + 1} days of counts")
    window = np.ones(width)
    cases = np.convolve(infected[1:], window, "valid")
    infectiousness = np.convolve(infectors, np.convolve(weights, window))[width : len(infected)]
    rate = settings.prior_mean / settings.prior_sd**2 + infectiousness
    rate[infectiousness < settings.smallest_infectiousness] = np.nan
    # EpiEstim also waits until the series is longer than the mean generation time.
    rate[: max(math.floor(mean_lag(weights)) - width, 0)] = np.nan
    quantiles = gamma_quantiles((settings.prior_mean / settings.prior_sd) ** 2 + cases) / rate
    columns = dict(zip(RT_LEVELS, quantiles, strict=True))
    return Estimate(start + timedelta(days=width), columns, marks=marks, notes=notes)


def gamma_quantiles(shapes: Floats) -> Floats:
    """Return the RT_LEVELS quantiles of gamma distributions with rate 1, shape (5, len(shapes)).

    ln(quantile / shape) is a smooth function of 1 / sqrt(shape). For shapes from 1 to infinity a polynomial
    gives it to 1e-13, at a small part of the cost of inverting the distribution function.
    """
    powers = np.empty((POLYNOMIAL_TERMS, len(shapes)))
    powers[0] = 1.0
    powers[1] = 2 / np.sqrt(np.maximum(shapes, 1.0)) - 1
    known = 1
    while known < POLYNOMIAL_TERMS - 1:  # each pass doubles the highest power
        more = min(known, POLYNOMIAL_TERMS - 1 - known)
        np.multiply(powers[1 : more + 1], powers[known], out=powers[known + 1 : known + more + 1])
        known += more
    quantiles: Floats = shapes * np.exp(_quantile_polynomials() @ powers)
    if (small := shapes < 1).any():
        quantiles[:, small] = _inverted(shapes[small])
    return quantiles


@cache
def _quantile_polynomials() -> Floats:
    """Interpolate at Chebyshev's points.

    Rows are RT_LEVELS, and columns are powers of 2 / sqrt(shape) - 1.
    """
    nodes = np.cos(np.pi * (np.arange(POLYNOMIAL_TERMS) + 0.5) / POLYNOMIAL_TERMS)
    shapes = (2 / (nodes + 1)) ** 2
    logs = np.log(_inverted(shapes) / shapes)
    return np.linalg.solve(np.vander(nodes, increasing=True), logs.T).T.astype(np.float64, order="C")


def _inverted(shapes: Floats) -> Floats:
    from scipy import special  # slow to import

    quantiles: Floats = special.gammaincinv(shapes, np.array(list(RT_LEVELS.values()))[:, None])
    return quantiles


METHOD = Method(
    title="Cori (EpiEstim)",
    summary="Divides the past week's counts by the number expected if each case infected one other person.",
    signals=("cases", "deaths", "hospitalizations"),
    settings=CoriSettings,
    fit=_fit,
    uses_generation_time=True,
    uses_imported=True,
)
