"""Compile the kernels once, before workers would each do it for themselves."""

from datetime import date

import numpy as np

from batch.compute.estimation import RegionInputs, estimate_each
from batch.compute.sharing import Context
from batch.config.worker_plan import Recipe
from estimators.series.counts import Counts, RegionCounts


def compile_kernels(recipe: Recipe) -> None:
    """Estimate a small simulated region, which fills Numba's cache if it is empty."""
    day = np.arange(90)
    cases = np.round(200 + 100 * np.sin(day / 12) + 20 * (day % 7))
    cases[[40, 41]] = 0
    levels = {"cases": 1, "deaths": 0.1, "hospitalizations": 0.2, "tests": 10}
    totals = {name: Counts.daily(date(2021, 1, 4), np.round(cases * level)) for name, level in levels.items()}
    # Whatever fails here fails again in a real region, where it is reported.
    estimate_each([RegionInputs("warm-up", RegionCounts(totals), recipe, Context())])
