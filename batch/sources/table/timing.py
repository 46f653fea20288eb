"""What a table shows of the disease's own clock: dates of onset, and a serial interval."""

from datetime import date

from batch.console.errors import InputError
from batch.sources.dataset import Timing
from batch.sources.table.pairs import measure
from batch.sources.table.plan import Plan
from batch.sources.table.proposing.line_lists import onset_and_report_columns
from batch.sources.table.reading import Reading
from batch.sources.table.text.names import names_onset
from batch.sources.table.to_grid.table import Table
from estimators.series.counts import IMPORTED, REPORTING, WASTEWATER


def timing_of(table: Table, plan: Plan, as_of: date | None, reading: Reading) -> Timing:
    """Return it, and say so in the reading. `table` is the whole of it."""
    options = reading.options
    are_onsets = any(names_onset(plan.table.words[at]) for at in plan.dates.columns)

    def is_by_onset(columns: tuple[int, ...]) -> bool:
        # `cases_by_onset` speaks of dates, and `hospital_onset` of where the cases were infected.
        words = [plan.table.words[at] for at in columns]
        is_named = len(words) == 1 and "onset" in words[0] and {"hospital", "community"}.isdisjoint(words[0])
        return options.dated_by == "onset" if options.dated_by else are_onsets or is_named

    by_onset = tuple(
        dict.fromkeys(
            each.measure
            for each in plan.counts
            if each.measure not in (WASTEWATER, IMPORTED, REPORTING) and is_by_onset(each.columns)
        )
    )
    if by_onset:
        evidence = reading.told_by("dated_by") or "a column's name"
        reading.state(f"{' and '.join(by_onset)} dated by onset", evidence)
        if not plan.releases:
            reading.warn(
                "is read by onset without dates of report, so the cases of its last days may not all be "
                "in. That looks like a decline; --release-column names the dates of report"
            )
    if not (options.id_column or options.infector_column):
        return Timing(by_onset)
    if len(plan.dates.columns) != 1:
        raise InputError("a serial interval needs one column of days")
    onsets = onset_and_report_columns(table)[0]
    has_other_onsets = not by_onset and len(onsets) == 1
    measured = measure(table, (onsets if has_other_onsets else plan.dates.columns)[0], None, as_of, reading)
    unused = ", ".join(f"{rows:,} with {cause}" for cause, (rows, _) in measured.set_aside.items())
    reading.facts.append(measured.summary + f" (no pair from {unused})" * bool(unused))
    if not (by_onset or has_other_onsets):
        reading.warn("the serial interval is between dates that are not of onset, which makes it too wide")
    by_day = measured.fit.generation_time()
    return Timing(by_onset, tuple(by_day.round(8).tolist()), round(measured.fit.error_of_mean, 4))
