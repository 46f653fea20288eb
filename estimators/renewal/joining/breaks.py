"""Find a signal that broke away from the others: its scale moved further than it ever drifts."""

import math
from datetime import date
from typing import NamedTuple

import numpy as np

from estimators.renewal.solve.choosing import Fitted
from estimators.renewal.solve.model import Model
from estimators.renewal.solve.unknowns import ScaledUnknowns

LONGEST_BREAK = 6  # weeks


class Break(NamedTuple):
    """From the day `since`, a signal came to `factor` times what the others lead one to expect."""

    signal: str
    since: date
    factor: float


def breaks_in(model: Model, fitted: Fitted) -> list[Break]:
    """Return each signal's plainest break in the last months. Of two, only that which moved more."""
    unknowns, tuning = fitted.fit.unknowns, model.tuning.joining
    if not isinstance(unknowns, ScaledUnknowns):
        return []
    knots, scales, found = unknowns.knots, fitted.posterior.state[unknowns.slots], []
    for at, (view, own) in enumerate(zip(model.views, scales, strict=True)):
        first = int(knots.searchsorted(max(model.end - tuning.recent_days, view.begin)))
        spans = np.arange(1, LONGEST_BREAK + 1)[:, None]
        begins = np.arange(first, len(knots))
        moves = scales[:, np.minimum(begins + spans, len(knots) - 1)] - scales[:, None, begins]
        others = np.delete(moves, at, axis=0)
        # It must have left every other signal behind, and not one that broke away itself.
        gaps = moves[at] - others
        gap = np.where((gaps > 0).all(axis=0), gaps.min(axis=0), np.minimum(gaps.max(axis=0), 0.0))
        is_its_own = np.abs(moves[at]) > np.abs(others).min(axis=0)
        usual = sum(each.usual for each in unknowns.drifts) * 2 / len(scales)
        scores = np.abs(gap) / np.sqrt(usual * spans) * (np.abs(gap) > math.log(tuning.break_factor))
        if (scores := scores * is_its_own).max(initial=0.0) < tuning.break_z:
            continue
        span, begin = np.unravel_index(scores.argmax(), scores.shape)
        steps = np.diff(own[begins[begin] : begins[begin] + span + 2]) * np.sign(gap[span, begin])
        since = knots[begins[begin] + int((steps > steps.max() / 2).argmax())] + 4
        whole = gap[:, begin][np.abs(gap[:, begin]).argmax()]
        found.append(Break(view.observed.problem.signal, model.timeline.date_of(int(since)), math.exp(whole)))
    return found
