"""The calls for a notebook: estimate from a frame, and read a published tree."""

from batch.analysis.notebook.analysis import Analysis
from batch.analysis.notebook.estimating import analyse, estimate_frame
from batch.analysis.notebook.published import read_tree

__all__ = ["Analysis", "analyse", "estimate_frame", "read_tree"]
