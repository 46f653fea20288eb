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
# A growth is believed by half if it is this small, in log counts, or else this many times its error.
SMALL_GROWTH, SURE_Z = 0.05, 3.0
NEARLY_COMPLETE = 0.12  # the growth of the newest count, beyond which a source is believed at every lag
LEAST_WIDTH = 0.4  # of the 50% interval, over that of a normal error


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
    quantiles = sizes * np.exp(SCORES * sd) - 0.5
    if not completeness.is_given:
        # A nearly complete source adds next to nothing in most releases, and much in a few. The
        # middle of the range then lies near the count as reported, and only the tails are wide.
        growth = np.log(sizes / (reported[kept] + 0.5))
        small = SMALL_GROWTH / (1 + (np.log(shares.min(initial=1.0)) / NEARLY_COMPLETE) ** 4)
        belief = growth**2 / (growth**2 + np.minimum(SURE_Z * sd, small) ** 2 + 1e-12)
        middle = sizes * np.exp((belief - 1) * growth + SCORES * sd * np.maximum(belief, LEAST_WIDTH)) - 0.5
        quantiles[1:-1] = middle[1:-1]
        quantiles[0] = np.minimum(quantiles[0], middle[0])
        quantiles[-1] = np.maximum(quantiles[-1], middle[-1])
    least = reported[kept] * (shares <= 1) if completeness.falls < RARELY_FALLS else 0.0
    quantiles = np.maximum(quantiles, least).T
    rounded = np.rint(quantiles) if unit == 1 else significant(quantiles * unit)
    return Nowcast(first + period * kept, shares, rounded + 0.0)
