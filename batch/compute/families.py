"""Summarise each family: the regions that have one parent."""

import pickle
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping
from contextlib import closing
from dataclasses import replace
from datetime import date
from functools import partial
from typing import NamedTuple

import numpy as np

from batch.compute.kinship import COUNTED, Kinship, parents_by_sum
from batch.compute.region_past import RegionPast
from batch.compute.sharing import Nowcasts, Shared, sampled
from batch.compute.workers.local import TasksOnDemand, Workers
from batch.config.calendars import days_off
from batch.config.worker_plan import Recipe
from batch.sources.dataset import Dataset
from estimators.nowcasting.final_counts import nowcast_of
from estimators.nowcasting.triangle import Revisions
from estimators.numerics.stepping import Steps, in_step
from estimators.pooling.family import (
    DECIMALS,
    FEWEST_MEMBERS,
    WEEKS_READ,
    Family,
    effect_of_holidays,
    family_of,
)
from estimators.pooling.tuning import POOLING, Pooling
from estimators.series.completeness import Completeness
from estimators.series.counts import Counts, RegionCounts
from estimators.series.days_off import HolidayEffect
from estimators.series.rates import in_counts, unit_of
from estimators.series.sites import share_of_sites
from estimators.series.weeks import weekly_totals
from publish import paths

MEMBERS_SAMPLED = 100
MEMBERS_IN_A_TASK = 300
DAYS_APART = 21  # by which a parent's reports may pass its parts', if it is to learn from them


class _Summary(NamedTuple):
    """What the `members` share in one measure, and the day that they reach."""

    family: Family | None
    holidays: HolidayEffect | None
    end: date
    members: int


Summaries = dict[tuple[str, str], _Summary]
"""By parent and measure."""
Members = list[tuple[str, RegionCounts, RegionPast, str]]
"""Each with its key and its country."""


def summarise_families(
    whole: Dataset,
    keys: Collection[str],
    measures: Collection[str],
    shared: Shared,
    recipe: Recipe,
    past_of: Callable[[str], RegionPast],
    jobs: int | None,
) -> Shared:
    """Add the families that these regions are in or over, from their counts as reported."""
    kinship = Kinship(parents_by_sum(whole))
    tops = {key for key in keys if kinship.parent_of(whole, key) == paths.WORLD}
    keys = {*keys, *(key for key in whole.counts if kinship.parent_of(whole, key) in tops)}  # to be added up
    children = kinship.children_of(whole, {*keys, *(kinship.parent_of(whole, key) for key in keys)})
    groups: list[dict[str, list[str]]] = []
    for parent, own in sorted(children.items()):
        if not groups or sum(map(len, groups[-1].values())) >= MEMBERS_IN_A_TASK:
            groups.append({})
        groups[-1][parent] = sampled(own, MEMBERS_SAMPLED)

    def task_of(group: dict[str, list[str]]) -> Callable[[], tuple[Summaries, dict[str, bytes]]]:
        members = {
            parent: [
                (
                    key,
                    RegionCounts(whole.counts[key].totals),
                    past_of(key) if shared.habits else RegionPast(supplies=whole.supplies.get(key, {})),
                    kinship.country_of(whole, key, recipe.country),
                )
                for key in own
            ]
            for parent, own in group.items()
        }
        return partial(_summarise, members, measures, shared, recipe)

    summaries: Summaries = {}
    nowcasts: dict[str, bytes] = {}
    with closing(Workers(jobs if len(groups) > 3 else 1).run(TasksOnDemand(groups, task_of))) as results:
        for found, of_members in results:
            summaries |= found
            nowcasts |= of_members
    summaries = dict(sorted(summaries.items()))
    families: dict[str, dict[str, Family]] = {}
    holidays: dict[str, dict[str, HolidayEffect]] = {}
    for (parent, measure), summary in summaries.items():
        if summary.family:
            families.setdefault(parent, {})[measure] = summary.family
        if summary.holidays:
            holidays.setdefault(parent, {})[measure] = summary.holidays
    kinship = replace(kinship, wholes=_wholes(whole, keys, kinship, summaries))
    return Shared(shared.habits, families, kinship, holidays=holidays, nowcasts=nowcasts)


