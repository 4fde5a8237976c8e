"""Limits on the time that a MIDI or chroma file may span.

Such a file states its times, so a few bytes can claim days, and every analysis works frame by frame.
"""

import numpy as np

from earmark.arrays import Doubles
from earmark.io.source import Source

# These are set by hand, far beyond what real music needs.
FILLED_SECONDS = 2.0  # the most that one note or one frame accounts for
MAX_EMPTY_SECONDS = 3600.0  # in all, that no note or frame accounts for
MAX_ANALYSED_HOURS = 6  # longer than any opera; a collection takes longer files


def check_filled(source: Source, times: Doubles, event_name: str) -> None:
    """Refuse a file with too much empty time.

    ``times`` are the rising seconds of its events, and ``event_name`` is what the error calls one of them.
    """
    empty_seconds = float((np.diff(times) - FILLED_SECONDS).clip(0).sum())
    if empty_seconds > MAX_EMPTY_SECONDS:
        raise source.error(
            f"is too sparse: {empty_seconds / 60:,.0f} minutes lie more than {FILLED_SECONDS:g} s "
            f"after the last {event_name}, and the limit is {MAX_EMPTY_SECONDS / 60:.0f}"
        )


def analysed_seconds(source: Source, duration: float) -> float:
    """The length of the part that is asked for, of a file of this duration. Too long a part is refused."""
    seconds = source.part_of(duration)
    if seconds > MAX_ANALYSED_HOURS * 3600:
        raise source.error(
            f"spans {seconds / 3600:.1f} hours; "
            f"at most {MAX_ANALYSED_HOURS} hours of MIDI or chroma are analysed at once"
        )
    return seconds
