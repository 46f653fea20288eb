"""How regions stray from their family's curve: how far, and how much of it lasts."""

import numpy as np

from estimators.arrays import Floats
from estimators.pooling.weeks import WEEKS_AHEAD, recency, running_mean

MEMORIES = (0.5, 0.8, 0.97)
NOISY_BELOW = 50.0  # counts a week
# Most of a jump in a small region is chance, and is undone. A slow drift goes on a little.
PRIOR, PRIOR_WEIGHT = np.array([-0.2, -0.8, 0.1, -0.3, -0.1]), 100.0
USUAL_VARIANCE, USUAL_WEIGHT = 0.02, 10.0  # of a week's change in the deviation, beyond chance
FIT_MEMORY, ERROR_MEMORY, AGREEMENT_MEMORY = 0.98, 0.88, 0.95
LAG = 2  # weeks over which growth is compared


def terms_of(deviations: Floats, levels: Floats) -> Floats:
    """Return what the next changes of a deviation are regressed on, along a new last axis."""
    quick, middle, slow = (running_mean(deviations, memory) for memory in MEMORIES)
    jump, drift, noisy = np.nan_to_num(deviations - quick), quick - middle, 1 / (1 + levels / NOISY_BELOW)
    return np.stack((jump, jump * noisy, drift, drift * noisy, middle - slow), axis=-1)


def levels_of(totals: Floats) -> Floats:
    """Return about how many counts each week was due, and at least 1."""
    return running_mean(totals, MEMORIES[0]) + 1


def fitted_deviations(totals: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Return by week ahead the regression's coefficients, and its errors' variance beyond chance."""
    levels = levels_of(totals)
    terms, coefficients, variances = terms_of(deviations, levels), [], []
    for ahead in range(1, WEEKS_AHEAD + 1):
        outcomes = deviations[:, ahead:] - deviations[:, :-ahead]
        usable, usual = ~np.isnan(outcomes), USUAL_VARIANCE * ahead
        past, outcomes = terms[:, :-ahead][usable], outcomes[usable]
        chance = (1 / levels[:, ahead:] + 1 / levels[:, :-ahead])[usable]
        week = np.nonzero(usable)[1]
        weights = recency(FIT_MEMORY, usable.shape[1])[week] / (chance + usual)
        misses = outcomes - past @ PRIOR
        weighted = past.T * (weights / np.maximum(1, np.abs(misses) / np.sqrt(chance + usual)))
        fitted = PRIOR + np.linalg.solve(
            weighted @ past + PRIOR_WEIGHT * np.eye(len(PRIOR)), weighted @ misses
        )
        excess = np.minimum((outcomes - past @ fitted) ** 2, 9 * (chance + 1.5 * usual)) - chance
        weights = recency(ERROR_MEMORY, usable.shape[1])[week] * (usual / (chance + usual)) ** 2
        coefficients.append(fitted)
        variances.append(
            max((weights @ excess + USUAL_WEIGHT * usual) / (weights.sum() + USUAL_WEIGHT), usual / 20)
        )
    return np.array(coefficients), np.array(variances)


def agreement_sums(totals: Floats, curve: Floats, members: float) -> tuple[Floats, Floats]:
    """Return by region two weighted sums over its past weeks, with its own part taken out of the curve.

    They are its growth times the family's, and its growth squared beyond chance.
    """
    own = np.log1p(totals[..., LAG:]) - np.log1p(totals[..., :-LAG])
    others = (curve[LAG:] - curve[:-LAG] - own / members) / (1 - 1 / members)
    chance = 1 / (totals[..., LAG:] + 1) + 1 / (totals[..., :-LAG] + 1)
    # Each week's say is bounded, so that a dump or a gap is one week among many.
    weights = recency(AGREEMENT_MEMORY, own.shape[-1]) / (
        1 + (chance + (own**2 + others**2) / 4) / (LAG * USUAL_VARIANCE)
    )
    shared = np.nansum(weights * own * others, axis=-1)
    spread = np.nansum(weights * (own**2 - chance), axis=-1)
    return shared, spread
