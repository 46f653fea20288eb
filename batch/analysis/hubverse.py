"""Forecasts in the hubverse model-output format, as the US CDC's FluSight, COVID-19 and RSV hubs take it."""

import logging
import re
from calendar import SATURDAY
from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from batch.console.errors import InputError
from batch.console.suggestions import some_of
from batch.sources.dataset import Dataset
from estimators.contract.figures import significant
from estimators.contract.forecast import Forecast, Unit
from estimators.series.counts import RATE, SIGNALS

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

UNITS = {"percent": 100.0, "proportion": 1.0}
LARGEST_PROPORTION = 0.25  # of all emergency visits: no one pathogen has come near it

OF_VISITS = re.compile(r"(?<![a-z])prop(ortion)?(?![a-z])", re.IGNORECASE)
PATHOGEN_WORDS = {"influenza": "flu", "covid": "covid", "rsv": "rsv"}
_TARGETS = PATHOGEN_WORDS | {"covid-omicron": "covid"}


class Hub(NamedTuple):
    """What the user said: the hub's target, and which of UNITS the table's rate is in."""

    target: str | None = None
    rate_unit: str | None = None


def hub_rows(
    forecasts: Mapping[tuple[str, str], Forecast], dataset: Dataset, pathogen: str, hub: Hub
) -> Iterator[tuple[object, ...]]:
    """Yield the rows of the signal that the target asks for. The round is the week after the data."""
    is_proportion = bool(hub.target and OF_VISITS.search(hub.target))
    signal = _signal(
        {signal: each.unit for (_, signal), each in forecasts.items()}, hub.target, is_proportion
    )
    if hub.target is None and not pathogen:
        raise InputError(
            "--hubverse: name the pathogen with --pathogen, or the hub's target with --hub-target"
        )
    if hub.target is None and (signal != "hospitalizations" or pathogen not in _TARGETS):
        example = f", as in 'wk inc {_TARGETS.get(pathogen, 'flu')} prop ed visits'" * (signal == RATE)
        raise InputError(
            f"--hubverse: name the hub's target for {pathogen} {signal} with --hub-target{example}"
        )
    target = hub.target or f"wk inc {_TARGETS[pathogen]} hosp"
    whole = all_visits(dataset, hub.rate_unit) if is_proportion else None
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
        table = each.weeks_at(LEVELS)
        table = significant(np.minimum(table / whole, 1.0)) if whole else table
        for end, values in zip(each.week_ends, table.T, strict=True):
            if (horizon := (end - reference) // timedelta(7)) >= 0:
                for level, value in zip(LEVELS, values, strict=True):
                    yield reference, target, horizon, end, key, "quantile", level, value


def _signal(units: Mapping[str, Unit], target: str | None, is_proportion: bool) -> str:
    if not units:
        raise InputError("--hubverse: no region has a forecast, which only the method renewal makes")
    if is_proportion:
        if RATE not in units:
            raise InputError(
                f"--hubverse: {target!r} is a proportion, but no rate has a forecast; see --rate-column"
            )
        return RATE
    signal = next(name for name in ("hospitalizations", *SIGNALS) if name in units)
    if units[signal] is Unit.LEVEL and target and target.endswith(" hosp"):
        raise InputError(
            f"--hubverse: {target!r} is a count of admissions, but only the {signal} has a forecast"
        )
    return signal


def all_visits(dataset: Dataset, unit: str | None, flag: str = "--hubverse") -> float:
    """Return the rate that stands for all visits. Without a `unit`, the size of the rates tells."""
    series = (region.totals[RATE] for region in dataset.counts.values() if RATE in region.totals)
    highest = max(float(np.fmax.reduce(each.values, initial=0.0)) for each in series)
    if highest > UNITS[unit or "percent"]:
        raise InputError(f"{flag}: the rate reaches {highest:g}, so it is no {unit or 'share'} of visits")
    if unit is None:
        unit, other = (
            ("proportion", "percent") if highest <= LARGEST_PROPORTION else ("percent", "proportion")
        )
        is_sure = highest > 1
        log.log(
            logging.INFO if is_sure else logging.WARNING,
            "%s: the rate reaches %g, so it was read as a %s%s",
            flag,
            highest,
            unit,
            "" if is_sure else f"; if it is a {other}, use --rate-unit {other}",
        )
    return UNITS[unit]
