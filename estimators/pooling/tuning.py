"""Pooling's part of `renewal`'s Tuning."""

from typing import NamedTuple


class Pooling(NamedTuple):
    """Chosen on US admissions for influenza 2023-25 and COVID-19 2024-25, and on the world's COVID-19 cases.

    A memory is the weight of a week beside the next one.
    """

    # The family's curve.
    full_say: float = 50.0  # counts a week, from which a member has half of a full say
    prior_agreement: float = 0.6
    prior_spread: float = 0.1
    agreement_memory: float = 0.95

    # Its outlook. The terms are recent growth, the season and the height.
    outlook_prior: tuple[float, ...] = (1.0, 0.4, 0.015)
    outlook_prior_sd: tuple[float, ...] = (0.2, 0.3, 0.01)
    fading: float = 0.8  # the share of growth that goes on into the next week
    season_width: float = 1.0  # weeks
    growth_memory: float = 0.35
    height_memory: float = 0.97
    usual_error: float = 0.12  # of a week's change
    prior_weeks: float = 4.0

    # A member's deviation. Most of a jump in a small region is chance and is undone. Drift goes on a little.
    deviation_prior: tuple[float, ...] = (-0.2, -0.8, 0.1, -0.3, -0.1)
    deviation_prior_weight: float = 100.0
    deviation_memories: tuple[float, ...] = (0.5, 0.8, 0.97)
    noisy_below: float = 50.0  # counts a week
    usual_variance: float = 0.02  # of a week's change in the deviation, beyond chance
    usual_weight: float = 10.0

    # Shocks. These were chosen on the same, and on German influenza and RSV in 2023-25.
    holiday_sds: tuple[tuple[str, float], ...] = (("cases", 0.15), ("deaths", 0.08))  # of a day in a season
    other_holiday_sd: float = 0.05  # hospitals do not close
    single_holiday: float = 0.6  # the SD of its effect, over that of a day in a season
    holiday_bend: float = 0.2  # the SD of the change in a week's growth around a holiday, apart from it
    holiday_scatter: float = 0.5  # of an effect from one year to the next, as a share of it
    shock_z: float = 3.5

    # A member's trust.
    least_agreement: float = 0.2
    full_agreement: float = 0.5
    least_season_skill: float = 0.05
    full_season_skill: float = 0.3
    family_spread: float = 0.2  # the weight of the family's agreement in its own, as a sum of growth squared
    strayed_z: float = 3.0  # a departure of this size in the last two weeks halves the trust


POOLING = Pooling()
