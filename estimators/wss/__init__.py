"""Weight-Shift-Scale: R as a scaled growth rate of corrected counts. See docs/methods/wss.md."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.method import Method, Problem
from estimators.series.counts import Counts
from estimators.wss.fatality import fatality_of
from estimators.wss.reproduction import reproduction_number
from estimators.wss.settings import WssSettings

__all__ = ["METHOD", "WssSettings"]

Groups = Mapping[str, Mapping[str, Counts]]

GROUPS_NOTE = (
    "The values by age and sex are scaled growth rates, not reproduction numbers: "
    "they tell who is being infected, not who infects."
)


def _fit(problem: Problem, settings: WssSettings) -> Estimate:
    region = problem.region
    estimate = reproduction_number(region.totals, problem.signal, settings)
    if problem.signal != "cases":
        return estimate
    details, notes = dict(estimate.details), list(estimate.notes)
    left_out: list[str] = []
    for name, groups in (("by_age", region.by_age), ("by_sex", region.by_sex)):
        rates, too_few = _growth_by_group(groups, settings)
        left_out += too_few
        if rates:
            details[name] = rates
    if "by_age" in details or "by_sex" in details:
        notes.append(GROUPS_NOTE)
    if left_out:
        notes.append(f"These groups have too few cases for a growth rate: {', '.join(left_out)}.")
    if ratios := fatality_of(region, settings):
        details["fatality"] = ratios
    return replace(estimate, details=details, notes=tuple(notes))


def _growth_by_group(groups: Groups, settings: WssSettings) -> tuple[list[dict[str, Any]], list[str]]:
    """Return the groups' documents, and the labels of those with too few cases."""
    documents, too_few = [], []
    for label, measures in groups.items():
        if "cases" not in measures:
            continue
        try:
            estimate = reproduction_number(measures, "cases", settings).rounded()
        except NotEstimable:
            too_few.append(label)
            continue
        columns = {name: estimate.columns[name] for name in ("rt", "q05", "q95") if name in estimate.columns}
        document = {"label": label, "start": estimate.start, **columns}
        if estimate.marks:
            # A group's counts are not published, so there is nothing for indices to point into.
            document["marked_days"] = {cause: len(days) for cause, days in estimate.marks.items()}
        if estimate.notes:
            document["notes"] = list(estimate.notes)
        documents.append(document)
    return documents, too_few


METHOD = Method(
    title="Weight-Shift-Scale",
    summary="Corrects the counts for weekends and holidays, then turns their smoothed daily growth into R.",
    signals=("cases", "deaths", "hospitalizations"),
    settings=WssSettings,
    fit=_fit,
)
