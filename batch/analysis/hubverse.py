"""Forecasts in the hubverse model-output format, as the US CDC's FluSight, COVID-19 and RSV hubs take it."""

import logging
from collections.abc import Iterator, Mapping
from datetime import timedelta

from batch.console.errors import InputError
from batch.console.suggestions import some_of
from estimators.contract.forecast import Forecast
from estimators.series.counts import SIGNALS

log = logging.getLogger(__name__)

COLUMNS = (
    "reference_date",
    "target",
    "horizon",
    "target_end_date",
    "location",
    "output_type",
    "output_type_id",
    "value",
)
LEVELS = (0.01, 0.025, *(step / 20 for step in range(1, 20)), 0.975, 0.99)
SATURDAY = 5

_TARGETS = {"influenza": "flu", "covid": "covid", "covid-omicron": "covid", "rsv": "rsv"}


def hub_rows(
    forecasts: Mapping[tuple[str, str], Forecast], pathogen: str, target: str | None
) -> Iterator[tuple[object, ...]]:
    """Yield one signal's rows: admissions if there are any. The round is the week after the data."""
    present = {signal for _, signal in forecasts}
    signal = next((name for name in ("hospitalizations", *SIGNALS) if name in present), None)
    if signal is None:
        raise InputError("--hubverse: no region has a forecast, which only the method renewal makes")
    if target is None and (signal != "hospitalizations" or pathogen not in _TARGETS):
        raise InputError(f"--hubverse: name the hub's target for {pathogen} {signal} with --hub-target")
    target = target or f"wk inc {_TARGETS[pathogen]} hosp"
    chosen = {key: each for (key, its_signal), each in sorted(forecasts.items()) if its_signal == signal}
    reference = max(each.week_ends[0] for each in chosen.values())
    if reference.weekday() != SATURDAY:
        log.warning(
            "--hubverse: the weeks end on a %s, and the US hubs' end on a Saturday", f"{reference:%A}"
        )
    kept = {key: each for key, each in chosen.items() if reference in each.week_ends}
    if left_out := chosen.keys() - kept.keys():
        log.warning("--hubverse leaves out %s, whose data do not reach this round", some_of(left_out))
    log.info("--hubverse: a hub takes the file under the name %s-TEAM-MODEL.csv", reference)
    for key, each in kept.items():
        for end, values in zip(each.week_ends, each.weeks_at(LEVELS).T, strict=True):
            if (horizon := (end - reference) // timedelta(7)) >= 0:
                for level, value in zip(LEVELS, values, strict=True):
                    yield reference, target, horizon, end, key, "quantile", level, value
