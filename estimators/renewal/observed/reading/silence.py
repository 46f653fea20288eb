"""Tell days on which nobody reported from days on which there was nothing to report.

Evidence is measured in log odds, with counts that are negative binomial about the rate of the days nearby.
"""

import math

import numpy as np

from estimators.numerics.arrays import Flags, Floats, Ints
from estimators.numerics.compilation import kernel
from estimators.renewal.tuning import Reading
from estimators.series.counts import IS_LOST, DayFlag

REPORTED, CARRIED, SILENT, LOST = range(4)
"""A day's state. CARRIED is known from the table, and SILENT is found: both arrive with the next report."""

LONGEST_EVIDENCE = 14  # days of zeros: the rate beside a longer run says nothing about the rest of it

_FLAG_CARRIED = int(DayFlag.CARRIED)


def day_states(values: Floats, flags: Flags, period: int, tuning: Reading) -> Flags:
    """Return each day's state. A table of weekly totals states its own, so its zeros stay zeros."""
    states = _stated(values, flags)
    if period == 1:
        running = _running_totals(values, states)
        values = _without_trickles(values, running, states, tuning)
        _find_closed_weekdays(values, running, states, tuning)
        _find_outages(values, running, np.flatnonzero((states == REPORTED) & (values != 0)), states, tuning)
    return states


@kernel()
def _stated(values: Floats, flags: Flags) -> Flags:
    states = np.zeros(len(values), np.uint8)
    for day in range(len(values)):
        flag = flags[day]
        if IS_LOST[flag]:
            states[day] = LOST
        elif flag == _FLAG_CARRIED and not abs(values[day]) > 0:
            states[day] = CARRIED
        elif math.isnan(values[day]):
            states[day] = SILENT
    return states


@kernel()
def _running_totals(values: Floats, states: Flags) -> Floats:
    running = np.zeros(len(values) + 1)
    for day in range(len(values)):
        running[day + 1] = running[day] + (max(values[day], 0.0) if states[day] == REPORTED else 0.0)
    return running


@kernel()
def _rate(running: Floats, start: int, stop: int) -> float:
    """Return the mean count from `start` up to `stop`, or infinity if that lies outside the series."""
    start, stop = max(start, 0), min(stop, len(running) - 1)
    return (running[stop] - running[start]) / (stop - start) if stop > start else math.inf


@kernel()
def _surprise_at_zero(rate: float, tuning: Reading) -> float:
    return tuning.size * math.log1p(rate / tuning.size) if rate < math.inf else 0.0


@kernel()
def _slope(running: Floats, stop: int, tuning: Reading) -> tuple[float, float]:
    """Return the daily growth within the week before `stop`, and its standard error."""
    early, late = 3 * _rate(running, stop - 7, stop - 4) + 0.5, 3 * _rate(running, stop - 3, stop) + 0.5
    return math.log(late / early) / 4, math.sqrt(1 / early + 1 / late + 2 / (3 * tuning.size)) / 4


@kernel()
def _taper(running: Floats, stop: int, tuning: Reading) -> float:
    """Return the daily factor by which counts were clearly falling before `stop`, or else 1.

    A fall that the week before had too is a pattern of weekdays, unless the weeks' totals fall with it.
    """
    if stop < 7:
        return 1.0
    slope, error = _slope(running, stop, tuning)
    if stop < 14:
        return math.exp(min(slope + error, 0.0))
    before, latest = 7 * _rate(running, stop - 14, stop - 7) + 0.5, 7 * _rate(running, stop - 7, stop) + 0.5
    within = slope - min(_slope(running, stop - 7, tuning)[0], 0.0) + error
    between = (math.log(latest / before) + math.sqrt(1 / before + 1 / latest + 2 / (7 * tuning.size))) / 7
    return math.exp(min(within, between, 0.0))


@kernel()
def _has_ended(running: Floats, stop: int, tuning: Reading) -> bool:
    """Tell whether counts had tapered so far before `stop` that next to none were still to come."""
    taper = _taper(running, stop, tuning)
    if taper == 1:
        return False
    latest = max(_rate(running, stop - 2, stop - 1), _rate(running, stop - 1, stop))
    return latest * taper / (1 - taper) < tuning.ended * float(running[stop] - running[max(stop - 14, 0)])


@kernel()
def _without_trickles(values: Floats, running: Floats, states: Flags, tuning: Reading) -> Floats:
    """Mark the days on which only a trickle came through, and return the values with zeros there."""
    result = np.zeros(len(values))
    for day in range(len(values)):
        result[day] = values[day]
        rate = _rate(running, day - 7, day)
        if states[day] == REPORTED and day >= 7 and 0 < values[day] < tuning.trickle * rate - 3:
            # A second week, so that one dump cannot make trickles of its neighbours.
            start = day + 1 if day + 8 <= len(values) else day - 14
            if start < day and states[day - 1] == REPORTED:
                rate *= _taper(running, day, tuning) ** 7
            if start >= 0 and values[day] < tuning.trickle * min(rate, _rate(running, start, start + 7)) - 3:
                states[day], result[day] = SILENT, 0.0
    return result


