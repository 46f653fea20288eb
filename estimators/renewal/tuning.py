"""The numbers of the model that were chosen on data, and what each group was chosen on.

A benchmark tries others by passing `TUNING.varied({"forecasting.clusters": 0.0})` in the Problem. The groups
are tuples, so that kernels can take them. A memory is the weight of a day or a report beside the next.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from estimators.pooling.tuning import POOLING, Pooling


class Reading(NamedTuple):
    """Telling silences and dumps from counts. Chosen on the world's COVID-19 series and simulated outbreaks.

    Evidence is in log odds.
    """

    size: float = 5.0  # of the negative binomial: real reports scatter far more than Poisson ones
    closed_weekday_odds: float = 7.0
    outage_odds: float = 5.0
    trailing_odds: float = 3.5
    stopped_rate: float = 2.0  # counts a day, from which no epidemic drops to a week of zeros
    started_rate: float = 10.0  # and at which none begins
    trickle: float = 0.3  # of the mean count
    ended: float = 0.1  # the counts still to come, over those of the last two weeks
    dump_ratio: float = 4.0


class Counting(NamedTuple):
    """The noise of counts. Chosen on the world's COVID-19 series and simulated epidemics."""

    weekday_memory: float = 0.85  # a week
    weekday_precision: float = 10.0  # of the prior on an effect, about 1
    typical_dispersion: float = 0.04
    dispersion_memory: float = math.exp(-1 / 20)  # a day
    season_memory: float = math.exp(-1 / 80)
    season_weight: float = 8.0  # in reports: how hard these weeks' dispersion is pulled to the season's
    outlier_z: float = 2.5
    dump_z: float = 4.0
    run_memory: float = 0.97  # a report
    run_prior_weight: float = 15.0
    most_clustering: float = 4.0
    own_error: float = 1.0  # the variance of a report's own completeness, over that which all of them share


class Doubting(NamedTuple):
    """Reports that may not show the epidemic. Chosen on German influenza and RSV in 2023-25, US admissions
    for influenza 2023-25 and COVID-19 2024-25, and the world's COVID-19 cases.
    """

    holiday_day_sd: float = 0.4  # of the log of a single day's count, on a holiday and the day after
    season_day_sd: float = 0.6  # and from Christmas to New Year
    unknown_effect: float = 0.1  # of a day in a season on its week, from which those two hold in full
    daily_effect: float = 0.25  # of the learnt one, on the weeks of a daily source
    unknown_week: float = 0.25  # the SD of a holiday's effect from which the newest week may say nothing
    sites_error: float = 0.15  # of the log of a change in the sites
    false_zero_odds: float = 8.0
    share_still_due: float = 0.5  # of a region's usual share of its family
    kept_growth: float = 0.7  # of the last two weeks', in the next
    usual_miss: float = 0.15  # of that forecast, beyond chance
    odd_z: float = 2.8
    onset_z: float = 2.0  # by which the week before must have risen, for a steep rise to be believed
    fault_chance: float = 0.6  # that an odd newest report is a fault, and no turn
    fewest_tested_cases: float = 50.0  # in two weeks
    least_change_in_tests: float = 0.2  # in their log, from one fortnight to the next
    steady_positivity: float = 0.25  # the most that its log may change, over that of the cases
    testing_chance: float = 0.6  # that cases which move with the tests show the tests alone


class Sampling(NamedTuple):
    """The noise of wastewater. Chosen on simulated samples, and on New Zealand's and Germany's."""

    freedom: float = 4.0  # of Student's t
    typical_scale: float = 0.4
    least_scale: float = 0.05
    typical_weight: float = 2.0  # in samples: how hard the series' scale is pulled to the typical one
    overall_weight: float = 10.0  # and how hard the local scale is pulled to the series'
    memory: float = math.exp(-1 / 15)  # a sample
    failed: float = 0.01  # the share of samples that show nothing whatever the load
    worth: float = 10.0  # a detection, in counts, to the rules on when there is enough evidence
    unseen_growth_sd: float = 0.04  # a day, of a load that is below detection


