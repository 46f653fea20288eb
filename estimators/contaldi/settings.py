"""The `[contaldi]` section of the configuration."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from estimators.contract.method import MethodSettings


class ContaldiSettings(MethodSettings, frozen=True):
    """docs/methods/contaldi.md explains each."""

    days_per_knot: Annotated[float, Meta(ge=4, le=365)] = 14.0
    serial_interval_shape: Annotated[float, Meta(ge=0.1, le=1e6)] = 6.5
    serial_interval_scale: Annotated[float, Meta(gt=0, le=100)] = 0.62
    depletion: Literal["cumulative", "linear", "none"] = "cumulative"
    infected_fraction: Annotated[float, Meta(ge=0, lt=1)] = 0.05
    infected_by: date | None = None
    max_infected_fraction: Annotated[float, Meta(gt=0, le=0.99)] = 0.5
    removal_rate: Annotated[float, Meta(ge=0, le=1)] = 0.0
    bias_growth_rate: Annotated[float, Meta(ge=-1, le=1)] = 0.0
    min_daily_count: Annotated[float, Meta(ge=0, le=1e9)] = 3.0
