"""Score what a region's earlier nights said against what has been reported since."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, timedelta

import numpy as np
from msgspec.structs import replace

from batch.compute.estimation import RegionEstimates
from estimators.contract.estimate import Estimate
from estimators.contract.figures import significant
from estimators.judging import scoring
from estimators.numerics.arrays import Floats, Ints
from estimators.series.counts import LEVELS, Counts, DayFlag
from estimators.series.weeks import weekly_values
from publish.documents.schema import Latest, PastNight, Scores

WEEKS_KEPT = 2
SETTLED = 0.05  # the share of a report that may still come, or go


def settled(estimates: RegionEstimates, signal: str) -> Counts:
    """Return a signal's counts without those that are still filling in, or that stand for missing reports."""
    counts, nowcast = estimates.used.totals[signal], estimates.nowcasts.get(signal)
    days = list(nowcast.days[abs(nowcast.shares - 1) > SETTLED]) if nowcast else []
    if isinstance(fit := estimates.results.get("renewal", {}).get(signal), Estimate):
        days += list(fit.marks.get("trailing_silence", ()))
    values, flags = counts.values.copy(), counts.flags.copy()
    values[days], flags[days] = np.nan, DayFlag.EXCLUDED
    return Counts(counts.start, values, flags, counts.period)


def night_of(estimates: RegionEstimates, latest: Latest) -> PastNight | None:
    """Return what tonight says. Only an atlas's series also keep their forecast, and the baseline's."""
    if latest.data_through is None:
        return None
    night = PastNight(latest.data_through, latest.method, latest.signal, latest.assessed, latest.feed)
    result = estimates.results[latest.method][latest.signal]
    if not (latest.feed and isinstance(result, Estimate) and (forecast := result.forecast)):
        return night
    counts, end = estimates.used.totals[latest.signal], forecast.start - timedelta(1)
    if (baseline := scoring.baseline_after(counts, end, latest.signal in LEVELS)) is None:
        return night
    ours, plain = (significant(each[:WEEKS_KEPT]).tolist() for each in (forecast.weeks.T, baseline))
    return replace(night, start=forecast.start, forecast=ours, baseline=plain)


def scores_of(nights: Sequence[PastNight], estimates: RegionEstimates) -> Scores | None:
    """Return the sums over the nights whose weeks are in, if any. Another feed's counts judge nothing."""
    alike = defaultdict(list)
    for night in nights:
        if night.start and night.feed == estimates.context.past.feed_of(night.signal):
            alike[night.signal, night.start.weekday()].append((night.start, night))
    sums = [_scores(own, settled(estimates, signal), signal in LEVELS) for (signal, _), own in alike.items()]
    total = replace(sum(sums, Scores()), nights=sum(each.nights for each in sums))
    return (
        replace(total, score=round(total.score, 4), baseline=round(total.baseline, 4))
        if total.nights
        else None
    )


def _scores(nights: list[tuple[date, PastNight]], counts: Counts, is_level: bool) -> Scores:
    """Score nights whose forecasts start on one day of the week."""
    last = max(start for start, _ in nights)
    back = np.array([(last - start).days // 7 for start, _ in nights])
    weeks = weekly_values(counts, last + timedelta(13), back.max() + scoring.BASELINE_WEEKS, is_level)
    around = weeks[len(weeks) - 5 - back[:, None] + np.arange(5)]
    known = ~np.isnan(around[:, 3:])
    ours = np.array([night.forecast for _, night in nights])[known]
    plain = np.array([night.baseline for _, night in nights])[known]
    said = np.array(
        [scoring.direction_of(night.assessed.trend if night.assessed else None) for _, night in nights]
    )
    came, offset = around[:, 3:][known], scoring.offset_of(weeks, is_level)
    changes = scoring.changes_around(around)
    return summed(int(known.any(axis=1).sum()), ours, plain, came, offset, said, changes)


def summed(
    nights: int, ours: Floats, plain: Floats, came: Floats, offsets: Floats | float, said: Ints, changes: Ints
) -> Scores:
    """Add up forecasts beside the baseline's and what `came`, and directions beside the `changes`."""
    score, baseline = (float(scoring.interval_scores(each, came, offsets).sum()) for each in (ours, plain))
    half, most = (int(((ours[:, at] <= came) & (came <= ours[:, -1 - at])).sum()) for at in (1, 0))
    trends, named, right = (
        int(np.count_nonzero(each)) for each in (changes, said * changes, said * changes > 0)
    )
    return Scores(nights, len(came), score, baseline, half, most, trends, named, right)
