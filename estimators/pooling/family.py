"""The small summary that a family of regions shares, from its members' weekly totals."""

from collections.abc import Sequence
from datetime import date
from typing import Any, NamedTuple

import numpy as np

from estimators.contract.forecast import WEEKS
from estimators.numerics.arrays import Floats, zero_if_nan
from estimators.pooling.deviation import agreement_sums, fitted_deviations
from estimators.pooling.outlook import outlook_of
from estimators.pooling.shocks import holiday_effect, shocks_in
from estimators.pooling.tuning import POOLING, Pooling
from estimators.series.days_off import HolidayEffect

WEEKS_READ = 210  # four years, for the seasons
WEEKS_KEPT = 52
DECIMALS = 4
FEWEST_MEMBERS = 4
FEWEST_COUNTS = 20.0  # in a week, over all members


class Family(NamedTuple):
    """Weekly values end with the week that ends on `end`. Those by week ahead begin with the week after it.

    `curve` is the log of the typical member's counts, and ends with 0. `change` and `variance` forecast it.
    `coefficients` and `deviation_variance` forecast a member's deviation from it. `agreement` is the share
    of members' growth that the others' explains, and `members` their number, counting small ones in part.
    `shocks` are the parts of the curve that are no epidemic, and `doubts` the variances of those that no
    holiday explains. `totals` are the members' sums.
    """

    end: date
    members: float
    agreement: float
    season_skill: float
    curve: Floats
    change: Floats
    variance: Floats
    coefficients: Floats
    deviation_variance: Floats
    shocks: Floats = np.empty(0)
    doubts: Floats = np.empty(0)
    totals: Floats = np.empty(0)

    @classmethod
    def from_numbers(cls, end: date, numbers: Sequence[Any]) -> "Family":
        """Return a family from its other fields, rounded so that they are short in a file and survive it."""
        members, agreement, season_skill, *arrays = (np.round(each, DECIMALS) for each in numbers)
        return cls(end, float(members), float(agreement), float(season_skill), *arrays)

    def believed(self) -> "Family":
        """Return the family as it is if the jump of its newest week is real, and lasts."""
        return self._replace(
            change=self.change + self.shocks[-1],
            shocks=np.append(self.shocks[:-1], 0.0),
            doubts=np.append(self.doubts[:-1], 0.0),
        )


def family_of(
    totals: Floats, end: date, tuning: Pooling = POOLING, doubts: Floats | None = None
) -> Family | None:
    """Summarise members' totals, by member and week. Returns None where there is nothing to borrow.

    `doubts` are the variances, by week, of what holidays may have done to all of them.
    """
    totals = totals[:, np.argmax(~np.isnan(totals).all(axis=0)) :]
    growth, members = _shared_growth(totals, tuning.full_say)
    if not len(growth) or np.isnan(growth[-2:]).all():
        return None
    curve = np.append(0.0, zero_if_nan(growth).cumsum())[-WEEKS_KEPT:]
    curve, totals, agreement = curve - curve[-1], totals[:, -WEEKS_KEPT:], 0.0
    if members >= FEWEST_MEMBERS:
        shared, spread = map(np.sum, agreement_sums(totals, curve, members, tuning))
        agreement = min(
            (shared + tuning.prior_agreement * tuning.prior_spread) / (max(spread, 0) + tuning.prior_spread),
            1.0,
        )
    sums = np.nansum(totals, axis=0)
    expected = np.zeros(len(curve)) if doubts is None else doubts[-len(curve) :]
    shocks = shocks_in(growth[1 - len(curve) :], _chance(sums), expected, members >= FEWEST_MEMBERS, tuning)
    growth[1 - len(curve) :] -= np.diff(shocks.sizes)
    outlook = outlook_of(growth, tuning)
    # A season that unrelated regions happen to have on average says little about any one of them.
    season_skill = (
        outlook.season_skill if members < FEWEST_MEMBERS or agreement >= tuning.least_agreement else 0.0
    )
    if agreement < tuning.least_agreement and season_skill < tuning.least_season_skill:
        return None
    unsure = shocks.unsure * (1 + np.cumsum(tuning.fading ** np.arange(1, WEEKS + 1)) / 2) ** 2
    deviations = fitted_deviations(totals, np.log1p(totals) - curve, tuning)
    numbers = (
        members,
        max(agreement, 0.0),
        season_skill,
        curve,
        outlook.change - shocks.sizes[-1],
        outlook.variance + unsure,
        *deviations,
        shocks.sizes,
        shocks.doubts,
        sums.round(),
    )
    return Family.from_numbers(end, numbers)


def effect_of_holidays(totals: Floats, lost: Floats, signal: str, tuning: Pooling) -> HolidayEffect:
    """Learn it from totals by member and week, and the working days that each week lost."""
    if len(totals) > 1:
        growth, sums = _shared_growth(totals, tuning.full_say)[0], np.nansum(totals, axis=0)
    else:
        growth, sums = np.diff(np.log(totals[0] + 0.5)), totals[0]
    prior = dict(tuning.holiday_sds).get(signal, tuning.other_holiday_sd)
    return holiday_effect(growth, _chance(sums), lost, prior, tuning)


def _chance(sums: Floats) -> Floats:
    """Return the variance of growth by chance. A typical member's has about twice that of their sum."""
    chance: Floats = 8 / (sums[1:] + sums[:-1] + 1)
    return chance


def _shared_growth(totals: Floats, full_say: float) -> tuple[Floats, float]:
    """Return the typical growth from week to week, and the number of members that it lately rests on.

    It is a mean in which no member lies far from the median, so one broken region cannot drag it.
    """
    if totals.shape[1] < 2:
        return np.empty(0), 0.0
    sizes = (totals[:, 1:] + totals[:, :-1]) / 2
    known = ~np.isnan(sizes)
    sizes = np.where(known, sizes, 0.0)
    growth = np.where(known, np.log((totals[:, 1:] + 0.5) / (totals[:, :-1] + 0.5)), 0.0)
    say = sizes / (sizes + full_say)
    middle = _weighted_median(growth, say)
    reach = 3 * _weighted_median(np.abs(growth - middle), say) + 0.04
    shared = (say * growth.clip(middle - reach, middle + reach)).sum(axis=0) / (say.sum(axis=0) + 1e-300)
    is_informed = (sizes.sum(axis=0) >= FEWEST_COUNTS) & (known.sum(axis=0) >= known.sum(axis=0).max() / 3)
    lately = say[:, -8:].mean(axis=1)
    return np.where(is_informed, shared, np.nan), float(lately.sum() ** 2 / ((lately**2).sum() + 1e-300))


def _weighted_median(values: Floats, weights: Floats) -> Floats:
    weeks = np.arange(values.shape[1])
    order = values.T.argsort()
    running = weights[order, weeks[:, None]].cumsum(axis=1)
    medians: Floats = values[order[weeks, (running >= running[:, -1:] / 2).argmax(axis=1)], weeks]
    return medians
