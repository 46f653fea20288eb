"""Judge one supplier's night against what is live. One that fails keeps its live series, marked stale."""

import logging
from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import msgspec
import numpy as np

from batch.config.operation import GateLimits
from batch.console.errors import CommandError
from batch.console.suggestions import some_of
from batch.night.atlas.suppliers import Supplier
from batch.night.losses import SHRUNK, SWOLLEN, Pair, losses_among
from batch.sources.feeds.reading.downloads import FeedDown
from batch.sources.feeds.reading.series import Harvest, Series
from estimators.series.counts import NO_COUNTS, Counts
from publish.documents.schema import FeedState

log = logging.getLogger(__name__)

_ByIdentity = dict[tuple[str, ...], Counts]
_with = msgspec.structs.replace

DAYS_WITHDRAWN = 7  # a publisher may take back a week that was still running
DAYS_KEPT = 56  # for which a series that a sound feed has dropped stays, stale. After that it is dead.
COLLAPSE, LEAST_TO_COLLAPSE = 0.1, 200  # a week's counts over the week before's, summed over the feed
RELEASES_TO_CONFIRM = 3  # each with newer data than the last, before a change counts as lasting


@dataclass(frozen=True)
class Judge:
    """`today` is None where age says nothing, as for samples. A gutted feed is taken if it is `allowed`."""

    limits: GateLimits
    today: date | None
    as_of: date | None
    allowed: Callable[[str], bool]

    def verdict(
        self, supplier: Supplier, live: list[Series], earlier: FeedState | None = None
    ) -> tuple[FeedState, Harvest]:
        """Return a supplier's state, and the series to go on with.

        `earlier` is its state in the live release.
        """
        before = max((each.end for each in live), default=None)
        state = _carried(supplier, earlier, before)

        def failed(status: Any, reason: str, **more: Any) -> tuple[FeedState, Harvest]:
            stale = Harvest([_stale(each) for each in live])
            return _with(state, status=status, reason=reason, **more), stale

        try:
            found = supplier.read(self.as_of)
        except CommandError as error:
            return failed("down" if isinstance(error, FeedDown) else "refused", str(error).rstrip("."))
        lacks_a_table = not all(found.tables.get(name, True) for name in state.tables)
        if supplier.forgets or lacks_a_table:
            found = _with_histories(found, live)
        new, through = {_identity(each): each.counts for each in found.series}, found.data_through
        gone, notices = [each for each in live if _identity(each) not in new], [*found.remarks.notices]
        is_explained = lacks_a_table or 0 < len(_topmost(gone)) <= len(found.remarks.unknown)
        dead_by = max((before or date.max) - timedelta(DAYS_KEPT + 1), state.dropped_through or date.min)
        judged = [
            each for each in live if _identity(each) in new or not (is_explained or each.end <= dead_by)
        ]
        is_late, lateness = supplier.is_late(through, self.today), f"its newest report is of {through}"
        if before and (objection := self._objection(judged, new, before, through)):
            releases = state.refused_through
            releases += (through,) if through and through > max(releases, default=date.min) else ()
            if self.allowed(supplier.name):
                log.warning("%s: forced past a gate: %s", supplier.name, objection)
            elif len(releases) >= RELEASES_TO_CONFIRM and self._leaves_the_rest_sound(
                live, new, before, through
            ):
                notices.append(
                    f"{objection}; {len(releases)} releases in a row confirm that, so it is accepted"
                )
            else:
                reason = f"{objection}; if that is right, --allow {supplier.name} takes it"
                return failed("gutted", reason, refused_through=releases[-RELEASES_TO_CONFIRM:])
        elif is_late and before and through and through <= before:
            return failed("late", lateness)
        if gone:
            notices.append(f"it no longer has some series of {some_of({each.key for each in gone})}")
        state = _with(
            state,
            data_through=through,
            notices=tuple(notices),
            tables=tuple(name for name, is_read in found.tables.items() if is_read or name in state.tables),
            refused_through=(),
            dropped_through=max((each.end for each in gone), default=None),
        )
        if is_late:
            stale = replace(found, series=[_stale(each) for each in found.series])
            return _with(state, status="late", reason=lateness), stale
        kept = [
            _stale(each)
            for each in gone
            if through and not self.allowed(supplier.name) and (through - each.end).days <= DAYS_KEPT
        ]
        return state, replace(found, series=found.series + kept)

    def _objection(
        self, live: list[Series], new: _ByIdentity, before: date, through: date | None
    ) -> str | None:
        newest = max((each.end for each in live), default=through or before)
        if through is None or (newest - through).days > DAYS_WITHDRAWN:
            return f"its data go back in time, from {before} to {through}"
        pairs = _pairs(live, new)
        for loss in losses_among(pairs, self.limits):
            # A publisher that has shown too few cases must be able to correct that unattended.
            if loss.is_beyond(self.limits) and loss.kind != SWOLLEN:
                return str(loss)
        return _collapse(pairs, before, 1)

    def _leaves_the_rest_sound(
        self, live: list[Series], new: _ByIdentity, before: date, through: date | None
    ) -> bool:
        """Series may go or lose their past.

        Those that still report must keep their size, and have moved on.
        """
        if through is None or through <= before:
            return False
        reporting = [
            each for each in live if _identity(each) in new and (before - each.end).days <= DAYS_KEPT
        ]
        pairs = _pairs(reporting, new)
        losses = losses_among(pairs, _with(self.limits, history_kept=0))
        if any(each.kind == SHRUNK and each.is_beyond(self.limits) for each in losses):
            return False
        weeks = (through - before).days // 7
        return bool(pairs) and not all(_collapse(pairs, before, week) for week in range(1, max(weeks, 1) + 1))


