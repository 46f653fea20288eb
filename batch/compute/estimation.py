"""Run a recipe's methods on one region. The night and `estimate` both come through here."""

import hashlib
import time
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from batch.compute.excluding import excluding
from batch.compute.sharing import FILLING_IN, Context
from batch.config.worker_plan import Recipe
from estimators.arrays import Floats
from estimators.completeness import Completeness
from estimators.counts import LEVELS, WASTEWATER, RegionCounts
from estimators.estimate import Estimate, NotEstimable
from estimators.method import Problem
from estimators.nowcasting.final_counts import Nowcast, nowcast_of
from estimators.nowcasting.triangle import Revisions
from estimators.rates import unit_of
from estimators.registry import method_named

NO_SHEDDING_PROFILE = (
    "No shedding profile is known for this pathogen, so the delay of cases stands in for it."
)


@dataclass(frozen=True)
class RegionEstimates:
    """`results` is keyed by method, then signal, and rounded as published. `used` lacks the excluded days.

    `revisions` and `nowcasts` are keyed by measure.
    """

    key: str
    recipe: Recipe
    reported: RegionCounts
    used: RegionCounts
    results: dict[str, dict[str, Estimate | NotEstimable]]
    context: Context
    revisions: dict[str, Revisions]
    nowcasts: dict[str, Nowcast]


def seed_of(key: str, method: str, signal: str) -> int:
    """Return a 63-bit seed that depends on nothing else, so that any worker draws the same numbers."""
    return int.from_bytes(hashlib.sha256(f"{key}\0{method}\0{signal}".encode()).digest()[:8]) >> 1


def estimate_region(
    key: str,
    reported: RegionCounts,
    recipe: Recipe,
    context: Context,
    nanoseconds: Counter[str] | None = None,
) -> RegionEstimates:
    """Estimate every signal by every method, adding each method's time to `nanoseconds`. Errors propagate."""
    used = excluding(reported, recipe.exclusions)
    started, nanoseconds = time.perf_counter_ns(), Counter() if nanoseconds is None else nanoseconds
    revisions, supplies = context.memory.revisions(reported), context.memory.supplies
    known = _completeness(reported, revisions, recipe, context)
    nowcasts = {
        measure: nowcast_of(used.totals[measure], each, unit_of(measure, used.totals[measure]))
        for measure, each in known.items()
        if len(each.shares)
    }
    nanoseconds["nowcast"] += time.perf_counter_ns() - started
    results: dict[str, dict[str, Estimate | NotEstimable]] = {}
    for name, signals in recipe.signals.items():
        method, started = method_named(name), time.perf_counter_ns()
        results[name] = {}
        for signal in _worth_trying(signals, reported):
            problem = Problem(
                used,
                signal,
                recipe.generation_time,
                _delay(signal, recipe, context),
                signal in recipe.given_delays,
                seed_of(key, name, signal) if method.uses_seed else 0,
                known.get(signal),
                context.family.get(signal),
                nowcasts.get(signal),
                supplies[signal].origin.detection_limit if signal in supplies else 0.0,
            )
            try:
                estimate = method.estimate(problem, recipe.method_settings[name]).rounded()
                if signal == WASTEWATER and not recipe.shedding_is_known:
                    estimate = replace(estimate, notes=(*estimate.notes, NO_SHEDDING_PROFILE))
                results[name][signal] = estimate
            except NotEstimable as reason:
                results[name][signal] = reason.with_traceback(None)
            except Exception as error:
                error.add_note(f"in {name} on {signal}")
                raise
        nanoseconds[name] += time.perf_counter_ns() - started
    return RegionEstimates(key, recipe, reported, used, results, context, revisions, nowcasts)


def _worth_trying(signals: tuple[str, ...], reported: RegionCounts) -> tuple[str, ...]:
    """Leave out a rate or a load that the region lacks, unless nothing else was asked for."""
    return tuple(s for s in signals if s not in LEVELS or s in reported.totals) or signals


def _delay(signal: str, recipe: Recipe, context: Context) -> Floats:
    delay, supply = recipe.delays[signal], context.memory.supplies.get(signal)
    return np.pad(delay, (supply.later_by, 0)) if supply and signal not in recipe.given_delays else delay


def _completeness(
    reported: RegionCounts, revisions: dict[str, Revisions], recipe: Recipe, context: Context
) -> dict[str, Completeness]:
    """Return what is known of each signal's last reports."""
    given = recipe.given_completeness
    known = {}
    for measure, counts in reported.totals.items():
        if measure not in FILLING_IN or not any(measure in signals for signals in recipe.signals.values()):
            continue
        earlier, supply = revisions.get(measure, Revisions()), context.memory.supplies.get(measure)
        if found := context.shared.completeness(measure, counts, earlier, given, supply):
            known[measure] = found
    return known


def describe_failure(error: Exception) -> str:
    """Return one line on a region's exception."""
    return " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])
