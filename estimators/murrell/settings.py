"""The settings of `murrell-fd` and `murrell`. Defaults are the paper's, or from its author's runs."""

from functools import lru_cache
from typing import Annotated

import numpy as np
from msgspec import Meta

from estimators.contract.method import MethodSettings
from estimators.disease.distributions import LONGEST_LAG
from estimators.numerics.arrays import Floats

Shape = Annotated[float, Meta(ge=0.1, le=50)]
Scale = Annotated[float, Meta(ge=1, le=LONGEST_LAG)]
Lag = Annotated[int, Meta(ge=1, le=LONGEST_LAG)]


class PoolSettings(MethodSettings, frozen=True):
    """How reports become the infectious pool. Times are in days."""

    infectious_days: Annotated[int, Meta(ge=2, le=60)] = 7
    average_days: Annotated[int, Meta(ge=1, le=61)] = 7
    regression_days: Annotated[int, Meta(ge=2, le=120)] = 14
    cases_delay_shape: Shape = 2.0
    cases_delay_scale: Scale = 5.0
    cases_delay_days: Lag = 14
    deaths_delay_shape: Shape = 10.0
    deaths_delay_scale: Scale = 23.0
    deaths_delay_days: Lag = 28
    smallest_pool: Annotated[float, Meta(gt=0, le=1e9)] = 1.0

    def __post_init__(self) -> None:
        if self.average_days % 2 == 0:
            raise ValueError("average_days must be odd, so that the average is centred on a day")

    @lru_cache(maxsize=8)  # noqa: B019 - settings are few, and a night asks for each delay 40,000 times
    def onset_delay(self, signal: str) -> Floats:
        """Return the signal's Weibull density on days 1 to its limit, as probabilities from day 0."""
        shape, scale, days = (
            (self.deaths_delay_shape, self.deaths_delay_scale, self.deaths_delay_days)
            if signal == "deaths"
            else (self.cases_delay_shape, self.cases_delay_scale, self.cases_delay_days)
        )
        scaled = np.arange(1, days + 1) / scale
        density = np.zeros(days + 1)
        density[1:] = scaled ** (shape - 1) * np.exp(-(scaled**shape))
        probabilities: Floats = density / density.sum()
        return probabilities


class FilterSettings(PoolSettings, frozen=True):
    """Adds the grid of Rt values, and the SD of the Gaussian that smooths each posterior into a prior."""

    grid_maximum: Annotated[float, Meta(ge=2, le=100)] = 12.0
    grid_step: Annotated[float, Meta(ge=0.001, le=0.1)] = 0.01
    smoothing_sd: Annotated[float, Meta(ge=0.001, le=10)] = 0.18

    def __post_init__(self) -> None:
        super().__post_init__()
        steps = self.grid_maximum / self.grid_step
        if abs(steps - round(steps)) > 1e-6:
            raise ValueError("grid_maximum must be a whole multiple of grid_step")
