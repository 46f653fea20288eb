"""SIR plus bootstrapping: Rt from an SIR model with untested and tested cases, and a wild bootstrap."""

from itertools import product

import numpy as np

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.figures import QUANTILES
from estimators.contract.method import Method, Problem
from estimators.series.corrections import without_gaps_or_corrections
from estimators.sirb.bootstrap import bootstrap_quantiles
from estimators.sirb.formula import reproduction_number
from estimators.sirb.settings import SirbSettings
from estimators.sirb.smoothing import smooth, smoothing_weights
from estimators.sirb.trend import Trend, fit_trend

__all__ = ["METHOD"]

RAW_NOTE = "rt follows the reports, while the quantiles resample their trend, so rt can lie outside them."
LATE_START_NOTE = (
    "The counts begin during an outbreak. The method knows of nobody infectious before then, "
    "so its first weeks are too high."
)


def _fit(problem: Problem, settings: SirbSettings) -> Estimate:
    values, first, marks, notes = without_gaps_or_corrections(problem.counts)
    cases = values[first:]
    trend = fit_trend(cases, settings.fewest_cases)
    weights = smoothing_weights(len(cases), settings.smoothing)
    smoothed = smooth(cases, weights)

    # Outside the fit every replicate is the data itself, which would pass for certainty.
    span = slice(trend.first, trend.first + len(trend.fitted))
    enough = np.zeros(len(cases), np.bool_)
    enough[span] = smoothed[span] >= settings.fewest_cases * (1 - 1e-12)

    rates = {"rt": (settings.recovery_rate, settings.testing_rate)}
    if settings.sweep:
        for recovery, testing in product(settings.sweep_recovery_rates, settings.sweep_testing_rates):
            rates[f"rt_gamma_{recovery:.4g}_c_{testing:.4g}"] = (recovery, testing)
    curves = {
        name: np.where(enough, reproduction_number(smoothed, cases[0], *pair), np.nan)
        for name, pair in rates.items()
    }
    rt = curves.pop("rt")
    wanted = ~np.isnan(rt)
    if not wanted.any():
        raise NotEstimable(f"the smoothed counts never stay at {settings.fewest_cases:g} cases a day")

    quantiles = bootstrap_quantiles(cases, trend, weights, wanted, settings, problem.seed)
    columns = {"rt": rt, **dict(zip(QUANTILES, quantiles.T.copy(), strict=True)), **curves}
    return Estimate(
        start=problem.counts.date_of(first + trend.first),
        columns={name: column[span] for name, column in columns.items()},
        marks=marks,
        notes=notes + _notes_on(trend),
    )


def _notes_on(trend: Trend) -> tuple[str, ...]:
    notes = [RAW_NOTE]
    if left_out := len(trend.fitted) - len(trend.residuals):
        notes.append(f"Days with no case ({left_out}) count in rt, but were left out of the trend.")
    if trend.first == 0:
        notes.append(LATE_START_NOTE)
    return tuple(notes)


METHOD = Method(
    title="SIR plus bootstrap",
    summary="Works an epidemic model backwards from the cases, and resamples their noise for a range.",
    signals=("cases",),
    settings=SirbSettings,
    fit=_fit,
    uses_seed=True,
)
