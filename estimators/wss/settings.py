"""The `[wss]` section of the configuration."""

from datetime import date
from typing import Annotated, Literal

from msgspec import Meta

from estimators.contract.method import MethodSettings
from estimators.disease.distributions import discretise
from estimators.wss.holidays import parse_holiday


class WssSettings(MethodSettings, frozen=True):
    """docs/methods/wss.md explains each."""

    tau: Annotated[float, Meta(gt=0, le=100)] = 5.0
    form: Literal["log", "ito", "stratonovich", "7-day"] = "log"
    smoother: Literal["spline", "loess", "none"] = "spline"
    smoothing_days: Annotated[float, Meta(ge=7, le=365)] = 28.0
    smooth_cases_first: bool = False
    break_dates: tuple[date, ...] = ()
    weekday_weights: bool = True
    holidays: tuple[str, ...] = ("12-24/01-04",)
    late_report_factors: tuple[Annotated[float, Meta(gt=0, le=1000)], ...] = ()
    false_positive_rate: Annotated[float, Meta(ge=0, lt=1)] = 0.0
    min_daily_count: Annotated[float, Meta(ge=0, le=1e9)] = 3.0
    death_delay: str = "gamma:16,8"
    fatality_window_weeks: Annotated[int, Meta(ge=3, le=53)] = 5

    def __post_init__(self) -> None:
        for holiday in self.holidays:
            parse_holiday(holiday)
        if self.smooth_cases_first and self.smoother == "none":
            raise ValueError('smooth_cases_first needs a smoother: "spline" or "loess"')
        if self.fatality_window_weeks % 2 == 0:
            raise ValueError("fatality_window_weeks must be odd, so that whole weeks can be centred on a day")
        discretise(self.death_delay)
