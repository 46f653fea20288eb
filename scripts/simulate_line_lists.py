"""Simulated line lists, case by case, in which each case knows its infector."""

from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from estimators.disease.distributions import weibull_shape
from estimators.numerics.arrays import Floats

START = date(2025, 1, 6)
Moments = tuple[float, float]


class Disease(NamedTuple):
    """Means and SDs in days. `reporting` is of one `family`, and the others are gammas."""

    rt: float
    days: int
    index_cases: int
    generation: Moments
    incubation: Moments
    reporting: Moments
    family: str = "gamma"


def drawn(rng: np.random.Generator, moments: Moments, size: int, family: str = "gamma") -> Floats:
    """Return times with this mean and SD."""
    mean, sd = moments
    if family == "lognormal":
        variance = np.log1p((sd / mean) ** 2)
        return mean * rng.lognormal(-variance / 2, np.sqrt(variance), size)
    if family == "weibull":
        from scipy.special import gamma

        shape = weibull_shape(sd / mean)
        return np.asarray(mean / gamma(1 + 1 / shape) * rng.weibull(shape, size))
    return rng.gamma((mean / sd) ** 2, sd**2 / mean, size)


def line_list(
    rng: np.random.Generator, disease: Disease, missing: tuple[float, float] = (0, 0)
) -> pl.DataFrame:
    """Return the cases reported in time. The share without an onset rises over the last four weeks."""
    infected = [rng.uniform(0, disease.generation[0], disease.index_cases)]
    infectors, cases = [np.full(disease.index_cases, -1)], disease.index_cases
    while len(last := infected[-1]):
        parents = np.repeat(np.arange(len(last)), rng.poisson(disease.rt, len(last)))
        times = last[parents] + drawn(rng, disease.generation, len(parents))
        infected.append(times[times < disease.days])
        infectors.append(parents[times < disease.days] + cases - len(last))
        cases += len(infected[-1])
    onset = np.concatenate(infected) + drawn(rng, disease.incubation, cases)
    report = onset + drawn(rng, disease.reporting, cases, disease.family)
    is_stated = rng.random(cases) >= np.interp(report, (disease.days - 28, disease.days), missing)
    frame = pl.DataFrame(
        {
            "id": np.arange(cases),
            "infector": pl.Series(np.concatenate(infectors)).replace(-1, None),
            "onset_date": np.where(
                is_stated, np.datetime64(START) + onset.astype(int), np.datetime64("NaT", "D")
            ),
            "report_date": np.datetime64(START) + report.astype(int),
        }
    )
    return frame.filter(report < disease.days)
