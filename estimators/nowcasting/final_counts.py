"""What unfinished counts will come to."""

from typing import NamedTuple

import numpy as np

from estimators.contract.figures import COUNT_QUANTILES, significant
from estimators.numerics.arrays import Floats, Ints
from estimators.series.completeness import Completeness
from estimators.series.counts import Counts

# Normal scores, with quartiles drawn in: most errors of completeness are small, and a few are large.
SCORES = np.array([-1.645, -0.6, 0.0, 0.6, 1.645])[:, None]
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
        return Counts(counts.start, values, counts.flags, counts.period)


def nowcast_of(counts: Counts, completeness: Completeness, unit: float = 1.0) -> Nowcast:
    """Return a nowcast for each unfinished report that has a value. A count adds `unit` to a rate."""
    from estimators.nowcasting.blending import LOOKED_BACK, blended  # imports Numba, which is slow

    period, unfinished = completeness.period, len(completeness.shares)
    last = (completeness.last_report - counts.start).days
    first = max(last - (unfinished + 2 * LOOKED_BACK - 1) * period, last % period)
    reported = counts.values[first : last + 1 : period] / unit
    reported[reported < 0] = np.nan
    shares, errors = np.ones(len(reported)), np.zeros(len(reported))
    newest = slice(len(reported) - min(unfinished, len(reported)), None)
    if unfinished:
        shares[newest] = completeness.shares[-len(reported) :]
        errors[newest] = completeness.errors[-len(reported) :]
    finals, variances = blended(reported, shares, errors, 7 // period)
    if completeness.is_given:
        finals = reported / shares  # the user's shares are not second-guessed

    kept = newest.start + (finals[newest] == finals[newest]).nonzero()[0]
    shares, sizes = shares[kept], finals[kept] + 0.5
    sd = np.sqrt(np.log1p(variances[kept] / sizes**2) + completeness.lasting_error**2)
    least = reported[kept] * (shares <= 1) if completeness.falls < RARELY_FALLS else 0.0
    quantiles = np.maximum(sizes * np.exp(SCORES * sd) - 0.5, least).T
    rounded = np.rint(quantiles) if unit == 1 else significant(quantiles * unit)
    return Nowcast(first + period * kept, shares, rounded + 0.0)
