"""The bootstrap's random numbers, at the cost of reading them.

A long pool of each kind is drawn once. Each day takes a stretch from a random place in it, one number for
each replicate. So a replicate's days are independent draws from the pool, and a day's replicates are
independent draws from the distribution. The seed chooses the places.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from estimators.numerics.arrays import Ints, Singles

STRETCHES_IN_POOL = 64
TICKETS = 60
"""A ticket is a whole number below this, which divides evenly among two to five neighbours."""


class Draws(NamedTuple):
    """On day d, replicate r has tickets[ticket_places[d] + r] and multipliers[multiplier_places[d] + r]."""

    tickets: NDArray[np.uint8]
    ticket_places: Ints
    multipliers: Singles
    multiplier_places: Ints


def draws_for(seed: int, days: int, replicates: int) -> Draws:
    """Return a ticket and a multiplier for each day and replicate."""
    tickets, multipliers = _pools(replicates * STRETCHES_IN_POOL)
    words = np.random.PCG64(seed % 2**64).random_raw((2, days))
    places = (words % (len(tickets) - replicates + 1)).astype(np.int64)
    return Draws(tickets, places[0], multipliers, places[1])


@lru_cache(maxsize=2)
def _pools(size: int) -> tuple[NDArray[np.uint8], Singles]:
    """Draw tickets, and Mammen's U = (d1 + V1 / sqrt 2) (d2 + V2 / sqrt 2) - d1 d2.

    V1 and V2 are standard normal and d^2 = 3/4 +- sqrt(17) / 12, so U has mean 0 and next two moments 1.
    """
    # Unlike Generator's, RandomState's streams are the same in every version of NumPy.
    random = np.random.RandomState(0)
    d1, d2 = (math.sqrt(3 / 4 + sign * math.sqrt(17) / 12) for sign in (1, -1))
    v1, v2 = random.standard_normal((2, size))
    multipliers = (d1 + v1 / math.sqrt(2)) * (d2 + v2 / math.sqrt(2)) - d1 * d2
    # Every series shares the pools, so their own sampling error is taken out.
    standardised = (multipliers - multipliers.mean()) / multipliers.std()
    return random.permutation(np.arange(size) % TICKETS).astype(np.uint8), standardised.astype(np.float32)
