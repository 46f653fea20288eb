"""The settings that say how a night runs, as opposed to what it publishes."""

from typing import Annotated

import msgspec

Share = Annotated[float, msgspec.Meta(ge=0, le=1)]


class GateLimits(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """The largest share of regions that may vanish, lose their latest days, or fail.

    `gutted` is the largest share of one signal's series that may lose their substance. A series has lost it
    if it keeps less than `history_kept` of its reports, or less than `totals_kept` of its past total, or if
    that total grows more than `totals_grown` times.
    """

    vanished: Share = 0.0
    back_in_time: Share = 0.01
    failed: Share = 0.1
    gutted: Share = 0.1
    history_kept: Share = 0.5
    totals_kept: Share = 0.5
    totals_grown: Annotated[float, msgspec.Meta(ge=1)] = 5.0


class Operation(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """How the night runs. None of this changes a region's files."""

    jobs: Annotated[int, msgspec.Meta(ge=1)] | None = None
    keep: Annotated[int, msgspec.Meta(ge=1)] | None = None
    credit: str | None = None
    gates: GateLimits = GateLimits()
    boundaries: tuple[str, ...] = ()
    boundaries_property: tuple[str, ...] = ()
