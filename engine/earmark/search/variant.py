"""The tempi and keys in which the chroma searches try a query."""

from typing import NamedTuple

# Query scaling (Grosche 2012, section 10.2): an index is asked at each of these tempo ratios. They run from
# half to double tempo in quarter octaves.
INDEX_TEMPO_RATIOS = tuple(2 ** (quarter_octaves / 4) for quarter_octaves in range(-4, 5))


class QueryVariant(NamedTuple):
    """A guess at how a query differs from a recording. The query is changed to undo the difference."""

    tempo_ratio: float  # the query runs this many times as fast as the recording
    transposition: int  # the query lies this many semitones higher, from 0 to 11
