"""What running totals say about daily counts. Rows are sorted by region and day, and changed in place."""

import numpy as np

from batch.sources.daily_series.dated_rows import Integers, Tally, group_edges, groups_with
from estimators.numerics.arrays import Bools, Flags, Floats, Ints
from estimators.series.counts import DayFlag

# A smaller fall of the total is an ordinary correction, and is left as reported.
SMALLEST_FALL = 20
SMALLEST_FALL_SHARE = 0.1
# A glitch is a jump that the next report undoes, nearly in full; or one of the next few, if it is by half.
UNDONE_SHARE = 0.9
LONGEST_GLITCH = 7
# No correction takes back nearly all of a large total.
SMALLEST_COLLAPSE = 100
COLLAPSE_SHARE = 0.9

GLITCH = "glitch in a running total"


def fill_from_totals(
    region: Integers, day: Integers, new: Floats, total: Floats, flags: Flags, tally: Tally
) -> Ints:
    """Fill empty daily counts with differences of totals. Return how many days each row's count covers."""
    broken = _mend_glitches(region, new, total, tally)
    flags[broken] = DayFlag.GLITCH
    covered_days = np.ones(len(day), np.int64)
    known = np.flatnonzero(~np.isnan(total))
    if len(known) == 0:
        return covered_days

    # A first total holds an unknown stretch of the past, unless it is zero.
    first = known[group_edges(region[known])[:-1]]
    first = first[np.isnan(new[first])]
    zero = first[total[first] == 0]
    new[zero], flags[zero] = 0, DayFlag.DERIVED
    tally.drop("first running total, with none before it", len(first) - len(zero))

    before, after = known[:-1], known[1:]
    unsettled = np.isnan(new[after]) | (day[after] - day[before] > 1)
    before, after = before[unsettled], after[unsettled]
    comparable = (region[before] == region[after]) & ~broken[after]
    before, after = before[comparable], after[comparable]
    rise = total[after] - total[before]

    # Daily counts between two totals explain part of the rise; they must leave no hole but the last.
    for pair in np.flatnonzero(after - before > 1).tolist():
        reports = before[pair] + 1 + np.flatnonzero(~np.isnan(new[before[pair] + 1 : after[pair]]))
        if len(reports):
            unbroken = day[reports[-1]] - day[before[pair]] == len(reports)
            rise[pair] = rise[pair] - new[reports].sum() if unbroken else np.nan
            before[pair] = reports[-1]

    derived = np.isnan(new[after]) & ~np.isnan(rise)
    new[after[derived]], flags[after[derived]] = rise[derived], DayFlag.DERIVED
    tally.repair("daily count taken from running totals", len(zero) + np.count_nonzero(derived))
    whole = new[after] == rise
    covered_days[after[whole]] = day[after[whole]] - day[before[whole]]
    return covered_days


def _mend_glitches(region: Integers, new: Floats, total: Floats, tally: Tally) -> Bools:
    """Take out totals that leave their course and come back, with the daily counts that echo them.

    Return the rows whose total cannot be compared with the one before.
    """
    broken = np.zeros(len(new), np.bool_)
    negative = (total < 0) & np.isnan(new)
    tally.drop("negative running total", np.count_nonzero(negative))
    total[negative] = np.nan
    known = np.flatnonzero(~np.isnan(total))
    before, after = known[:-1], known[1:]
    falls = _is_large(-np.diff(total[known]), total[before])
    falls_in_total = after[falls][region[before[falls]] == region[after[falls]]]
    falls_in_daily = np.flatnonzero((new <= -SMALLEST_FALL) & np.isnan(total))

    for rows in groups_with(region, np.concatenate([falls_in_total, falls_in_daily])):
        if np.isnan(total[rows]).all():
            _mend_daily_counts(new[rows], total[rows], tally)
        else:
            _mend_totals(new[rows], total[rows], broken[rows], tally)
    return broken


def _is_large(fall: Floats, level: Floats) -> Bools:
    return (fall >= SMALLEST_FALL) & (fall > SMALLEST_FALL_SHARE * level)


def _find_glitches(levels: Floats) -> tuple[list[tuple[int, int]], list[int]]:
    """Return the sound positions on either side of each excursion, and the impossible steps outside them."""
    steps = np.diff(levels, prepend=levels[0])
    excursions: list[tuple[int, int]] = []
    impossible: list[int] = []
    settled = 0
    for at in (np.flatnonzero(_is_large(-steps[1:], levels[:-1])) + 1).tolist():
        if at <= settled:
            continue
        fall = -steps[at]
        longest = LONGEST_GLITCH if fall > levels[at - 1] / 2 else 1
        if excursion := _excursion_around(steps, at, longest, settled):
            excursions.append(excursion)
            settled = excursion[1]
        elif fall >= SMALLEST_COLLAPSE and fall > COLLAPSE_SHARE * levels[at - 1]:
            # The total may be restored much later, in a step that is no more real than the fall.
            later = steps[at:]
            restored = at + np.flatnonzero((later >= UNDONE_SHARE * fall) & (later <= 2 * fall))
            sudden = [step for step in restored[:1].tolist() if steps[step] > 2 * steps[at:step].max()]
            impossible += [at, *sudden]
    return excursions, impossible


def _excursion_around(steps: Floats, at: int, longest: int, settled: int) -> tuple[int, int] | None:
    """Find the nearest rise that mirrors the fall at `at`: after it for a dip, before it for a spike."""
    fall = -steps[at]
    for length in range(1, longest + 1):
        if at + length < len(steps) and steps[at + length] >= UNDONE_SHARE * fall:
            return at - 1, at + length
        if at - length > settled and UNDONE_SHARE * fall <= steps[at - length] <= 2 * fall:
            return at - length - 1, at
    return None


def _mend_totals(new: Floats, total: Floats, broken: Bools, tally: Tally) -> None:
    known = np.flatnonzero(~np.isnan(total))
    levels = total[known]
    excursions, impossible = _find_glitches(levels)
    for first, last in excursions:
        total[known[first + 1 : last]] = np.nan
        tally.drop(GLITCH, last - first - 1)
        jump = np.abs(np.diff(levels[first : last + 1])).max()
        spanned = slice(known[first] + 1, known[last] + 1)
        if (np.abs(new[spanned]) > jump / 2).any():
            new[spanned] = np.nan
    for at in impossible:
        row = known[at]
        if np.isnan(new[row]) or abs(new[row]) > abs(levels[at] - levels[at - 1]) / 2:
            new[row], broken[row] = np.nan, True
            tally.drop(GLITCH, 1)


def _mend_daily_counts(new: Floats, total: Floats, tally: Tally) -> None:
    """Treat a series without totals as its own running sum would be, where that has an excursion."""
    known = np.flatnonzero(~np.isnan(new))
    levels = np.cumsum(new[known])
    for first, last in _find_glitches(levels)[0]:
        total[known[[first, last]]] = levels[[first, last]]
        new[known[first + 1 : last + 1]] = np.nan
        tally.drop(GLITCH, last - first - 1)
