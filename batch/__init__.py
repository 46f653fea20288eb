"""The command line, configuration, sources, fan-out and the night's run."""

import importlib
from typing import TYPE_CHECKING

from batch.console.errors import InputError

if TYPE_CHECKING:
    from batch.analysis.notebook import Analysis, Delay, analyse, estimate_frame, fit_delay, read_tree

__all__ = ["Analysis", "Delay", "InputError", "analyse", "estimate_frame", "fit_delay", "read_tree"]

PACKAGES = ("estimators", "publish", "batch")


def __getattr__(name: str) -> object:
    # Every command imports this package, and most must not wait for polars and Numba.
    if name in __all__:
        return getattr(importlib.import_module("batch.analysis.notebook"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
