"""How a recording's times and frequencies correspond to a query's."""

import math
from typing import NamedTuple

from earmark.features.peaks import Peaks
from earmark.search.scope import StoredRecording


class TimePitchMap(NamedTuple):
    """A straight line from the query's time to a recording's, and a ratio between their frequencies."""

    offset: float  # the recording's tick at the query's tick 0
    tempo: float = 1.0  # ticks of the recording for each tick of the query
    pitch: float = 1.0  # the query's frequencies divided by the recording's

    def stored_tick(self, query_tick: float) -> float:
        return self.offset + self.tempo * query_tick

    def query_tick(self, stored_tick: float) -> float:
        return (stored_tick - self.offset) / self.tempo

    @property
    def is_rescaled(self) -> bool:
        """Whether it changes the tempo or the pitch, and is not only a shift in time."""
        return self.tempo != 1 or self.pitch != 1


def project_peaks(
    stored: StoredRecording, mapping: TimePitchMap, first_tick: float, end_tick: float
) -> Peaks:
    """The stored peaks that the map puts into this span of the query, in the query's ticks and bins."""
    first, end = math.ceil(mapping.stored_tick(first_tick)), math.ceil(mapping.stored_tick(end_tick))
    ticks, bins, ranks = Peaks.unpack(stored.table.peaks_of(stored.row, first, end))
    return Peaks((ticks - mapping.offset) / mapping.tempo, bins * mapping.pitch, ranks)
