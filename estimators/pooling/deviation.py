"""How regions stray from their family's curve: how far, and how much of it lasts."""

import numpy as np

from estimators.contract.forecast import WEEKS
from estimators.numerics.arrays import Floats, zero_if_nan
from estimators.pooling.tuning import Pooling
from estimators.series.weeks import recency, running_mean

LAG = 2  # weeks over which growth is compared


def terms_of(deviations: Floats, levels: Floats, tuning: Pooling) -> Floats:
    """Return what the next changes of a deviation are regressed on, along a new last axis."""
    quick, middle, slow = (running_mean(deviations, memory) for memory in tuning.deviation_memories)
    jump, drift = zero_if_nan(deviations - quick), quick - middle
    noisy = 1 / (1 + levels / tuning.noisy_below)
    return np.stack((jump, jump * noisy, drift, drift * noisy, middle - slow), axis=-1)


def levels_of(totals: Floats, tuning: Pooling) -> Floats:
    """Return about how many counts each week was due, and at least 1."""
    return running_mean(totals, tuning.deviation_memories[0]) + 1


def fitted_deviations(totals: Floats, deviations: Floats, tuning: Pooling) -> tuple[Floats, Floats]:
    """Return by week ahead the regression's coefficients, and its errors' variance beyond chance."""
    levels, prior = levels_of(totals, tuning), np.array(tuning.deviation_prior)
    terms, coefficients, variances = terms_of(deviations, levels, tuning), [], []
    for ahead in range(1, WEEKS + 1):
        outcomes = deviations[:, ahead:] - deviations[:, :-ahead]
        usable, usual = ~np.isnan(outcomes), tuning.usual_variance * ahead
        past, outcomes = terms[:, :-ahead][usable], outcomes[usable]
        chance = (1 / levels[:, ahead:] + 1 / levels[:, :-ahead])[usable]
        weights = 1 / (chance + usual)
        misses = outcomes - past @ prior
        weighted = past.T * (weights / np.maximum(1, np.abs(misses) / np.sqrt(chance + usual)))
        fitted = prior + np.linalg.solve(
            weighted @ past + tuning.deviation_prior_weight * np.eye(len(prior)), weighted @ misses
        )
        excess = np.minimum((outcomes - past @ fitted) ** 2, 9 * (chance + 1.5 * usual)) - chance
        weights = (usual / (chance + usual)) ** 2
        coefficients.append(fitted)
        variances.append(
            max(
                (weights @ excess + tuning.usual_weight * usual) / (weights.sum() + tuning.usual_weight),
                usual / 20,
            )
        )
    return np.array(coefficients), np.array(variances)


def agreement_sums(totals: Floats, curve: Floats, members: float, tuning: Pooling) -> tuple[Floats, Floats]:
    """Return by region two weighted sums over its past weeks, with its own part taken out of the curve.

    They are its growth times the family's, and its growth squared beyond chance.
    """
    logs, inverses = np.log1p(totals), 1 / (totals + 1)
    own = logs[..., LAG:] - logs[..., :-LAG]
    others = (curve[LAG:] - curve[:-LAG] - own / members) / (1 - 1 / members)
    chance = inverses[..., LAG:] + inverses[..., :-LAG]
    # Each week's say is bounded, so that a dump or a gap is one week among many.
    weights = recency(tuning.agreement_memory, own.shape[-1]) / (
        1 + (chance + (own**2 + others**2) / 4) / (LAG * tuning.usual_variance)
    )
    shared, spread = zero_if_nan(weights * np.array((own * others, own**2 - chance))).sum(axis=-1)
    return shared, spread
