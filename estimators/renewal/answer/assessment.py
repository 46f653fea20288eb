"""What can be said about the present: which days the reports speak for, and which way Rt points."""

import math
from bisect import bisect_left
from collections.abc import Mapping

import numpy as np

from estimators.numerics.arrays import Bools, Floats
from estimators.renewal.observed.signal import View
from estimators.renewal.solve.model import Model

MOSTLY_REPORTED = 0.8
NEAR_ONE = 1.15  # an Rt whose 90% interval lies within this factor of 1 is known to be near it
TRENDS = {
    "G": "growing",
    "g": "likely growing",
    "S": "stable",
    "U": "uncertain",
    "d": "likely declining",
    "D": "declining",
    "N": "not estimated",
}
_CUT_OFFS = (0.1, 0.25, 0.75, 0.9)  # the US CDC's, on P(Rt > 1)
_LETTERS = np.frombuffer(b"DdUgG", np.uint8)


def trend_of(p_growing: float) -> str:
    """Label P(Rt > 1) on the US CDC's cut-offs."""
    if math.isnan(p_growing):
        return "not estimated"
    letter = chr(_LETTERS[bisect_left(_CUT_OFFS, p_growing)])
    return "not changing" if letter == "U" else TRENDS[letter]


def daily_trends(columns: Mapping[str, Floats], has_trend: Bools, hangs: Bools) -> str:
    """Return a letter of TRENDS for each day of `has_trend`, or "-" where there is no Rt.

    Unlike `trend_of`, this tells an Rt that is known to be near 1 from one that is not known. A direction
    that `hangs` on a doubt is not known.
    """
    chance, low, high = (columns[name][: len(has_trend)] for name in ("p_growing", "q05", "q95"))
    letters = _LETTERS[np.searchsorted(_CUT_OFFS, chance)]
    letters[(letters == ord("U")) & (low >= 1 / NEAR_ONE) & (high <= NEAR_ONE)] = ord("S")
    letters[hangs[: len(has_trend)]] = ord("U")
    letters[~has_trend] = ord("N")
    letters[np.isnan(chance)] = ord("-")
    return letters.tobytes().decode()


def first_unreported_days(model: Model) -> tuple[int, int]:
    """Return the first day of whose infections less than MOSTLY_REPORTED are in, and then less than enough.

    These are the lead's, unless other signals have newer reports. Those move them on by their shares.
    """
    if len(model.views) == 1:
        return _unreported(model.views[0], model.tuning.assessing.enough_reported)
    own = np.array([_unreported(view, model.tuning.assessing.enough_reported) for view in model.views])
    newer = np.array([[view.found.last[-1] - model.views[0].found.last[-1]] for view in model.views])
    mostly, enough = own[0] + np.dot(model.shares, np.minimum(own - own[0], newer).clip(0))
    return round(mostly), round(enough)


def _unreported(view: View, enough: float) -> tuple[int, int]:
    reports, delay, completeness = view.observed.reports, view.observed.problem.delay, view.observed.shares
    newest_first = np.ones(len(delay) + len(completeness))
    unfinished = completeness[::-1][reports.stop - 1 - reports.latest :]
    newest_first[: len(unfinished)] = unfinished
    shares, stop = np.convolve(newest_first, delay), view.offset + reports.latest + 1
    return stop - int((shares >= MOSTLY_REPORTED).argmax()), stop - int((shares >= enough).argmax())


def last_answered(rt: Floats, stop: int) -> int | None:
    """Return the last index before `stop` that has an Rt."""
    answered = (rt[: max(stop, 0)] >= 0).nonzero()[0]
    return int(answered[-1]) if len(answered) else None
