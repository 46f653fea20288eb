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

    A method that can fit a region's signals jointly also has `fit_together`. It takes them in order of
    preference, and returns each one's result. The lead's has `informed_by` among its details.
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
    fit_together: Callable[[Sequence[Problem], Settings], dict[str, Estimate | NotEstimable]] | None = None

    def estimate(self, problem: Problem, settings: Settings) -> Estimate:
        """Fit one signal, or raise NotEstimable."""
        if absent := _absence(problem):
            raise absent
        return self._finished(self.fit(problem, settings), problem)

    def estimate_each(
        self, problems: Sequence[Problem], settings: Settings
    ) -> dict[str, Estimate | NotEstimable]:
        """Fit one region's signals, which are in order of preference."""
        present = [problem for problem in problems if not _absence(problem)]
        together = self.fit_together(present, settings) if self.fit_together and len(present) > 1 else {}
        results: dict[str, Estimate | NotEstimable] = {}
        for problem in problems:
            try:
                found = together.get(problem.signal)
                if isinstance(found, Estimate):
                    found = self._finished(found, problem)
                results[problem.signal] = found or self.estimate(problem, settings)
            except NotEstimable as reason:
                results[problem.signal] = reason.with_traceback(None)
            except Exception as error:
                error.add_note(f"on {problem.signal}")
                raise
        return results

    def _finished(self, estimate: Estimate, problem: Problem) -> Estimate:
        estimate, notes = estimate.vetted(), []
        if problem.imported is not None and not self.uses_imported:
            notes.append("This method does not model imported cases, and used the local ones alone.")
        known = problem.completeness
        if known and not self.uses_completeness and known.shares.min(initial=1) < WORTH_A_NOTE:
            notes.append("The last reports are still filling in, and this method reads that as a decline.")
        return replace(estimate, notes=(*estimate.notes, *notes)) if notes else estimate


def _absence(problem: Problem) -> NotEstimable | None:
    for measure in measures_of(problem.signal):
        counts = problem.region.totals.get(measure)
        if counts is None or counts.last_report is None:
            return NotEstimable(f"no {measure} {'was' if measure in LEVELS else 'were'} reported", "no_data")
    return None
