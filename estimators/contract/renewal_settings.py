"""What a user may set for `renewal`. A plan reads this too, and must not pay for importing the kernels."""

from itertools import pairwise
from typing import Annotated

import msgspec

from estimators.contract.method import MethodSettings

MOST_UNCERTAINTY = 5.0  # days


class Settings(MethodSettings, frozen=True):
    """The `renewal` section of the configuration."""

    generation_time_uncertainty: Annotated[float, msgspec.Meta(ge=0, le=MOST_UNCERTAINTY)] = 0.0
    """The SD of the mean generation time, in days."""
    completeness: Annotated[
        tuple[Annotated[float, msgspec.Meta(ge=0.01, le=1)], ...], msgspec.Meta(max_length=120)
    ] = ()
    """The share of each of the last days' counts that is in so far, ending with the last day's."""
    pooling: bool = True
    """Whether a region learns from its siblings and from earlier years."""
    joint: bool = True
    """Whether a region's signals are fitted together."""

    def __post_init__(self) -> None:
        if any(later > earlier for earlier, later in pairwise(self.completeness)):
            raise ValueError("completeness runs up to the last day, so it cannot rise: [0.9, 0.7, 0.4]")
