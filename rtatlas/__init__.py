"""Estimate the reproduction number Rt, and read the trees that rtatlas publishes.

This package only re-exports. Each name is imported on first use, since polars and Numba are slow to load.
"""

import importlib
from typing import TYPE_CHECKING

from rtatlas._locating import load_own_packages

if TYPE_CHECKING:
    from batch import Analysis, Delay, InputError, analyse, estimate_frame, fit_delay, read_tree
    from estimators import (
        METHOD_NAMES,
        Counts,
        DayFlag,
        Estimate,
        NotEstimable,
        RegionCounts,
        discretise,
        estimate_cori,
        estimate_rt,
    )
    from publish import Release, TreeError, open_release

    __version__: str

__all__ = [
    "METHOD_NAMES",
    "Analysis",
    "Counts",
    "DayFlag",
    "Delay",
    "Estimate",
    "InputError",
    "NotEstimable",
    "RegionCounts",
    "Release",
    "TreeError",
    "__version__",
    "analyse",
    "discretise",
    "estimate_cori",
    "estimate_frame",
    "estimate_rt",
    "fit_delay",
    "open_release",
    "read_tree",
]

_PACKAGES = ("estimators", "publish", "batch")
load_own_packages(_PACKAGES)


def __getattr__(name: str) -> object:
    if name == "__version__":
        return importlib.import_module("importlib.metadata").version("rtatlas")
    if name in __all__:
        for package in map(importlib.import_module, _PACKAGES):
            if name in package.__all__:
                return getattr(package, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
