"""The contract between a method and its callers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Generic, TypeVar

import msgspec

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.nowcasting.final_counts import Nowcast
from estimators.numerics.arrays import Floats
from estimators.pooling.family import Family
from estimators.pooling.parts import Parts
from estimators.series.completeness import Completeness
from estimators.series.counts import IMPORTED, LEVELS, Counts, RegionCounts, measures_of
from estimators.series.days_off import DaysOff, HolidayEffect

if TYPE_CHECKING:
    from estimators.renewal.tuning import Tuning

DAYS_BEHIND = 21  # the newest signal, from which another cannot lead
WORTH_A_NOTE = 0.9  # the share of the last report that is in


class MethodSettings(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """Base of a method's settings, which are its section in the configuration file.

    Bounds go in `Annotated[..., msgspec.Meta(...)]`. Other checks raise ValueError in `__post_init__`.
    """


Settings = TypeVar("Settings", bound=MethodSettings)
Results = dict[str, Estimate | NotEstimable]
"""By signal."""


@dataclass(frozen=True)
class Problem:
    """One signal of one region, and what is assumed about the pathogen."""

    region: RegionCounts
    signal: str
    generation_time: Floats
    delay: Floats
    delay_is_given: bool = False
    """The user chose the delay, so it also replaces one that a method's paper supplies."""
    seed: int = 0
    completeness: Completeness | None = None
    """What earlier releases show of the last reports. None if there are too few releases to tell."""
    family: Family | None = None
    """What the region's siblings, and earlier years, show."""
    nowcast: Nowcast | None = None
    detection_limit: float = 0.0
    """Wastewater loads up to this say only that there was little."""
    parts: Parts | None = None
    """What the estimates of the regions within this one add up to."""
    days_off: DaysOff | None = None
    holiday_effect: HolidayEffect | None = None
    """What holidays do to the siblings' reports. Without it, the series' own earlier years must tell."""
    sites: Counts | None = None
    """How many of the signal's sites reported."""
    tuning: "Tuning | None" = None
    """Numbers that a benchmark tries in place of those that `renewal` was tuned to."""

    @property
    def counts(self) -> Counts:
        """The signal's own counts: the positives, for positivity."""
        return self.region.totals[measures_of(self.signal)[0]]

    @property
    def imported(self) -> Counts | None:
        """Cases that were infected elsewhere, if the signal is cases and there are any."""
        imported = self.region.totals.get(IMPORTED) if self.signal == "cases" else None
        return imported if imported is not None and (imported.values > 0).any() else None


@dataclass(frozen=True)
class Method(Generic[Settings]):
    """An estimator. `summary` explains it to a lay reader in one sentence.

    A method that can fit a region's signals jointly also has `fit_regions`. It takes each region's in order
    of preference, and returns each one's result. The lead's has `informed_by` among its details.
    """

    title: str
    summary: str
    signals: tuple[str, ...]
    settings: type[Settings]
    fit: Callable[[Problem, Settings], Estimate]
    uses_generation_time: bool = False
    uses_delay: bool = False
    uses_imported: bool = False
    uses_completeness: bool = False
    uses_seed: bool = False
    fit_regions: Callable[[Sequence[tuple[Sequence[Problem], Settings]]], list[Results]] | None = None

    def estimate(self, problem: Problem, settings: Settings) -> Estimate:
        """Fit one signal, or raise NotEstimable."""
        if absent := absence_of(problem.region, problem.signal):
            raise absent
        return self._finished(self.fit(problem, settings), problem)

    def estimate_each(self, problems: Sequence[Problem], settings: Settings) -> Results:
        """Fit one region's signals, which are in order of preference."""
        absent = {each.signal: why for each in problems if (why := absence_of(each.region, each.signal))}
        (found,) = self.estimate_regions(
            [([each for each in problems if each.signal not in absent], settings)]
        )
        return {each.signal: absent.get(each.signal) or found[each.signal] for each in problems}

    def estimate_regions(self, regions: Sequence[tuple[Sequence[Problem], Settings]]) -> list[Results]:
        """Fit several regions' signals, all of which have reports."""
        if self.fit_regions:
            fits = self.fit_regions(regions)
        else:
            fits = [
                {each.signal: _attempt(each, self.fit, each, settings) for each in problems}
                for problems, settings in regions
            ]
        return [
            {each.signal: _attempt(each, self._finished, found[each.signal], each) for each in problems}
            for (problems, _), found in zip(regions, fits, strict=True)
        ]

    def _finished(self, estimate: Estimate, problem: Problem) -> Estimate:
        estimate, notes = estimate.vetted(), []
        if problem.imported is not None and not self.uses_imported:
            notes.append("This method does not model imported cases, and used the local ones alone.")
        known = problem.completeness
        if known and not self.uses_completeness and known.shares.min(initial=1) < WORTH_A_NOTE:
            notes.append("The last reports are still filling in, and this method reads that as a decline.")
        return replace(estimate, notes=(*estimate.notes, *notes)) if notes else estimate


def _attempt(
    problem: Problem, step: Callable[..., Estimate], given: object, *others: object
) -> Estimate | NotEstimable:
    """Return what a step makes of the last one's product, or the reason why either has none."""
    try:
        return given if isinstance(given, NotEstimable) else step(given, *others)
    except Exception as error:
        return as_reason(error, problem)


def as_reason(error: Exception, problem: Problem) -> NotEstimable:
    """Return the reason why a problem has no estimate. Any other error is raised, and names the signal."""
    if isinstance(error, NotEstimable):
        return error.with_traceback(None)
    error.add_note(f"on {problem.signal}")
    raise error


def absence_of(region: RegionCounts, signal: str) -> NotEstimable | None:
    """Return the reason, if a region has no reports of a signal."""
    for measure in measures_of(signal):
        counts = region.totals.get(measure)
        if counts is None or counts.last_report is None:
            return NotEstimable(f"no {measure} {'was' if measure in LEVELS else 'were'} reported", "no_data")
    return None