def _pairs(live: list[Series], new: _ByIdentity) -> list[Pair]:
    return [Pair(each.key, each.measure, each.counts, new.get(_identity(each))) for each in live]


def _collapse(pairs: list[Pair], before: date, weeks_on: int) -> str | None:
    """No epidemic ends in a week everywhere at once, but a broken export looks as if it had."""
    weeks, days = np.zeros(2), 7 * weeks_on
    for _, measure, _, after in pairs:
        if (
            after
            and measure not in (*NO_COUNTS, "tests")
            and (after.last_report or before) >= before + timedelta(days)
        ):
            stop = (before - after.start).days + 1
            own = [after.values[max(end - 7, 0) : max(end, 0)] for end in (stop, stop + days)]
            if not np.isnan(own[1]).all():  # a week without a report is no week without cases
                weeks += [np.nansum(week) for week in own]
    if weeks[0] >= LEAST_TO_COLLAPSE and weeks[1] < COLLAPSE * weeks[0]:
        return f"its counts fall from {weeks[0]:,.0f} to {weeks[1]:,.0f} in the week after {before}"
    return None


def _with_histories(found: Harvest, live: list[Series]) -> Harvest:
    """Put before each series what the live one has of earlier days."""
    past = {_identity(each): each.counts for each in live}

    def extended(series: Series) -> Series:
        old, new = past.get(_identity(series)), series.counts
        if old is None or old.period != new.period or (days := (new.start - old.start).days) <= 0:
            return series
        missing = (0, max(days - len(old), 0))
        values = np.append(np.pad(old.values[:days], missing, constant_values=np.nan), new.values)
        flags = np.append(np.pad(old.flags[:days], missing), new.flags)
        return replace(series, counts=Counts(old.start, values, flags, new.period))

    return replace(found, series=[extended(each) for each in found.series])


def _topmost(series: list[Series]) -> set[str]:
    keys = {each.key for each in series}
    return {key for key in keys if key.rpartition("_")[0] not in keys}


def _identity(series: Series) -> tuple[str, ...]:
    return series.key, series.measure, series.supply.origin.unit


def _stale(series: Series) -> Series:
    origin = _with(series.supply.origin, stale=True)
    return replace(series, supply=replace(series.supply, origin=origin))


def _carried(supplier: Supplier, earlier: FeedState | None, through: date | None) -> FeedState:
    """Return a sound state with what is remembered of earlier nights."""
    name, title, credit, terms = supplier.name, supplier.title, supplier.credit, supplier.terms
    remembered = (
        (earlier.tables, earlier.refused_through, earlier.dropped_through) if earlier else ((), (), None)
    )
    return FeedState(name, title, credit, terms, "ok", None, through, 0, supplier.late_after, (), *remembered)
