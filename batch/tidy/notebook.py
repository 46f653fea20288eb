"""The same calls as `rtatlas` offers."""

from batch.analysis.notebook import Analysis, analyse, estimate_frame, read_tree

__all__ = ["Analysis", "analyse", "estimate_frame", "read_tree"]