class Kind(NamedTuple):
    """A way in which growth may move: it keeps the share `damping` from one day to the next.

    With a `period` in days, it swings smoothly between growth and decline. `scale` multiplies the variance of
    its shocks, and makes it about as lively as the fitted walk. `roughness` is that from day to day, and is 1
    for the fitted walk. `unseen` scales the shocks on the last days: a regular motion may have broken off
    there, and the reports would not show it yet.
    """

    damping: float
    scale: float = 1.0
    roughness: float = 1.0
    log_odds: float = 0.0
    period: float = 0.0
    unseen: float = 1.0


_KINDS = (
    Kind(0.87, 2.7, roughness=1.5),
    Kind(0.98, 0.9, roughness=0.9),
    Kind(0.985, 0.024, roughness=0.08, log_odds=-1.4, period=60, unseen=5.0),
    Kind(0.985, 0.01, roughness=0.08, log_odds=-1.4, period=95, unseen=5.0),
)


class Speeds(NamedTuple):
    """How the walk of growth finds its speed. Chosen with it.

    A step is the SD of a day's change in the growth rate, at a generation time of 4.8 days.
    """

    typical_step: float = 0.011
    most_step: float = 0.04
    most_overall_step: float = 0.02  # lower, or one explosive start would loosen all the calm that follows
    typical_weight: float = 2.0  # in shocks: how hard the series' variance is pulled to the typical one
    overall_weight: float = 1.5  # and how hard the local variance is pulled to the series'
    local_days: float = 20.0


class GrowthPrior(NamedTuple):
    """The walk of growth. Chosen on simulated epidemics and the world's COVID-19 series."""

    speeds: Speeds = Speeds()
    fitted: Kind = Kind(0.96)
    kinds: tuple[Kind, ...] = _KINDS
    steady: Kind = Kind(1.0, log_odds=-2.0)  # plain exponential growth, which every damped motion would bend
    steady_step: float = 0.002
    deviation_scales: tuple[float, ...] = (0.1, 0.5)  # a deviation from a family moves less than growth does
    rounds: int = 2
    first_dispersion: float = 0.1
    unresolved: float = 0.6


class RtPrior(NamedTuple):
    """The walk of Rt. Chosen on simulated outbreaks.

    A speed is the SD of the change in log Rt over one generation. Each variant has a factor on the fitted
    variance, and the share of a change that goes on into the next generation: Rt falls steadily while the
    susceptible run out, and at once when control begins.
    """

    first_speed: float = 2.0
    typical_speed: float = 0.2
    most_speed: float = 5.0
    typical_weight: float = 0.5  # in shocks: how hard the series' speed is pulled to the typical one
    overall_weight: float = 1.0  # and how hard the local speed is pulled to the series'
    local_generations: float = 1.0
    variants: tuple[tuple[float, float], ...] = ((1 / 16, 0), (1 / 4, 0), (1, 0), (1, 0.5), (4, 0.5))
    early_speed: float = 0.5  # before the first Rt
    # Where reports cannot show it yet, Rt may have changed at once, and an extreme one is unlikely to last.
    unseen_speed: float = 0.35
    unseen_persistence: float = 0.7  # over a generation
    unseen_fall: float = 2.5  # the speed there for each unit of log Rt above zero
    lasting_generations: float = 4.0  # for which log Rt must have been that high
    most_unseen_speed: float = 1.45
    rounds: int = 5
    first_dispersion: float = 0.01
    unresolved: float = 0.06


class Curve(NamedTuple):
    """How plain a curve in the residuals must be: their least correlation, and their least mean square."""

    correlation: float
    mean_square: float


class Choosing(NamedTuple):
    """Which walks are tried. Chosen on simulated outbreaks and the world's COVID-19 series."""

    outbreak_share: float = 0.9
    outbreak_generations: int = 12
    sporadic_dispersion: float = 2.0  # the variance of generations' totals over their mean: 1 by chance
    suspected: Curve = Curve(0.5, 2.0)
    missed: Curve = Curve(0.7, 4.0)


