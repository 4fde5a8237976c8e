"""The spans, labels, curves and matrices that several analyses return."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Span:
    """A span of time.

    Attributes
    ----------
    start, end : float
        In seconds.

    Examples
    --------
    >>> span = earmark.segment("song.flac", method="thumbnail", min_length=10).thumbnail
    >>> span.end - span.start >= 10
    True
    """

    start: float
    end: float


@dataclass(frozen=True, kw_only=True)
class Label:
    """A span of time with a name, such as a line of a label file.

    Attributes
    ----------
    start, end : float
        In seconds.
    label : str
        Its name.

    Examples
    --------
    >>> chord = earmark.chords("labelled/cadence.wav").chords[1]
    >>> round(chord.start), round(chord.end), chord.label
    (2, 4, 'A:min')
    """

    start: float
    end: float
    label: str


@dataclass(frozen=True, kw_only=True)
class Curve:
    """A value that changes over time.

    Attributes
    ----------
    times : tuple of float
        In seconds, in rising order.
    values : tuple of float
        One for each time. The field that holds the curve gives their unit.

    Examples
    --------
    >>> curve = earmark.tempo("labelled/cadence.wav").curve
    >>> round(curve.times[8]), round(curve.values[8])
    (4, 120)
    """

    times: tuple[float, ...] = ()
    values: tuple[float, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Matrix:
    """A table of numbers whose columns are steps of time.

    Attributes
    ----------
    rows, columns : int
        Its shape.
    step : float
        The seconds from one column to the next, and from one row to the next if those are times too.
    values : tuple of float
        Row after row: row ``i`` and column ``j`` are at ``i * columns + j``.

    Examples
    --------
    >>> import numpy as np
    >>> matrix = earmark.compare_stanzas("field.wav").template
    >>> np.reshape(matrix.values, (matrix.rows, matrix.columns)).shape
    (12, ...)
    """

    rows: int
    columns: int
    step: float
    values: tuple[float, ...]
