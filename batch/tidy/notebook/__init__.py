"""The calls for a notebook: estimate from a frame, and read a published tree."""

from batch.tidy.notebook.analysis import Analysis
from batch.tidy.notebook.estimating import analyse, estimate_frame
from batch.tidy.notebook.published import read_tree

__all__ = ["Analysis", "analyse", "estimate_frame", "read_tree"]
