"""The airings of several inputs of one station, each of which was scanned by itself."""

import math
from collections.abc import Iterable, Iterator

from earmark.io.start_times import Start
from earmark.io.stream_clock import StreamClock
from earmark.query.seams import EdgeKeeper, Scan, new_scan_name, seam_sightings
from earmark.results import Detection
from earmark.store.airplay.edges import SEAM_REACH_SECONDS, Edge
from earmark.store.airplay.joining import StationLog
from earmark.store.airplay.sightings import Monitored, Sighting


class ConsecutiveInputs:
    """Takes the inputs in the order of their starts, and joins their detections as the store does."""

    def __init__(self, scan: Scan, max_gap: float) -> None:
        self._scan, self._max_gap = scan, max_gap
        self._log = StationLog()
        self._edges: list[Edge] = []

    def add(self, query: str, start: Start, detections: Iterable[Detection], audio: EdgeKeeper) -> None:
        clock, name = StreamClock(start.instant), new_scan_name()
        started = clock.instant(0)
        self._log.add_monitored(Monitored(started, started + audio.seconds, start.zone, query, started))
        sightings = [Sighting.of(found, clock, start.zone, name) for found in detections]
        self._edges = [edge for edge in self._edges if edge.end > started - SEAM_REACH_SECONDS]
        for edge in audio.edges(clock, query, start.zone):
            sightings += seam_sightings(edge, self._edges, self._scan)
            self._edges.append(edge)
        for sighting in sightings:
            self._log.add(sighting, self._max_gap)

    def settled(self, following: Start | None) -> Iterator[Detection]:
        """Give up the airings that the following input cannot change, in the order in which they began."""
        horizon = math.inf
        if following and following.instant is not None:
            horizon = following.instant - SEAM_REACH_SECONDS - self._max_gap
        for airing in self._log.airings:
            if airing.end >= horizon:
                break
            self._log.remove(airing)
            yield airing.detection()