class Following(NamedTuple):
    """How far a region follows its family. Chosen with `Pooling`."""

    days: int = 126  # a family says little about a region's older history
    least_trust: float = 0.2
    odds: float = 10.0  # for a family that is fully trusted
    daily_forecast: float = 0.25  # the family's share in it: daily reports show turns that weeks hide
    weekly_forecast: float = 0.75
    small_part: float = 10.0  # counts a week in the typical part, at which a whole follows them half way


class Joining(NamedTuple):
    """Fitting signals together. Chosen on simulated epidemics, the world's COVID-19 cases and deaths, and US
    admissions and visits for influenza 2023-25 and COVID-19 2024-25.

    A drift is the SD of a week's step in the log of a signal's scale, before the data have had their say.
    """

    drifts: tuple[tuple[str, float], ...] = (
        ("hospitalizations", 0.03),
        ("deaths", 0.05),
        ("rate", 0.035),
        ("cases", 0.05),
        ("wastewater", 0.06),
    )
    typical_weight: float = 5.0  # in steps: how hard a signal's drift is pulled to the typical one
    usual_weight: float = 1.5  # and how hard each step's is pulled to the signal's
    jump_z: float = 3.0
    recent_days: int = 182  # over which signals are weighed, and breaks are told
    least_say: float = 0.1  # beside the lead's, for a signal to join
    least_check: float = 3.0  # the say from which a signal joins as a check on the lead, unless it is slow
    staleness: float = 5.0  # days of delay beyond the lead's that cut a signal's share to about a third
    blame: float = 4.0  # the power of its typical drift by which a signal is first blamed for a disagreement
    disagreement_z: float = 2.0
    wrongly_blamed: float = 0.25  # the chance that, of two signals that disagree, the other one is right
    lag_spread: float = 3.0  # days: the mean size of a lag before the data are seen
    lag_days: float = 14.0  # that make one independent comparison of two curves
    break_factor: float = 1.6
    break_z: float = 4.0


class Assessing(NamedTuple):
    """What is said of Rt. Chosen on simulated epidemics and the world's COVID-19 cases."""

    chance: float = 0.015  # sizes the variance of log Rt from chance in who infects whom
    imported_chance: float = 0.04  # the same beside imported cases, whose days of infection are not known
    least_weekly_counts: float = 10.0  # for a trend
    enough_reported: float = 2 / 3  # of the assessed day's infections


class Forecasting(NamedTuple):
    """Corrections that real series ask for. Chosen on the world's COVID-19 series."""

    variance_scale: float = 0.8  # their growth moves less than the fit fears
    clusters: float = 1.0  # adds this multiple of the Poisson variance to a week's total
    largest_mishap: float = 2.0  # in log counts: a vast backlog is cleared only once
    usual_days: int = 182
    usual_sd: float = 2.7  # of log counts, about their mean over those days


class Tuning(NamedTuple):
    """All of the groups."""

    reading: Reading = Reading()
    counting: Counting = Counting()
    doubting: Doubting = Doubting()
    sampling: Sampling = Sampling()
    growth: GrowthPrior = GrowthPrior()
    # Samples are too few and noisy to rule out that growth moves much faster.
    sampled_growth: GrowthPrior = GrowthPrior(kinds=(*_KINDS, Kind(0.87, 8.0, roughness=4.5)))
    rt: RtPrior = RtPrior()
    choosing: Choosing = Choosing()
    following: Following = Following()
    joining: Joining = Joining()
    pooling: Pooling = POOLING
    assessing: Assessing = Assessing()
    forecasting: Forecasting = Forecasting()

    def varied(self, changes: Mapping[str, object]) -> "Tuning":
        """Return the tuning with other values for some numbers, each named as "group.number"."""
        tuning = self
        for name, value in changes.items():
            group, _, number = name.partition(".")
            tuning = tuning._replace(**{group: getattr(tuning, group)._replace(**{number: value})})
        return tuning


TUNING = Tuning()
