"""The table that monitor prints. Its rows come one by one, so its columns have fixed widths."""

from earmark import Detection
from earmark_cli.output import say, span
from earmark_cli.reports.words import wall_time
from earmark_cli.tables import label

_TIME_WIDTH = len("2026-03-29 03:00:12+02:00")


class DetectionTable:
    """With ``shows_query``, each input's name stands above its rows."""

    def __init__(self, *, shows_time: bool, shows_query: bool) -> None:
        self._shows_time, self._shows_query = shows_time, shows_query
        self._query: str | None = None
        self.is_empty = True

    def print(self, found: Detection) -> None:
        if self.is_empty:
            self._shows_time &= found.aired_at is not None
            self._row("aired at", "in stream", "in recording", "score", "coverage", "recording")
            self.is_empty = False
        if self._shows_query and found.query != self._query:
            self._query = found.query
            say(f"{found.query}:")
        self._row(
            wall_time(found.aired_at) if found.aired_at else "",
            span(found.query_start, found.query_end),
            span(found.start, found.end),
            f"{found.score:.2f}",
            f"{found.coverage:.0%}",
            label(found) + ("" if found.final else " (playing)"),
        )
        if not found.final:
            return
        for piece in found.pieces if len(found.pieces) > 1 else ():
            self._row("", f"  {span(piece.query_start, piece.query_end):21}", span(piece.start, piece.end))
        for other in found.alternatives:
            self._row("", "  also in", span(other.start, other.end), f"{other.score:.2f}", "", label(other))

    def _row(
        self,
        time: str,
        in_stream: str,
        in_recording: str,
        score: str = "",
        coverage: str = "",
        name: str = "",
    ) -> None:
        first = f"{time:{_TIME_WIDTH}}  " if self._shows_time else ""
        say(f"{first}{in_stream:21}  {in_recording:17}  {score:5}  {coverage:8}  {name}".rstrip())
