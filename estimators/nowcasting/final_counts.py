"""What unfinished counts will come to."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from estimators.arrays import Floats, Ints
from estimators.completeness import Completeness
from estimators.counts import Counts
from estimators.estimate import COUNT_QUANTILES, significant

# Normal scores, with quartiles drawn in: most errors of completeness are small, and a few are large.
SCORES = np.array([-1.645, -0.6, 0.0, 0.6, 1.645])
LOOKED_BACK = 26  # periods
RARELY_FALLS = 0.02


class Nowcast(NamedTuple):
    """Indices into the counts, and for each the share that is in and its COUNT_QUANTILES."""

    days: Ints
    shares: Floats
    quantiles: Floats

    def applied_to(self, counts: Counts) -> Counts:
        """Return the counts with each unfinished one replaced by its median."""
        values = counts.values.copy()
        values[self.days] = self.quantiles[:, COUNT_QUANTILES.index("median")]
        return replace(counts, values=values)


def nowcast_of(counts: Counts, completeness: Completeness, unit: float = 1.0) -> Nowcast:
    """Return a nowcast for each unfinished report that has a value. A count adds `unit` to a rate."""
    from estimators.nowcasting.blending import blended  # imports Numba, which is slow

    period, unfinished = completeness.period, len(completeness.shares)
    last = (completeness.last_report - counts.start).days
    days = np.arange(last % period, last + 1, period)[-(unfinished + 2 * LOOKED_BACK) :]
    reported = counts.values[days] / unit
    shares, errors, known_for = np.ones(len(days)), np.zeros(len(days)), min(unfinished, len(days))
    if known_for:
        shares[-known_for:], errors[-known_for:] = (
            completeness.shares[-known_for:],
            completeness.errors[-known_for:],
        )
    known = np.where(reported >= 0, reported, np.nan)
    finals, variances = blended(known, shares, errors, 7 // period)
    if completeness.is_given:
        finals = known / shares  # the user's shares are not second-guessed

    kept = ~np.isnan(finals) & (np.arange(len(days)) >= len(days) - unfinished)
    sd = np.sqrt(np.log1p(variances / (finals + 0.5) ** 2) + completeness.lasting_error**2)
    quantiles = (finals[:, None] + 0.5) * np.exp(sd[:, None] * SCORES) - 0.5
    least = known * ((completeness.falls < RARELY_FALLS) & (shares <= 1))
    quantiles = np.maximum(quantiles, least[:, None])[kept]
    rounded = quantiles.round() if unit == 1 else significant(quantiles * unit)
    return Nowcast(days[kept], shares[kept], rounded + 0.0)
