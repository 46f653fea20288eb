"""Score `renewal` without each of its tuned rules in turn, on small samples of the benchmarks.

A cell is the change in a benchmark's error, in percent, so a rule that helps has a positive one. A blank
benchmark does not use the rule. DATA holds the folders `world` and `hubs`. The seeds were not used in tuning.
Numbers that only size what the model needs, such as the memory of the noise, have no "without".
"""

import argparse
import itertools
import logging
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import date, timedelta
from functools import cache
from pathlib import Path
from typing import Any
from unittest.mock import patch

import compare_joint
import compare_levels
import compare_outbreaks
import joblib
import numpy as np
import polars as pl
from replay_hubs import VISITS
from simulate_truth import BURN_IN, DAYS, DELAY, GENERATION_TIME, SHAPES, epidemic, gamma_pmf, report

from batch.analysis.backtest.outcomes import Hindsights, hindsight_of, judged, scores_in
from batch.analysis.backtest.replaying import Replay
from batch.analysis.inputs import read_and_plan
from batch.config.file_and_flags import load_config
from batch.sources import open_source
from batch.sources.dataset import Dataset, Selection
from estimators import Counts, NotEstimable, estimate_rt
from estimators.numerics.arrays import Floats
from estimators.renewal.tuning import TUNING, Curve, Tuning

SEED, NEVER, START = 31, 1e9, date(2021, 1, 1)
GENERATION = gamma_pmf(*GENERATION_TIME)
_KINDS, _SPEEDS = TUNING.growth.kinds, TUNING.growth.speeds

# By the benchmarks that use them: each rule's numbers, and the values that switch it off.
WITHOUT: dict[str, dict[str, Any]] = {
    "daily world": {
        **dict.fromkeys(
            ("reading.closed_weekday_odds", "reading.outage_odds", "reading.trailing_odds"), NEVER
        ),
        "reading.stopped_rate": NEVER,
        "counting.weekday_memory": 1.0,
        "counting.weekday_precision": NEVER,
        "doubting.holiday_day_sd": 0.0,
        "doubting.season_day_sd": 0.0,
        "doubting.unknown_effect": 1e-9,
        "doubting.daily_effect": 0.0,
        "following.daily_forecast": 0.0,
    },
    "daily outbreaks world": {
        "reading.started_rate": NEVER,
        "reading.trickle": 0.0,
        "reading.ended": 0.0,
        "reading.dump_ratio": NEVER,
        "counting.season_weight": 1e-6,
        "counting.outlier_z": 1e3,
        "counting.dump_z": 1e3,
        "counting.most_clustering": 1.0,
        "assessing.chance": 0.0,
        "choosing.suspected": Curve(2.0, NEVER),
        "choosing.missed": Curve(2.0, NEVER),
        "choosing.sporadic_dispersion": 0.0,
    },
    "daily levels world hubs": {
        **{f"growth.kinds {at}": (*_KINDS[:at], *_KINDS[at + 1 :]) for at in range(len(_KINDS))},
        "growth.kinds unseen": tuple(kind._replace(unseen=1.0) for kind in _KINDS),
        "growth.steady": TUNING.growth.steady._replace(log_odds=-NEVER),
        "growth.speeds most_step": _SPEEDS._replace(most_step=1.0),
        "growth.speeds most_overall_step": _SPEEDS._replace(most_overall_step=1.0),
        "growth.speeds local": _SPEEDS._replace(overall_weight=NEVER),
        "growth.rounds": 1,
        "growth.unresolved": 0.0,
    },
    "outbreaks": {
        "rt.most_speed": 1e3,
        "rt.overall_weight": NEVER,
        "rt.variants": ((1.0, 0.0),),
        "rt.unseen_speed": 0.0,
        "rt.unseen_persistence": 1.0,
        "rt.unseen_fall": 0.0,
        "rt.lasting_generations": 0.01,
        "rt.most_unseen_speed": NEVER,
        "rt.unresolved": 0.0,
        "choosing.outbreak_generations": 1,
        "assessing.imported_chance": TUNING.assessing.chance,
    },
    "levels": {
        "sampling.freedom": 1e3,
        "sampling.least_scale": 0.0,
        "sampling.overall_weight": NEVER,
        "sampling.failed": 1e-12,
        "sampled_growth.kinds": _KINDS,
    },
    "joint hubs": {
        "joining.typical_weight": NEVER,
        "joining.jump_z": 1e3,
        "joining.least_check": NEVER,
        "joining.staleness": NEVER,
        "joining.blame": 0.0,
        "joining.wrongly_blamed": 0.0,
        "joining.lag_spread": 1e-3,
    },
    "hubs": {
        "counting.own_error": 0.0,
        "doubting.unknown_week": NEVER,
        "doubting.false_zero_odds": NEVER,
        "doubting.odd_z": 1e3,
        "doubting.onset_z": 1e3,
        "following.weekly_forecast": 0.0,
        "pooling.deviation_prior_weight": NEVER,
        "pooling.single_holiday": 1e-6,
        "pooling.holiday_scatter": 0.0,
    },
    "world hubs": {
        "growth.deviation_scales": (),
        "following.least_trust": 1e-9,
        "following.odds": 1.0,
        "forecasting.variance_scale": 1.0,
        "forecasting.clusters": 0.0,
        "forecasting.largest_mishap": NEVER,
        "forecasting.usual_sd": 1e3,
        "pooling.agreement_memory": 1.0,
        "pooling.shock_z": 1e3,
        "pooling.strayed_z": 1e3,
        "pooling.family_spread": NEVER,
    },
}


