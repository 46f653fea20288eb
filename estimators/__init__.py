"""Estimators of the reproduction number: arrays in, arrays out."""

from estimators.contract.estimate import Estimate, NotEstimable
from estimators.contract.registry import METHOD_NAMES, estimate_rt
from estimators.cori import estimate_cori
from estimators.disease.distributions import discretise
from estimators.series.counts import Counts, DayFlag, RegionCounts

__all__ = [
    "METHOD_NAMES",
    "Counts",
    "DayFlag",
    "Estimate",
    "NotEstimable",
    "RegionCounts",
    "discretise",
    "estimate_cori",
    "estimate_rt",
]