@kernel()
def _find_closed_weekdays(values: Floats, running: Floats, states: Flags, tuning: Reading) -> None:
    """Mark a weekday that stays at zero week after week while the days around it have counts."""
    days = len(values)
    for weekday in range(7):
        since, evidence = weekday, 0.0
        for day in range(weekday, days + 7, 7):
            blank = day < days and (states[day] != REPORTED or values[day] == 0)
            if blank and _rate(running, day - 14, day + 15) > 0:
                # The quieter side, so that one dump or the start of an outbreak proves nothing.
                rate = min(_rate(running, day - 7, day), _rate(running, day + 1, day + 8))
                if states[day] == REPORTED:
                    evidence += min(_surprise_at_zero(rate, tuning), 4.0) - 0.1
                continue
            if evidence > tuning.closed_weekday_odds:
                # A run may trail off into weeks with hardly any counts, whose zeros are real.
                for closed in range(since, min(day, days), 7):
                    if states[closed] == REPORTED and _rate(running, closed - 6, closed + 7) > 0.2:
                        states[closed] = SILENT
            since, evidence = day + 7, 0.0


@kernel()
def _rate_between_reports(running: Floats, reports: Ints, origin: int, step: int) -> float:
    """Return the mean count from a report to one a week or more away. Infinity if there is no other."""
    if not (0 <= origin < len(reports) and 0 <= origin + step < len(reports)):
        return math.inf
    other = origin + step
    while abs(reports[other] - reports[origin]) < 7 and 0 <= other + step < len(reports):
        other += step
    counts = abs(running[reports[other] + 1] - running[reports[origin] + 1])
    # Two standard errors low, since a few cases in a row are more often a cluster than a rate.
    return max(math.sqrt(counts) - 1, 0.0) ** 2 / max(abs(reports[other] - reports[origin]), 7)


@kernel()
def _steady_rate(values: Floats, running: Floats, reports: Ints, latest: int) -> float:
    """Return a rate up to a report that neither a dump nor an epidemic's dying days can inflate."""
    if latest < 2:
        return 0.0
    earlier = latest - 1
    while earlier > 1 and reports[latest] - reports[earlier] < 7:
        earlier -= 1
    this_week = _rate_between_reports(running, reports, latest, -1)
    last_week = _rate_between_reports(running, reports, earlier, -1)
    return min(this_week, last_week, 2 * abs(float(values[reports[latest]])))


@kernel()
def _surprise_at_run(states: Flags, start: int, stop: int, rate: float, tuning: Reading) -> tuple[float, int]:
    """Return the surprise at the zeros among these days, each with the days it carries, and their number."""
    surprise, zeros, span = 0.0, 0, 0
    for day in range(start, min(stop, start + LONGEST_EVIDENCE)):
        span = 0 if states[day] == LOST else span + 1
        if states[day] == REPORTED:
            surprise, zeros, span = surprise + _surprise_at_zero(rate * span, tuning), zeros + 1, 0
    return surprise, zeros


@kernel()
def _backlog_odds(report: float, rate: float, span: int, tuning: Reading) -> float:
    """Return the log odds that a report holds `span` days' counts rather than one day's."""
    return report * math.log(span) - (report + tuning.size) * math.log(
        (rate * span + tuning.size) / (rate + tuning.size)
    )


@kernel()
def _find_outages(values: Floats, running: Floats, reports: Ints, states: Flags, tuning: Reading) -> None:
    """Mark the runs of zeros between `reports` that the counts around them make implausible.

    A longer run needs more evidence, since long outages are rarer than short ones.
    """
    for i in range(len(reports) + 1):
        start = reports[i - 1] + 1 if i > 0 else 0
        stop = reports[i] if i < len(reports) else len(values)
        if start == stop or _has_ended(running, start, tuning):
            continue
        steady = _steady_rate(values, running, reports, i - 1)
        after = _rate_between_reports(running, reports, i, 1)
        if i == len(reports):
            surprise, zeros = _surprise_at_run(states, start, stop, steady, tuning)
            silent = surprise > max(tuning.trailing_odds + 3 * math.log(max(zeros, 1)), 1.2 * zeros)
        elif i == 0:
            silent = after < math.inf and min(values[stop], after) >= tuning.started_rate
        else:
            span, report = stop - start + 1, max(values[stop], 0.0)
            before = _rate_between_reports(running, reports, i - 1, -1)
            low, high, own = min(before, after), max(before, after), report / span
            # The median of three rates, or the lower of two, so that one dump proves nothing.
            rate = max(low, min(high, own)) if high < math.inf else min(low, own)
            surprise, zeros = _surprise_at_run(states, start, stop, rate, tuning)
            surprise += min(max(_backlog_odds(report, rate, span, tuning), 0.0), 3.0) if rate > 0 else 0.0
            silent = surprise > tuning.outage_odds + 2 * math.log(max(zeros, 1)) + 0.1 * zeros
            silent = silent or (span > 7 and steady >= tuning.stopped_rate)
        if silent:
            for day in range(start, stop):
                if states[day] == REPORTED:
                    states[day] = SILENT
