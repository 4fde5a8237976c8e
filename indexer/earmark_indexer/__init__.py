"""Index files and folders into a collection: ``earmark_indexer.index("~/Music", db="music.db")``.

A ``run`` finds the files (``scan``, ``manifest``), and decides without decoding what each one needs
(``plan``, ``moves``, ``rereading``). Workers then read the files (``work``), on this machine (``local``,
``pool``) or on a ``cluster``, while the one writer commits their results (``schedule``, ``tally``). Last, on
request, it removes the recordings whose files were deleted (``prune``).

``monitoring`` takes a station's ``logger_files`` through the same scan and pool (``monitor_work``).
"""

from earmark_indexer.monitoring import monitor
from earmark_indexer.report import Failure, IndexReport, Notice, Progress
from earmark_indexer.run import index

__all__ = ["Failure", "IndexReport", "Notice", "Progress", "index", "monitor"]
