"""What the fit asks of a prior. Each prior is a random walk whose speed is fitted to the series."""

from collections.abc import Iterator
from typing import NamedTuple, Protocol

from estimators.numerics.arrays import Floats


class Variant(NamedTuple):
    """One way in which a walk may move, as a quadratic about the fitted coefficients.

    `log_density` includes the variant's prior odds, and takes the level of infections as free. `pull` is its
    negative gradient. By knot, `roughness` is the variance of a day's change in the growth rate.
    """

    log_density: float
    pull: Floats
    precision: Floats
    roughness: Floats
    is_borrowed: bool = False


class Walk(Protocol):
    """A prior on the spline's coefficients."""

    rounds: int
    """How often the fit refits the walk's speed and the noise."""
    first_dispersion: float
    """The noise that the fit starts from."""
    unresolved: float
    """The share of a day's change in log Rt, as a variance, that the fit cannot show."""

    def penalty(self, coefficients: Floats, infections: Floats) -> float:
        """Return the negative log density, less its least value."""

    def quadratic(self, coefficients: Floats, infections: Floats) -> tuple[Floats, Floats]:
        """Return the penalty's gradient, and its curvature as a band."""

    def refit(self, coefficients: Floats, infections: Floats, covariance: Floats) -> None:
        """Take a step towards the speed of highest marginal likelihood."""

    def variants(self, coefficients: Floats, infections: Floats) -> Iterator[Variant]:
        """Yield the priors to average over."""