def _wholes(
    whole: Dataset, keys: Collection[str], kinship: Kinship, summaries: Summaries
) -> dict[str, tuple[str, ...]]:
    """Return the measures in which each region has parts enough to learn from.

    A rate is no sum. So a region that shares only a rate with those within it keeps to its siblings, unless
    it is a country, whose siblings are far away.
    """
    measures, summed = defaultdict(list), set(kinship.found.values())
    for (key, measure), (*_, end, members) in summaries.items():
        counts = whole.counts[key].totals.get(measure) if key in keys else None
        is_current = counts and counts.last_report and (counts.last_report - end).days <= DAYS_APART
        if is_current and (members >= FEWEST_MEMBERS or key in summed):
            measures[key].append(measure)
    return {
        key: tuple(own)
        for key, own in measures.items()
        if not whole.regions[key].parent or any(measure in COUNTED for measure in own)
    }


def _summarise(
    members: Mapping[str, Members], measures: Collection[str], shared: Shared, recipe: Recipe
) -> tuple[Summaries, dict[str, bytes]]:
    given, tuning = recipe.given_completeness, recipe.tuning.pooling if recipe.tuning else POOLING
    summaries: Summaries = {}
    nowcasts: dict[str, bytes] = {}
    for parent, regions in members.items():
        series = defaultdict(list)
        outcomes = in_step(_finals(counts, past, measures, shared, given) for _, counts, past, _ in regions)
        for (key, *_, country), outcome in zip(regions, outcomes, strict=True):
            if isinstance(outcome, Exception):
                continue  # it raises again when it is estimated, and is reported there
            finals, own = outcome
            if own and shared.habits:  # without those, the members' pasts were not read
                nowcasts[key] = pickle.dumps(own, protocol=5)
            for measure, final in finals.items():
                series[measure].append((final, country))
        for measure, each in sorted(series.items()):
            if end := _usual_end([counts for counts, _ in each]):
                summaries[parent, measure] = _summary(measure, each, end, tuning)
    return summaries, nowcasts


def _summary(measure: str, members: list[tuple[Counts, str]], end: date, tuning: Pooling) -> _Summary:
    """Take the holidays out of the members' totals, and summarise the rest. Each country has its own."""
    weeks = min((end - min(counts.start for counts, _ in members)).days // 7 + 3, WEEKS_READ)
    totals = np.array([weekly_totals(counts, end, weeks) for counts, _ in members])
    countries, doubts = np.array([country for _, country in members]), np.zeros(totals.shape)
    for country in set(countries.tolist()):
        own, first_year = countries == country, end.year - WEEKS_READ // 52 - 1
        lost = days_off(country, first_year, end.year).by_week(end, weeks)
        effect = HolidayEffect(*np.round(effect_of_holidays(totals[own], lost, measure, tuning), DECIMALS))
        logs, doubts[own] = effect.on(lost)
        totals[own] /= np.exp(logs)
    family = family_of(totals, end, tuning, doubts[0] if own.all() else np.median(doubts, axis=0))
    return _Summary(family, effect if own.all() and len(members) > 1 else None, end, len(members))


def _finals(
    counts: RegionCounts,
    past: RegionPast,
    measures: Collection[str],
    shared: Shared,
    given: tuple[float, ...],
) -> Steps[tuple[dict[str, Counts], Nowcasts]]:
    """Return what a member's counts are expected to come to, and their nowcasts, by measure."""
    revisions = past.revisions(counts)
    finals, nowcasts = {}, {}
    yield None
    for measure in counts.totals.keys() & set(measures):
        own, supply, known = counts.totals[measure], past.supplies.get(measure), None
        unit = unit_of(measure, own)
        if given or supply or (measure, own.period, "") in shared.habits:
            known = shared.completeness(measure, own, revisions.get(measure, Revisions()), given, supply)
        yield None
        if known and len(known.shares):
            nowcasts[measure] = known, nowcast_of(own, known, unit)
            own = nowcasts[measure][1].applied_to(own)
        finals[measure] = in_counts(_of_all_sites(measure, own, known, past.sites(measure, counts)), unit)
        yield None
    return finals, nowcasts


def _of_all_sites(measure: str, counts: Counts, known: Completeness | None, sites: Counts | None) -> Counts:
    if sites and measure in COUNTED and (last := counts.last_report):
        completeness = np.ones((last - counts.start).days + 1)
        if known and len(shares := known.by_day(last)[0][-len(completeness) :]):
            completeness[-len(shares) :] = shares
        values, days = counts.values.copy(), np.arange(len(completeness))
        values[days] /= share_of_sites(sites, days + counts.start.toordinal(), completeness)
        counts = replace(counts, values=values)
    return counts


def _usual_end(series: list[Counts]) -> date | None:
    """Return the last day that at least half of the members reach."""
    ends = sorted(filter(None, (counts.last_report for counts in series)))
    return ends[len(ends) // 2] if ends else None
