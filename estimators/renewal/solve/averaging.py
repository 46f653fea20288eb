"""Average the posterior over a walk's variants, each weighted by its marginal likelihood.

About the fitted mode the likelihood is taken as Gaussian, so each candidate costs one banded solve.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.numerics.arrays import Floats
from estimators.renewal.algebra import banded, spline
from estimators.renewal.latent.walks import Variant
from estimators.renewal.solve.fitting import Fit

NEGLIGIBLE = 2.0  # a shortfall in log evidence from the best candidate


class Posterior(NamedTuple):
    """The mixture's infections by day, and its coefficients' covariance band.

    `state` and `state_covariance` are of all the unknowns.
    `roughness` is, by knot, the variance of a day's change in the growth rate, and `unresolved` is the
    walk's. `log_evidence` leaves out the log likelihood at the fitted coefficients. `borrowed` is the
    weight of the variants that follow a family.
    """

    infections: Floats
    covariance: Floats
    roughness: Floats
    unresolved: float
    log_evidence: float
    borrowed: float
    state: Floats
    state_covariance: Floats


class _Candidate(NamedTuple):
    log_evidence: float
    step: Floats
    variant: Variant
    precision: Floats


def _weigh(fit: Fit, variant: Variant) -> _Candidate:
    """Return the posterior under one prior. Its log evidence is NaN if it has none."""
    slope, precision = fit.with_prior(variant.pull, variant.precision)
    log_determinant = banded.factorise(fit.curvature, precision, fit.reach, fit.factor)
    step, gain = banded.solve(fit.factor, fit.reach, slope)
    return _Candidate(gain + variant.log_density - log_determinant / 2, step, variant, precision)


def averaged(fit: Fit) -> Posterior | None:
    """Return the posterior of a fit that has run, unless no variant has one."""
    candidates: list[_Candidate] = []
    # The best candidate's factor is kept. Factorising the others again is quicker than keeping all of them.
    kept_factor, factored = np.zeros(fit.factor.shape), None
    for variant in fit.walk.variants(fit.coefficients, fit.infections):
        if math.isfinite((candidate := _weigh(fit, variant)).log_evidence):
            candidates.append(candidate)
            if factored is None or candidate.log_evidence > factored.log_evidence:
                factored, kept_factor, fit.factor = candidate, fit.factor, kept_factor
    if not candidates:
        return None

    best = max(c.log_evidence for c in candidates)
    leaders = [c for c in candidates if c.log_evidence >= best - NEGLIGIBLE]
    weights = np.exp([c.log_evidence - best for c in leaders])
    log_evidence = best + math.log(weights.sum()) + fit.unknowns.log_density(fit.state)
    weights /= weights.sum()
    shift, roughness = weights @ [c.step for c in leaders], weights @ [c.variant.roughness for c in leaders]
    mixed = np.zeros(fit.covariance.shape) if len(leaders) > 1 else fit.covariance
    for weight, candidate in zip(weights, leaders, strict=True):
        factor = kept_factor if candidate is factored else fit.factor
        if candidate is not factored:
            banded.factorise(fit.curvature, candidate.precision, fit.reach, factor)
        banded.invert(factor, fit.reach, fit.covariance)
        if len(leaders) > 1:
            banded.add_second_moment(mixed, weight, fit.covariance, candidate.step - shift, fit.reach)
    for term in fit.terms:
        if (slope := term.slope_from_shared_errors(len(shift))) is not None:
            response, _ = banded.solve(factor, fit.reach, slope)
            banded.add_second_moment(mixed, 1.0, np.zeros(mixed.shape), response, fit.reach)
    state = fit.state + shift * fit.converged  # far from the top, a step can lead anywhere
    return Posterior(
        spline.infections_of(fit.unknowns.coefficients(state)),
        fit.unknowns.of_spline(mixed),
        roughness,
        fit.walk.unresolved,
        log_evidence,
        float(weights @ [c.variant.is_borrowed for c in leaders]),
        state,
        mixed,
    )
