"""The settings of `sirb`. Defaults are the paper's."""

from typing import Annotated, Literal

from msgspec import Meta

from estimators.contract.method import MethodSettings

Rate = Annotated[float, Meta(ge=0.001, le=1)]
Rates = Annotated[tuple[Rate, ...], Meta(min_length=1, max_length=10)]
Smoothing = Literal["3-7-3", "3-5-3", "7", "5"]


class SirbSettings(MethodSettings, frozen=True):
    """Rates are by the day: `recovery_rate` is the paper's gamma, and `testing_rate` its c."""

    recovery_rate: Rate = 1 / 15
    testing_rate: Rate = 1 / 10
    smoothing: Smoothing = "3-7-3"
    fewest_cases: Annotated[float, Meta(ge=1, le=1e9)] = 10.0
    replicates: Annotated[int, Meta(ge=100, le=20_000)] = 1000
    sweep: bool = False
    sweep_recovery_rates: Rates = (1 / 20, 1 / 15, 1 / 10)
    sweep_testing_rates: Rates = (1 / 20, 1 / 10, 1 / 5)

    def __post_init__(self) -> None:
        if self.recovery_rate + self.testing_rate > 1:
            raise ValueError("recovery_rate and testing_rate are shares of one group, so at most 1 together")
        if self.sweep and max(self.sweep_recovery_rates) + max(self.sweep_testing_rates) > 1:
            raise ValueError(
                "each of sweep_recovery_rates plus each of sweep_testing_rates must be at most 1"
            )
