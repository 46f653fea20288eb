"""The one rule for whether an estimate stands for the present. Pages are given its dates."""

from collections.abc import Iterable, Mapping
from datetime import date, timedelta

from publish.documents.schema import CutOff, FeedState, Latest

USUAL_LAG = 14  # days, for data that are of no feed
ASSESSED_WITHIN = 31  # days before that: an estimate ends early where counts fall to nothing


def cut_offs(now: date | None, feeds: Iterable[FeedState]) -> dict[str, CutOff]:
    """Return the earliest days that are current beside data to `now`, by feed, and under "" for the rest."""
    if now is None:
        return {}
    lags = {"": USUAL_LAG} | {feed.name: feed.late_after or USUAL_LAG for feed in feeds}
    return {
        name: CutOff(now - timedelta(lag), now - timedelta(lag + ASSESSED_WITHIN))
        for name, lag in lags.items()
    }


def has_current_data(latest: Latest, limits: Mapping[str, CutOff]) -> bool:
    """Tell whether a region's reports go on."""
    limit = _limit_of(latest, limits)
    return bool(limit and latest.data_through and latest.data_through >= limit.data and not latest.stale)


def has_current_estimate(latest: Latest, limits: Mapping[str, CutOff]) -> bool:
    """Tell whether its assessed day is recent too."""
    limit = _limit_of(latest, limits)
    is_recent = limit and latest.assessed and latest.assessed.date >= limit.assessed
    return bool(is_recent) and has_current_data(latest, limits)


def _limit_of(latest: Latest, limits: Mapping[str, CutOff]) -> CutOff | None:
    return limits.get(latest.feed or "") or limits.get("")
