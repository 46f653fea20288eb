"""Solve a model under each way of taking its newest reports."""

from contextlib import suppress
from typing import NamedTuple

from estimators.contract.estimate import NotEstimable
from estimators.renewal.solve.choosing import Choice, solve
from estimators.renewal.solve.model import Model


class Solution(NamedTuple):
    """A model, its fits, and the chance that it is the right one."""

    model: Model
    choice: Choice
    chance: float


def solutions_of(model: Model) -> list[Solution]:
    """Return that which takes the reports as they are, and then any rival. Raises NotEstimable."""
    lead = model.views[0].observed
    if not (rival := lead.rival()) and (found := lead.believing()):
        model, rival = model.led_by(found[0]), found[1]
    choice = solve(model)
    if rival:
        doubting = model.led_by(lead.doubting(rival.doubt))
        with suppress(NotEstimable):
            return [
                Solution(model, choice, 1 - rival.chance),
                Solution(doubting, solve(doubting), rival.chance),
            ]
    return [Solution(model, choice, 1.0)]
