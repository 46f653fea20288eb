"""Turn one region's estimates into its files and its latest estimate."""

import math
from datetime import date, timedelta
from functools import cached_property
from typing import TYPE_CHECKING, Any

import msgspec
import numpy as np

from batch.compute.estimation import RegionEstimates
from batch.compute.standing import Standing, standing_of
from batch.compute.track_record import night_of, scores_of
from estimators.contract.estimate import WHOLE_FROM, Estimate, NotEstimable
from estimators.contract.figures import COUNT_QUANTILES, RT_LEVELS
from estimators.contract.method import DAYS_BEHIND
from estimators.judging.scoring import direction_of
from estimators.numerics.arrays import Ints
from estimators.series.counts import LEVELS, DayFlag, measures_of
from publish import paths
from publish.documents.encoding import encode
from publish.documents.frames import weekly_mean
from publish.documents.recent import recent_document
from publish.documents.schema import FORMAT, Assessed, Latest, PastNight, Scores
from publish.documents.validity import fault_of_columns

if TYPE_CHECKING:
    from batch.compute.number_text import ArrayWriter

WIDE = 3.0  # the upper end of a range of Rt over its lower end
_LATEST_COLUMNS = (*RT_LEVELS, "p_growing", "doubling_time")
_ASSESSED_COLUMNS = ("rt", "q05", "q95", "p_growing", "doubling_time")


