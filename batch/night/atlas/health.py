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
from batch.night.losses import SWOLLEN, Pair, losses_among
from batch.sources.feeds.reading.fetching import FeedDown
from batch.sources.feeds.reading.series import Harvest, Series
from estimators.series.counts import NO_COUNTS, Counts
from publish.documents.schema import FeedState

log = logging.getLogger(__name__)

DAYS_WITHDRAWN = 7  # a publisher may take back a week that was still running
DAYS_KEPT = 56  # for which a series that a sound feed has dropped stays, stale
COLLAPSE, LEAST_TO_COLLAPSE = 0.1, 200  # a week's counts over the week before's, summed over the feed


@dataclass(frozen=True)
class Judge:
    """`today` is None where age says nothing, as for samples. A gutted feed is taken if it is `allowed`."""

    limits: GateLimits
    today: date | None
    as_of: date | None
    allowed: Callable[[str], bool]

    def verdict(self, supplier: Supplier, live: list[Series]) -> tuple[FeedState, Harvest]:
        """Return a supplier's state, and the series to go on with."""
        before = max((each.end for each in live), default=None)

        def failed(status: Any, reason: str) -> tuple[FeedState, Harvest]:
            return _state(supplier, status, reason, before), Harvest([_stale(each) for each in live])

        try:
            found = supplier.read(self.as_of)
        except CommandError as error:
            return failed("down" if isinstance(error, FeedDown) else "refused", str(error).rstrip("."))
        new, through = {_identity(each): each.counts for each in found.series}, found.data_through
        if objection := self._objection(live, new, through):
            if not self.allowed(supplier.name):
                return failed("gutted", f"{objection}; if that is right, --allow {supplier.name} takes it")
            log.warning("%s: forced past a gate: %s", supplier.name, objection)
        elif supplier.is_late(through, self.today) and before and through and through <= before:
            return failed("late", f"its newest report is of {through}")
        if supplier.is_late(through, self.today):
            stale = replace(found, series=[_stale(each) for each in found.series])
            return _state(supplier, "late", f"its newest report is of {through}", through), stale
        gone = [each for each in live if _identity(each) not in new]
        if gone:
            log.warning(
                "%s no longer has some series of %s", supplier.name, some_of({each.key for each in gone})
            )
        kept = [
            _stale(each)
            for each in gone
            if through and not self.allowed(supplier.name) and (through - each.end).days <= DAYS_KEPT
        ]
        return _state(supplier, "ok", None, through), replace(found, series=found.series + kept)

    def _objection(
        self, live: list[Series], new: dict[tuple[str, ...], Counts], through: date | None
    ) -> str | None:
        if not live:
            return None
        before = max(each.end for each in live)
        if through is None or (before - through).days > DAYS_WITHDRAWN:
            return f"its data go back in time, from {before} to {through}"
        pairs = [Pair(each.key, each.measure, each.counts, new.get(_identity(each))) for each in live]
        for loss in losses_among(pairs, self.limits):
            # A publisher that has shown too few cases must be able to correct that unattended.
            if loss.is_beyond(self.limits) and loss.kind != SWOLLEN:
                return str(loss)
        return _collapse(pairs, before) if (through - before).days >= 7 else None


def _collapse(pairs: list[Pair], before: date) -> str | None:
    """No epidemic ends in a week everywhere at once, but a broken export looks as if it had."""
    weeks = np.zeros(2)
    for _, measure, _, after in pairs:
        if after and measure not in NO_COUNTS and (after.last_report or before) >= before + timedelta(7):
            stop = (before - after.start).days + 1
            weeks += [np.nansum(after.values[max(end - 7, 0) : max(end, 0)]) for end in (stop, stop + 7)]
    if weeks[0] >= LEAST_TO_COLLAPSE and weeks[1] < COLLAPSE * weeks[0]:
        return f"its counts fall from {weeks[0]:,.0f} to {weeks[1]:,.0f} in the week after {before}"
    return None


def _identity(series: Series) -> tuple[str, ...]:
    return series.key, series.measure, series.supply.origin.unit


def _stale(series: Series) -> Series:
    origin = msgspec.structs.replace(series.supply.origin, stale=True)
    return replace(series, supply=replace(series.supply, origin=origin))


def _state(supplier: Supplier, status: Any, reason: str | None, through: date | None) -> FeedState:
    return FeedState(
        supplier.name,
        supplier.title,
        supplier.credit,
        supplier.terms,
        status,
        reason,
        through,
        0,
        supplier.late_after,
    )
