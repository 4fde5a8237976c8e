"""The bars of tracked beats."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import pairwise


def bars_and_beats(beats: Sequence[float], downbeats: Sequence[float]) -> list[tuple[int | None, int]]:
    """Each beat's bar and its number in that bar, both from 1. The times are seconds.

    Beats before the first downbeat are bar 0, and are numbered as the end of a bar like the next one.
    Without downbeats there are no bars, and the beats are counted through.
    """
    midpoints = [(earlier + later) / 2 for earlier, later in pairwise(beats)]
    firsts = sorted({bisect_left(midpoints, downbeat) for downbeat in downbeats})
    if not firsts:
        return [(None, number) for number in range(1, len(beats) + 1)]
    lengths = [end - first for first, end in pairwise([*firsts, len(beats)])]
    unplayed = max(0, lengths[0] - firsts[0])
    return [
        *((0, unplayed + number) for number in range(1, firsts[0] + 1)),
        *((bar, number) for bar, length in enumerate(lengths, 1) for number in range(1, length + 1)),
    ]
