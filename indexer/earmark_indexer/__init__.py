"""Index files and folders into a collection: ``earmark_indexer.index("~/Music", db="music.db")``."""

from earmark_indexer.report import Failure, IndexReport, Notice, Progress
from earmark_indexer.run import index

__all__ = ["Failure", "IndexReport", "Notice", "Progress", "index"]
