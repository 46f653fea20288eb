"""R = 1 + tau x growth rate for one series, with its band and the counts that it rebuilds."""

import math
from collections.abc import Mapping

import numpy as np

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.figures import RT_LEVELS, RT_SCORES
from estimators.numerics.smoothing.reports import FEWEST_REPORTS, SHORTEST_STRETCH, known_span
from estimators.series.counts import Counts
from estimators.wss.corrections import corrected_counts
from estimators.wss.growth import growth_rates
from estimators.wss.rebuilding import rebuild
from estimators.wss.settings import WssSettings

INTERVAL = "The band covers the noise in the counts, and not the blur of smoothing or the generation time."
FLOOR_NOTE = "Where counts fell faster than the formula can express, R is given as 0."


def reproduction_number(measures: Mapping[str, Counts], signal: str, settings: WssSettings) -> Estimate:
    """Estimate R from `measures[signal]`, or raise NotEstimable."""
    counts = measures[signal]
    corrected = corrected_counts(measures, signal, settings)
    growth, error = growth_rates(corrected, counts.start, settings)
    span = known_span(growth)
    if span.stop == 0:
        raise NotEstimable(
            f"no stretch of {SHORTEST_STRETCH} days has {FEWEST_REPORTS} ratios of positive reports "
            f"and reaches {settings.min_daily_count:g} a day"
        )
    growth, error = growth[span], error[span]
    has_band = settings.smoother != "none"
    bands = 1 + settings.tau * (growth + RT_SCORES * error if has_band else growth[np.newaxis])
    notes = (*corrected.notes, FLOOR_NOTE) if (bands[0] < 0).any() else corrected.notes
    np.maximum(bands, 0, out=bands)
    rebuilt, distance = rebuild(growth, corrected.daily[span])
    columns = dict(zip(RT_LEVELS, bands, strict=has_band))
    details: dict[str, str | float] = {"interval": INTERVAL} if has_band else {}
    if math.isfinite(distance):
        details["rebuild_error"] = round(distance, 3)
    return Estimate(
        counts.date_of(span.start),
        columns | {"rebuilt": rebuilt},
        decimals={"rebuilt": 1},
        details=details,
        marks=corrected.marks,
        notes=notes,
    )