class RegionDocuments:
    """The documents of one region. None holds a time, so equal inputs give equal bytes."""

    def __init__(self, estimates: RegionEstimates) -> None:
        self._estimates, self._key = estimates, estimates.key
        self._reported = estimates.reported
        self._exclusions = msgspec.to_builtins(estimates.recipe.exclusions)
        self._results = estimates.results
        self._origins = {measure: each.origin for measure, each in estimates.context.past.supplies.items()}
        self._used = estimates.used.totals
        self._marks = {measure: self._marks_of(measure) for measure in self._used}
        self._last_data = {measure: self._last_data_of(measure) for measure in self._used}
        self._standings: dict[str, Standing] = {}

    def files(self, latest: Latest) -> dict[str, bytes]:
        """Return counts.json, each method's file, and what the next night is to remember."""
        head = {"format": FORMAT, "key": self._key}
        counts = {measure: self._counts(measure) for measure in sorted(self._reported.totals)}
        files = {paths.COUNTS: encode(head | {"signals": counts, "exclusions": self._exclusions})}
        for method, results in self._results.items():
            signals = {signal: self._series(method, signal, result) for signal, result in results.items()}
            files[paths.method_file(method)] = encode(head | {"method": method, "signals": signals})
        if recent := recent_document(files[paths.method_file(latest.method)], files[paths.COUNTS]):
            files[paths.RECENT] = recent
        estimates, past = self._estimates, self._estimates.context.past
        nights = [*self._earlier_nights, *filter(None, [night_of(estimates, latest)])]
        return files | past.next_files(self._key, self._reported, estimates.revisions, nights)

    def scores(self) -> Scores | None:
        """Return how what the earlier nights said has turned out."""
        return scores_of(self._earlier_nights, self._estimates)

    @cached_property
    def _earlier_nights(self) -> list[PastNight]:
        return self._estimates.context.past.nights_before(self.latest().data_through)

    @cached_property
    def _arrays(self) -> "ArrayWriter":
        from batch.compute.number_text import ArrayWriter  # imports Numba, which is slow

        return ArrayWriter()

    def latest(self) -> Latest:
        """Return the headline method's last value, on the signal that leads."""
        return self._latest

    @cached_property
    def _latest(self) -> Latest:
        method, results = next(iter(self._results.items()))
        signal = self._leading_signal(results)
        result, through, origin = results[signal], self._data_through(signal), self._origins.get(signal)
        stale, feed = (origin.stale, origin.feed) if origin else (False, None)
        sample_of = origin.covers if origin and origin.is_sample and signal not in LEVELS else None
        if isinstance(result, NotEstimable):
            absent = Latest(
                result.status, method, signal, stale, through, result.reason, feed=feed, sample_of=sample_of
            )
            return self._with_standing(absent)
        day = _last_day(result)
        when = result.start + timedelta(days=day)
        values = {name: result.columns[name][day] for name in _LATEST_COLUMNS if name in result.columns}
        if "fitted" in result.columns:
            values["level" if signal in LEVELS else "incidence"] = result.columns["fitted"][day]
        else:
            counts = self._used[measures_of(signal)[0]]
            values["incidence"] = weekly_mean(counts.values, (when - counts.start).days, 1).round(1)[0]
        known: dict[str, Any] = {name: float(value) for name, value in values.items() if math.isfinite(value)}
        latest = Latest(
            "ok",
            method,
            signal,
            stale,
            through,
            feed=feed,
            date=when,
            trend=result.details.get("trend"),
            partial_from=result.details.get("partial_from"),
            assessed=assessed_of(result),
            doubts=tuple(each["cause"] for each in result.details.get("doubts", ())),
            informed_by=tuple(result.details.get("informed_by", ())),
            sample_of=sample_of,
            **known,
        )
        return self._with_standing(latest)

    def _with_standing(self, latest: Latest) -> Latest:
        """If the lead is too short for an activity, another current signal may give one."""
        estimated = (s for s, result in self._results[latest.method].items() if isinstance(result, Estimate))
        for signal in dict.fromkeys((latest.signal, *latest.informed_by, *estimated)):
            through = self._last_data.get(signal)
            if through and latest.data_through and (latest.data_through - through).days <= 7:
                self._standings[signal] = standing_of(self._estimates, signal, through, self._marks[signal])
                if self._standings[signal].activity.level:
                    break
        if (own := self._standings.get(latest.signal)) is None:
            return latest
        signal, judged = list(self._standings.items())[-1]
        others_grow = latest.informed_by and latest.assessed and direction_of(latest.assessed.trend) > 0
        return msgspec.structs.replace(
            latest,
            activity=judged.activity.level,
            activity_of=signal if judged.activity.level and judged is not own else None,
            week=own.week,
            week_before=own.week_before,
            none_since=None if others_grow else own.none_since,
        )

    def _leading_signal(self, results: dict[str, Estimate | NotEstimable]) -> str:
        """A joint fit leads. Else, with an order of preference, a signal gives way if behind or trendless."""
        for signal, result in results.items():
            if isinstance(result, Estimate) and "informed_by" in result.details:
                return signal
        preferred = self._estimates.context.past.in_order(self._estimates.recipe.headline_signals)
        if not preferred:
            return min(results, key=lambda signal: _rank(results[signal]))
        assessed = {
            s: assessed_of(result) if isinstance(result, Estimate) else None for s, result in results.items()
        }
        newest = max((each.date for each in assessed.values() if each), default=date.min)

        def merit(signal: str) -> tuple[int, bool, bool, int]:
            own = assessed[signal]
            is_behind = own is None or (newest - own.date).days > DAYS_BEHIND
            has_trend = own is not None and own.trend != "not estimated"
            return _rank(results[signal]), is_behind, not has_trend, (*preferred, signal).index(signal)

        return min(results, key=merit)

    def _series(self, method: str, signal: str, result: Estimate | NotEstimable) -> dict[str, Any]:
        feed = {"feed": self._origins[signal].feed} if signal in self._origins else {}
        if isinstance(result, NotEstimable):
            return {"status": result.status, "reason": result.reason, **feed}
        if fault := fault_of_columns(result.columns):
            raise ValueError(f"{method} on {signal}: {fault}")
        columns = {
            name: self._arrays.write(values, are_counts=name in WHOLE_FROM)
            for name, values in result.columns.items()
        }
        series: dict[str, Any] = {
            "status": "ok",
            "start": result.start,
            "data_through": self._data_through(signal),
        }
        series |= {**feed, **columns, **result.details}
        if "assessed" in result.details:
            series["assessed"] = msgspec.to_builtins(assessed_of(result))
        if "diagnostics" in result.details and signal in self._estimates.context.of_parts:
            series["learns_from_parts"] = True
        if result.notes:
            series["notes"] = result.notes
        return series

    def _counts(self, measure: str) -> dict[str, Any]:
        counts = self._reported.totals[measure]
        document = {
            "start": counts.start,
            "period": counts.period,
            "values": self._arrays.write(counts.values, are_counts=True),
        }
        document |= {"marks": self._marks[measure], **self._nowcast(measure)}
        if measure in self._standings:
            document["activity"] = msgspec.to_builtins(self._standings[measure].activity)
        if measure in self._origins:
            document["origin"] = msgspec.to_builtins(self._origins[measure])
        return document

    def _nowcast(self, measure: str) -> dict[str, Any]:
        nowcast = self._estimates.nowcasts.get(measure)
        if nowcast is None or not len(nowcast.days):
            return {}
        first = nowcast.days[0]
        table = np.full((len(COUNT_QUANTILES) + 1, nowcast.days[-1] - first + 1), np.nan)
        table[:, nowcast.days - first] = [nowcast.shares.round(3), *nowcast.quantiles.T]
        rows = (self._arrays.write(row, are_counts=True) for row in table)
        columns = dict(zip(("completeness", *COUNT_QUANTILES), rows, strict=True))
        return {"nowcast": {"start": self._reported.totals[measure].date_of(first), **columns}}

    def _marks_of(self, measure: str) -> dict[str, Ints]:
        flags = self._used[measure].flags
        marks = {
            DayFlag(flag).name.lower(): np.flatnonzero(flags == flag) for flag in set(flags.tobytes()) if flag
        }
        for results in self._results.values():
            for signal, result in results.items():
                if isinstance(result, Estimate) and measures_of(signal)[0] == measure:
                    for cause, days in result.marks.items():
                        marks[cause] = np.union1d(marks[cause], days) if cause in marks else days
        return {cause: days for cause, days in sorted(marks.items()) if len(days)}

    def _last_data_of(self, measure: str) -> date | None:
        """A source that goes quiet often goes on printing zeros, which are not data."""
        counts = self._used[measure]
        if (silence := self._marks[measure].get("trailing_silence")) is None:
            return counts.last_report
        reported = ~np.isnan(counts.values)
        reported[silence] = False
        return counts.date_of(np.flatnonzero(reported)[-1]) if reported.any() else None

    def _data_through(self, signal: str) -> date | None:
        days = [self._last_data.get(measure) for measure in measures_of(signal)]
        return min(filter(None, days)) if all(days) else None


def assessed_of(estimate: Estimate) -> Assessed | None:
    """Return the estimate on the latest day that the data speak for.

    A method that does not project has `partial_from` nowhere, and every one of its days is such a day.
    """
    stated = estimate.details.get("assessed")
    if stated is None and "partial_from" in estimate.details:
        return None
    day = (stated["date"] - estimate.start).days if stated else _last_day(estimate)
    values = {
        name: float(estimate.columns[name][day]) for name in _ASSESSED_COLUMNS if name in estimate.columns
    }
    known: dict[str, Any] = {name: value for name, value in values.items() if math.isfinite(value)}
    return Assessed(
        estimate.start + timedelta(days=day),
        trend=stated and stated["trend"],
        borrowed=bool(stated and stated.get("borrowed")),
        wide=known.get("q95", 0) > WIDE * known.get("q05", math.inf),
        **known,
    )


def _last_day(estimate: Estimate) -> int:
    return int(np.flatnonzero(~np.isnan(estimate.rt))[-1])


def _rank(result: Estimate | NotEstimable) -> int:
    return 0 if isinstance(result, Estimate) else 2 if result.status == "no_data" else 1
