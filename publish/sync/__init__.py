"""Copy the live release to an S3 bucket or a plain folder."""

from publish.sync.mirror import SyncReport
from publish.sync.opening import sync

__all__ = ["SyncReport", "sync"]
