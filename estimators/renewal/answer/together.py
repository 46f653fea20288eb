"""What a joint estimate says of the signals that it rests on."""

from collections.abc import Sequence
from dataclasses import replace

from estimators.contract.estimate import Estimate
from estimators.renewal.joining.breaks import Break
from estimators.renewal.solve.model import Model

NAMES = {"hospitalizations": "admissions", "rate": "the rate"}


def told_together(estimate: Estimate, model: Model, lags: Sequence[int], breaks: Sequence[Break]) -> Estimate:
    """Add each signal's share and learnt lag, and a note on each that broke away."""
    signals = [view.observed.problem.signal for view in model.views]
    parts: dict[str, dict[str, object]] = {
        signal: {"share": round(share, 2), "lag": lag}
        for signal, share, lag in zip(signals, model.shares, lags, strict=True)
    }
    for each in breaks:
        parts[each.signal]["broke_away"] = {"since": each.since, "factor": float(f"{each.factor:.2g}")}
    notes = [_break_note(each, [signal for signal in signals if signal != each.signal]) for each in breaks]
    details = {**estimate.details, "informed_by": signals[1:], "joint": parts}
    return replace(estimate, details=details, notes=(*notes, *estimate.notes))


def _break_note(found: Break, others: Sequence[str]) -> str:
    name, rest = NAMES.get(found.signal, found.signal), " and ".join(NAMES.get(s, s) for s in others)
    said = (
        f"{name.capitalize()} broke away from {rest} around {found.since}, and came to {found.factor:.2g} "
        "times the expected level. That is taken for a change in reporting, and has less weight."
    )
    return (
        said
        if len(others) > 1
        else f"{said} With two signals either may be wrong, so the range is wider around then."
    )