def rt_error(rt: Floats, counts: Counts, signal: str, delay: Floats) -> float:
    """Return the interval score of Rt from the fourth week on, or NaN without an estimate."""
    with suppress(NotEstimable):
        found = estimate_rt(counts, signal=signal, generation_time=GENERATION, delay=delay)
        true, (middle, low, high) = (
            rt[BURN_IN + (found.start - START).days :][: len(found.rt)],
            (found.columns[name] for name in ("rt", "q05", "q95")),
        )
        outside = np.maximum(low - true, 0) + np.maximum(true - high, 0)
        return float(np.nanmean((abs(middle - true) / 2 + (high - low) / 20 + outside)[21:]))
    return np.nan


def daily(_data: Path, _tuning: Tuning) -> float:
    rng, delay, errors = np.random.default_rng(SEED), gamma_pmf(*DELAY), []
    for shape, style, level, _ in itertools.product(
        SHAPES, ("clean", "noisy", "messy", "weekly"), (8, 150, 4000), range(4)
    ):
        rt, infections = epidemic(rng, shape, level, GENERATION)
        counts = report(rng, np.convolve(infections, delay)[BURN_IN : BURN_IN + DAYS], style)
        errors.append(rt_error(rt, Counts.daily(START, counts), "cases", delay))
    return float(np.nanmean(errors))


def levels(_data: Path, _tuning: Tuning) -> float:
    rng, delay, errors = np.random.default_rng(SEED), gamma_pmf(*DELAY), []
    for (signal, reporter), shape, _ in itertools.product(compare_levels.KINDS.values(), SHAPES, range(6)):
        rt, infections = epidemic(rng, shape, 5000, GENERATION)
        counts = reporter(rng, np.convolve(infections, delay)[BURN_IN : BURN_IN + DAYS])
        errors.append(rt_error(rt, replace(counts, start=START), signal, delay))
    return float(np.nanmean(errors))


@cache
def _outbreaks(name: str, midway: bool) -> list[compare_outbreaks.Outbreak]:
    return list(compare_outbreaks.outbreaks(name, SEED, 12 if midway else 6, midway))


def outbreaks(_data: Path, _tuning: Tuning) -> float:
    kinds = itertools.product(compare_outbreaks.KINDS, (False, True))
    return float(
        np.mean([compare_outbreaks.scores(kind[0], _outbreaks(*kind), "renewal")[2] for kind in kinds])
    )


def joint(_data: Path, tuning: Tuning) -> float:
    found = [compare_joint.figures(fault, SEED, 1, tuning) for fault in compare_joint.FAULTS.values()]
    return float(np.mean([each["error"] + each["lately"] for each in found]))


