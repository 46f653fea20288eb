"""Run a recipe's methods on some regions. The night and `estimate` both come through here."""

import hashlib
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from batch.compute.excluding import excluding
from batch.compute.sharing import FILLING_IN, Context
from batch.config.calendars import days_off_around
from batch.config.worker_plan import Recipe
from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.method import Problem, absence_of
from estimators.contract.registry import method_named
from estimators.nowcasting.final_counts import Nowcast, nowcast_of
from estimators.nowcasting.triangle import Revisions
from estimators.numerics.arrays import Floats
from estimators.numerics.stepping import Steps, in_step
from estimators.series.completeness import Completeness
from estimators.series.counts import LEVELS, WASTEWATER, RegionCounts
from estimators.series.rates import unit_of

LEADING_SIGNALS = ("cases", "hospitalizations")  # before deaths, where a joint fit has no other order
NO_SHEDDING_PROFILE = (
    "No shedding profile is known for this pathogen, so the delay of cases stands in for it."
)


class RegionInputs(NamedTuple):
    """All that one region's estimates are made from."""

    key: str
    reported: RegionCounts
    recipe: Recipe
    context: Context


@dataclass(frozen=True)
class RegionEstimates:
    """`results` is keyed by method, then signal, and rounded as published. `used` lacks the excluded days.

    `revisions`, `nowcasts` and `completeness` are keyed by measure.
    """

    key: str
    recipe: Recipe
    reported: RegionCounts
    used: RegionCounts
    results: dict[str, dict[str, Estimate | NotEstimable]]
    context: Context
    revisions: dict[str, Revisions]
    nowcasts: dict[str, Nowcast]
    completeness: dict[str, Completeness]


def seed_of(key: str, method: str, signal: str) -> int:
    """Return a 63-bit seed that depends on nothing else, so that any worker draws the same numbers."""
    return int.from_bytes(hashlib.sha256(f"{key}\0{method}\0{signal}".encode()).digest()[:8]) >> 1


def estimate_region(key: str, reported: RegionCounts, recipe: Recipe, context: Context) -> RegionEstimates:
    """Estimate every signal by every method. Errors propagate."""
    (outcome,) = estimate_each([RegionInputs(key, reported, recipe, context)])
    if isinstance(outcome, Exception):
        raise outcome
    return outcome


def estimate_each(
    regions: Sequence[RegionInputs], nanoseconds: Counter[str] | None = None
) -> list[RegionEstimates | Exception]:
    """Return each region's estimates, or its first error. It goes method by method, which is quicker."""
    started, nanoseconds = time.perf_counter_ns(), Counter() if nanoseconds is None else nanoseconds
    outcomes = in_step(_nowcast(*region) for region in regions)
    nanoseconds["nowcast"] += time.perf_counter_ns() - started
    for name in dict.fromkeys(name for region in regions for name in region.recipe.signals):
        started = time.perf_counter_ns()
        chosen = {
            at: region
            for at, region in enumerate(outcomes)
            if isinstance(region, RegionEstimates) and name in region.recipe.signals
        }
        try:
            _add_results(list(chosen.values()), name)
        except Exception:  # one region's error must not cost the others
            for at, region in chosen.items():
                try:
                    _add_results([region], name)
                except Exception as error:
                    error.__notes__ = [" ".join((f"in {name}", *getattr(error, "__notes__", ())))]
                    outcomes[at] = error
        nanoseconds[name] += time.perf_counter_ns() - started
    return outcomes


def _add_results(regions: Sequence[RegionEstimates], name: str) -> None:
    tasks, absences = [], []
    for region in regions:
        recipe = region.recipe
        absent = {s: absence_of(region.used, s) for s in _worth_trying(recipe.signals[name], region.reported)}
        order = dict.fromkeys(
            region.context.past.in_order((*recipe.headline_signals, *LEADING_SIGNALS, *absent))
        )
        problems = [_problem(region, name, s) for s in order if s in absent and not absent[s]]
        tasks.append((problems, recipe.method_settings[name]))
        absences.append(absent)
    for region, absent, found in zip(
        regions, absences, method_named(name).estimate_regions(tasks), strict=True
    ):
        region.results[name] = {s: why or _published(found[s], s, region.recipe) for s, why in absent.items()}


def _nowcast(key: str, reported: RegionCounts, recipe: Recipe, context: Context) -> Steps[RegionEstimates]:
    """Return all but the methods' results."""
    used, revisions = excluding(reported, recipe.exclusions), context.past.revisions(reported)
    yield None
    known = _completeness(reported, revisions, recipe, context)
    yield None
    nowcasts = {
        measure: context.nowcasts[measure][1]
        if measure in context.nowcasts
        else nowcast_of(used.totals[measure], each, unit_of(measure, used.totals[measure]))
        for measure, each in known.items()
        if len(each.shares)
    }
    results: dict[str, dict[str, Estimate | NotEstimable]] = {name: {} for name in recipe.signals}
    return RegionEstimates(key, recipe, reported, used, results, context, revisions, nowcasts, known)


def _problem(region: RegionEstimates, name: str, signal: str) -> Problem:
    method, recipe, context = method_named(name), region.recipe, region.context
    supply, counts = context.past.supplies.get(signal), region.used.totals.get(signal)
    return Problem(
        region.used,
        signal,
        recipe.generation_time,
        _delay(signal, recipe, context),
        signal in recipe.given_delays,
        seed_of(region.key, name, signal) if method.uses_seed else 0,
        region.completeness.get(signal),
        context.family.get(signal),
        region.nowcasts.get(signal),
        supply.origin.detection_limit if supply else 0.0,
        context.parts.get(signal),
        days_off_around(context.country, counts) if counts and method.uses_completeness else None,
        context.holidays.get(signal),
        context.past.sites(signal, region.used),
        recipe.tuning,
    )


def _published(result: Estimate | NotEstimable, signal: str, recipe: Recipe) -> Estimate | NotEstimable:
    if isinstance(result, NotEstimable):
        return result
    estimate = result.rounded()
    if signal == WASTEWATER and not recipe.shedding_is_known:
        return replace(estimate, notes=(*estimate.notes, NO_SHEDDING_PROFILE))
    return estimate


def _worth_trying(signals: tuple[str, ...], reported: RegionCounts) -> tuple[str, ...]:
    """Leave out a rate or a load that the region lacks, unless nothing else was asked for."""
    return tuple(s for s in signals if s not in LEVELS or s in reported.totals) or signals


def _delay(signal: str, recipe: Recipe, context: Context) -> Floats:
    delay, supply = recipe.delays[signal], context.past.supplies.get(signal)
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
        earlier, supply = revisions.get(measure, Revisions()), context.past.supplies.get(measure)
        if measure in context.nowcasts:
            known[measure] = context.nowcasts[measure][0]
        elif found := context.shared.completeness(measure, counts, earlier, given, supply):
            known[measure] = found
    return known


def describe_failure(error: Exception) -> str:
    """Return one line on a region's exception."""
    return " ".join([f"{type(error).__name__}: {error}", *getattr(error, "__notes__", ())])
