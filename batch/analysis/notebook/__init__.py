"""The calls for a notebook: estimate from a frame, and read a published tree."""

from batch.analysis.delays import Delay
from batch.analysis.notebook.analysis import Analysis
from batch.analysis.notebook.estimating import analyse, estimate_frame, fit_delay
from batch.analysis.notebook.published import read_tree

__all__ = ["Analysis", "Delay", "analyse", "estimate_frame", "fit_delay", "read_tree"]