class _Remembered:
    """A source that reads each selection once, and keeps only some of its regions."""

    def __init__(self, location: Path, flags: dict[str, Any], keeps: Callable[[str], bool]) -> None:
        self.config = load_config(None, flags | {"jobs": 1})
        self._source, self._keeps = open_source(str(location), self.config.settings().source), keeps
        self.files, self.credit = self._source.files, None
        self._read: dict[Selection, Dataset] = {}
        self.hindsights: Hindsights = hindsight_of(read_and_plan(self, self.config), 1)

    def read(self, selection: Selection) -> Dataset:
        if selection not in self._read:
            whole = self._source.read(selection)
            counts = {key: whole.counts[key] for key in whole.counts if self._keeps(key)}
            revisions = {key: whole.revisions[key] for key in counts if key in whole.revisions}
            self._read[selection] = replace(whole, counts=counts, revisions=revisions)
        return self._read[selection]

    def error(self, rounds: list[date], every: int, signal: str, tuning: Tuning) -> float:
        keys = frozenset(sorted({key for key, _ in self.hindsights})[::every])
        rows = judged(Replay(self, self.config, keys, tuning).over(rounds)[0], self.hindsights)
        return float(
            scores_in(rows.filter(pl.col("horizon") <= 2, signal=signal).drop_nulls("outcome")).mean()
        )


@cache
def _real(location: Path) -> _Remembered:
    if location.is_dir():
        return _Remembered(
            location,
            {"signals": ["cases"]},
            lambda key: (
                (key.count("_") < 2 and key[:2] in ("US", "IT") and "_" in key)
                or (len(key) == 2 and key < "EZ")
            ),
        )
    flags = {"pathogen": location.parent.name.partition("-")[0], "source": VISITS, "country": "US"}
    return _Remembered(location, flags, lambda key: key != "US")


def world(data: Path, tuning: Tuning) -> float:
    return _real(data / "world").error(
        [date(2020, 6, 3) + timedelta(104 * step) for step in range(7)], 2, "cases", tuning
    )


def hubs(data: Path, tuning: Tuning) -> float:
    errors = []
    for season in sorted((data / "hubs").iterdir()):
        rounds = pl.read_parquet(season / "peers.parquet")["as_of"].unique().sort().to_list()
        errors.append(
            _real(season / "with-visits.parquet").error(rounds[6:21:7], 3, "hospitalizations", tuning)
        )
    return float(np.mean(errors))


BENCHMARKS = {each.__name__: each for each in (daily, outbreaks, levels, joint, world, hubs)}


def errors_of(data: Path, changes: dict[str, Any], names: list[str]) -> dict[str, float]:
    """Run some benchmarks with other numbers."""
    logging.getLogger("batch").setLevel(logging.ERROR)
    tuning = TUNING.varied({name.split()[0]: value for name, value in changes.items()})
    with patch("estimators.renewal.method.TUNING", tuning):
        return {name: BENCHMARKS[name](data, tuning) for name in names}


if __name__ == "__main__":
    import ablate  # so that each worker keeps what it has read

    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("data", type=Path)
    data_folder = parser.parse_args().data
    tasks: list[tuple[dict[str, Any], list[str]]] = [({}, list(BENCHMARKS))]
    tasks += [({rule: off}, used.split()) for used, rules in WITHOUT.items() for rule, off in rules.items()]
    results = joblib.Parallel(n_jobs=-1, return_as="generator", batch_size=1)(
        joblib.delayed(ablate.errors_of)(data_folder, *task) for task in tasks
    )
    usual = next(results)
    print("| Without |", *(f"{name} |" for name in BENCHMARKS), "\n| --- |" + " ---: |" * len(BENCHMARKS))
    for (tried, _), result in zip(tasks[1:], results, strict=True):
        cells = (
            f"{100 * (result[name] / usual[name] - 1):+.2f} |" if name in result else "|"
            for name in BENCHMARKS
        )
        print(f"| {next(iter(tried))} |", *cells, flush=True)
