"""Bootstrapped cases, a day at a time: steps 2 and 3 in section 6 of the method paper.

A replicate's log cases are the trend plus u U. U is Mammen's multiplier, and u is a neighbour's residual,
normalised over the replicate's days. Every inner loop runs across replicates, in float32.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats, Ints, Singles
from estimators.numerics.compilation import REORDER, kernel
from estimators.sirb.draws import TICKETS, Draws
from estimators.sirb.trend import NEIGHBOURS, Trend

Five = tuple[np.float32, np.float32, np.float32, np.float32, np.float32]

LARGEST_POWER = np.float32(90)
# A Chebyshev interpolant of 2^x on [0, 1], highest power first.
_EXP2 = tuple(np.polyfit(_x := np.cos(np.pi * np.arange(0.5, 5) / 5) / 2 + 0.5, 2**_x, 4).astype(np.float32))


class Resampling(NamedTuple):
    """What replicates are made from. Counts are in units of the largest, and logs are to base 2."""

    observed: Singles
    """By day of the series. It stands in every replicate on days outside the fit."""
    first: int
    fitted: Singles
    """By day of the fit, like the next two."""
    nearest: Ints
    choices: Ints
    residuals: Singles
    residual_sd: float


def resampling_of(cases: Floats, trend: Trend) -> Resampling:
    """Put the cases and their trend in the kernels' units."""
    unit = cases.max()
    residuals = trend.residuals / math.log(2)
    return Resampling(
        observed=(cases / unit).astype(np.float32),
        first=trend.first,
        fitted=((trend.fitted - math.log(unit)) / math.log(2)).astype(np.float32),
        nearest=trend.nearest,
        choices=trend.choices,
        residuals=np.concatenate((residuals, np.zeros(NEIGHBOURS)), dtype=np.float32),
        residual_sd=math.sqrt(np.square(residuals).mean()),
    )


@kernel(fastmath=REORDER)
def normalise(resampling: Resampling, draws: Draws, means: Singles, scales: Singles) -> None:
    """From zeros, find the shift and scale that give each replicate's residuals mean 0 and the fit's SD."""
    days = len(resampling.fitted)
    for day in range(days):
        neighbours, share = _neighbours(resampling, day)
        tickets = draws.tickets[draws.ticket_places[day] :]
        for replicate in range(len(means)):
            residual = _choose(neighbours, share, tickets[replicate])
            means[replicate] += residual
            scales[replicate] += residual * residual
    for replicate in range(len(means)):
        mean, square = means[replicate] / days, scales[replicate] / days
        variance = square - mean * mean
        means[replicate] = mean
        # A replicate that drew one residual throughout has only rounding error to scale.
        scales[replicate] = resampling.residual_sd / math.sqrt(variance) if variance > 1e-5 * square else 0.0


@kernel(fastmath=REORDER, allocates=False)
def draw_cases(
    resampling: Resampling, draws: Draws, day: int, means: Singles, scales: Singles, cases: Singles
) -> None:
    """Fill `cases` with every replicate's count on a day of the series, or zero beyond its end."""
    day_of_fit = day - resampling.first
    if 0 <= day_of_fit < len(resampling.fitted):
        neighbours, share = _neighbours(resampling, day_of_fit)
        fitted = resampling.fitted[day_of_fit]
        ticket, multiplier = draws.ticket_places[day_of_fit], draws.multiplier_places[day_of_fit]
        for replicate in range(len(cases)):
            chosen = _choose(neighbours, share, draws.tickets[np.uint64(ticket + replicate)])
            residual = (chosen - means[replicate]) * scales[replicate]
            cases[replicate] = _exp2(fitted + residual * draws.multipliers[np.uint64(multiplier + replicate)])
    else:
        observed = resampling.observed[day] if day < len(resampling.observed) else np.float32(0)
        for replicate in range(len(cases)):
            cases[replicate] = observed


@kernel(inline=True)
def _neighbours(resampling: Resampling, day: int) -> tuple[Five, np.float32]:
    """Return the residuals that a day chooses from, and how many tickets each one has."""
    residuals, i = resampling.residuals, resampling.nearest[day]
    neighbours = residuals[i], residuals[i + 1], residuals[i + 2], residuals[i + 3], residuals[i + 4]
    return neighbours, np.float32(TICKETS / resampling.choices[day])


@kernel(inline=True)
def _choose(neighbours: Five, share: np.float32, ticket: np.uint8) -> np.float32:
    """Return neighbours[ticket // share], by selects, since a loop with a look-up is not vectorised."""
    number = np.float32(ticket)
    chosen = neighbours[1] if number >= share else neighbours[0]
    chosen = neighbours[2] if number >= np.float32(2) * share else chosen
    chosen = neighbours[3] if number >= np.float32(3) * share else chosen
    return neighbours[4] if number >= np.float32(4) * share else chosen


@kernel(fastmath=REORDER, inline=True)
def _exp2(x: np.float32) -> np.float32:
    """Return 2^x within a relative 1e-5, with x held to +-90 so that sums of the result stay finite."""
    x = x if x > -LARGEST_POWER else -LARGEST_POWER
    x = x if x < LARGEST_POWER else LARGEST_POWER
    whole = np.floor(x)
    x -= whole
    power = (((_EXP2[0] * x + _EXP2[1]) * x + _EXP2[2]) * x + _EXP2[3]) * x + _EXP2[4]
    result: np.float32 = power * np.int32((np.int32(whole) + 127) << 23).view(np.float32)
    return result
