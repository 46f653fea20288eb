"""The joint model of several signals, which starts from what each of them says alone."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.algebra import spline
from estimators.renewal.algebra.smoothing import nearby_sums
from estimators.renewal.joining.alone import Alone
from estimators.renewal.latent.drift import scale_knots
from estimators.renewal.observed.signal import Observed
from estimators.renewal.solve.model import Model
from estimators.renewal.solve.unknowns import Start

DAYS_BEFORE_THE_LEAD = 56  # from which the others' reports are fitted
SMOOTHING = 0.6  # a day, so that a range widens gradually


def joint_model(fits: Sequence[Alone], lags: Sequence[int]) -> Model:
    """Return the model of these signals. The first one leads."""
    since = fits[0].observed.first_day - timedelta(DAYS_BEFORE_THE_LEAD)
    model = Model.of([_checked(each, fits).joining(since, lag) for each, lag in zip(fits, lags, strict=True)])
    start = _start(model, fits, lags)
    disagreement = _disagreement(model, fits, lags) if len(fits) == 2 else None
    return replace(model, shares=_shares(model, fits, start), start=start, disagreement=disagreement)


def _checked(fit: Alone, fits: Sequence[Alone]) -> Observed:
    """Return a signal with a doubt about any zeros that another signal makes implausible."""
    observed, spans = fit.observed, fit.observed.spans
    if observed.reports.found.total.all() or any(each.cause == "false_zero" for each in observed.doubts):
        return observed
    infected = spans.last[: spans.observations] - round(3 + observed.delay.mean)
    for other in fits:
        weekly = 7 * np.exp(other.log_infections(infected)) * (other.say(infected) > 0)
        if other is not fit and (doubt := observed.zeros_beside(weekly)):
            return observed.doubting(doubt)
    return observed


def _start(model: Model, fits: Sequence[Alone], lags: Sequence[int]) -> Start:
    """Add up the signals' weighted growth, and leave what each has beside that to its scale.

    The fit keeps the blame for a disagreement about where this lays it: on the kinds of signal that break
    most often.
    """
    tuning = model.tuning.joining
    centres, knots = spline.centres(model.timeline.days), scale_knots(model.timeline, model.end)
    days = [centres + model.timeline.origin.toordinal() + lag for lag in lags]
    curves = np.array([each.log_infections(own) for each, own in zip(fits, days, strict=True)])
    growth, drifts = np.diff(curves), np.array([[each.observed.typical_drift] for each in fits])
    says = np.array([each.say(own[1:]) for each, own in zip(fits, days, strict=True)]) + 1e-9
    says[np.argmax([view.end for view in model.views])] += 1e-6  # where none has a say, the newest goes on
    says *= (drifts.min() / drifts) ** tuning.blame
    shared = np.append(0.0, ((says * growth).sum(axis=0) / says.sum(axis=0)).cumsum())
    scales = []
    for view, curve in zip(model.views, curves, strict=True):
        infected = knots.clip(view.found.first[0], view.found.last[-1]) - view.delay.mean
        scales.append(np.interp(infected, centres, curve - shared))
    # The rules on too few infections are in counts, so the infections take the scale of the largest signal.
    knot = int(knots.searchsorted(min(view.found.last[-1] for view in model.views)))
    largest = int(np.argmax([each[knot] for each in scales]))
    level = scales[largest][knot]
    return Start(shared + level, knots, [each - level for each in scales], (largest, knot))


def _shares(model: Model, fits: Sequence[Alone], start: Start) -> list[float]:
    """Weigh the signals by their say of late, and less if they are slow or their scales have moved."""
    tuning, knots = model.tuning.joining, start.knots
    days = model.timeline.origin.toordinal() + model.end - np.arange(tuning.recent_days)
    is_recent = (model.end - tuning.recent_days <= knots[1:]) & (knots[1:] < model.end)
    weights = np.array(
        [
            1 / (1 / (each.say(days).mean() + 1e-9) + np.mean(np.diff(scale)[is_recent] ** 2))
            for each, scale in zip(fits, start.scales, strict=True)
        ]
    )
    delays = np.array([view.delay.mean for view in model.views])
    weights *= np.exp(-np.maximum(delays - delays[0], 0) / tuning.staleness)
    shares: list[float] = (weights / weights.sum()).tolist()
    return shares


def _disagreement(model: Model, fits: Sequence[Alone], lags: Sequence[int]) -> Floats:
    """Return the variance of log Rt that comes from not knowing which of two signals is right."""
    tuning, (origin, days) = model.tuning.joining, model.timeline
    (one, its_variance), (other, variance) = (
        each.log_rt(origin.toordinal() + lag, days) for each, lag in zip(fits, lags, strict=True)
    )
    excess: Floats = np.fmax((one - other) ** 2 - tuning.disagreement_z**2 * (its_variance + variance), 0.0)
    return tuning.wrongly_blamed * nearby_sums(excess, SMOOTHING, 1) * (1 - SMOOTHING) / (1 + SMOOTHING)
