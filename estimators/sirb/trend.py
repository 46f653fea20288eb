"""The piecewise-linear fit to log cases, and its residuals: steps 1 and 2 of the method paper's bootstrap."""

from typing import NamedTuple

import numpy as np

from estimators.contract.estimate import NotEstimable
from estimators.numerics.arrays import Floats, Ints
from estimators.numerics.compilation import kernel

FIRST_KNOT = 4
KNOT_SPACING = 7
NEIGHBOURS = 5
FEWEST_DAYS = 7


class Trend(NamedTuple):
    """The fit from day `first` on. Each day draws from `choices` residuals, from index `nearest` on."""

    first: int
    fitted: Floats
    residuals: Floats
    nearest: Ints
    choices: Ints


def fit_trend(cases: Floats, fewest_cases: float) -> Trend:
    """Fit ln(cases) from the first to the last day with `fewest_cases`, leaving out days with under one case.

    The knots are the fifth of the remaining days and every seventh after it.
    """
    busy = np.flatnonzero(cases >= fewest_cases)
    span = cases[busy[0] : busy[-1] + 1] if len(busy) else cases[:0]
    days = np.flatnonzero(span >= 1)
    if len(days) < FEWEST_DAYS:
        raise NotEstimable(
            f"fewer than {FEWEST_DAYS} days have cases, from the first to the last day with {fewest_cases:g}"
        )
    logs = np.log(span[days])
    nodes = np.concatenate((days[:1], days[FIRST_KNOT:-1:KNOT_SPACING], days[-1:]))
    fitted = np.interp(np.arange(len(span)), nodes, _heights_at_nodes(days, logs, nodes))
    return Trend(int(busy[0]), fitted, logs - fitted[days], *_neighbourhoods(days))


@kernel()
def _heights_at_nodes(days: Ints, logs: Floats, nodes: Ints) -> Floats:
    """Solve the least squares of eq. 13 in the basis of hat functions, where it is tridiagonal.

    Every node is one of `days`, so the system is positive definite and needs no pivoting.
    """
    diagonal, beside, heights = np.zeros(len(nodes)), np.zeros(len(nodes)), np.zeros(len(nodes))
    node = 0
    for i in range(len(days)):
        if days[i] > nodes[node + 1]:
            node += 1
        right = (days[i] - nodes[node]) / (nodes[node + 1] - nodes[node])
        left = 1 - right
        diagonal[node] += left * left
        diagonal[node + 1] += right * right
        beside[node] += left * right
        heights[node] += left * logs[i]
        heights[node + 1] += right * logs[i]
    for node in range(1, len(nodes)):
        factor = beside[node - 1] / diagonal[node - 1]
        diagonal[node] -= factor * beside[node - 1]
        heights[node] -= factor * heights[node - 1]
    following = 0.0
    for node in range(len(nodes) - 1, -1, -1):
        following = heights[node] = (heights[node] - beside[node] * following) / diagonal[node]
    return heights


@kernel()
def _neighbourhoods(days: Ints) -> tuple[Ints, Ints]:
    """Give a day with a residual the five closest, the earlier on a tie, and any other two on either side."""
    nearest, choices = np.empty(days[-1] + 1, np.int64), np.empty(days[-1] + 1, np.int64)
    following = closest = 0
    for day in range(len(nearest)):
        if days[following] == day:
            while closest + NEIGHBOURS < len(days) and days[closest + NEIGHBOURS] - day < day - days[closest]:
                closest += 1
            nearest[day], choices[day] = closest, NEIGHBOURS
            following += 1
        else:
            nearest[day] = max(following - 2, 0)
            choices[day] = min(following + 2, len(days)) - nearest[day]
    return nearest, choices
