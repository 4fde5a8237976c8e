"""Tempo from the slope of an alignment, by three windows (Konz 2012, 3.2)."""

from collections.abc import Callable

import numpy as np

from earmark.analysis.alignment.warping import Warp
from earmark.arrays import Doubles

_ADAPTIVE_ONSETS = 10

Position = Callable[[Doubles], Doubles]  # from seconds of the reference to quarter notes, or beats


def tempo_curves(warp: Warp, at: Doubles, onsets: Doubles, position: Position, seconds: float) -> Doubles:
    """Rows for the fixed, the adaptive and the onset-rectified window, at these seconds of the reference.

    No window reaches across a gap. ``seconds`` is the length of the two fixed ones.
    """
    spans = np.array([(part[0, 0], part[-1, 0]) for part in warp.parts])
    first, last = spans[warp.part_of(at)].T
    knots = np.unique([*onsets[warp.part_of(onsets, 0) >= 0], *spans.ravel()])
    # The silence before the first onset, and the echo of the last, say nothing of the tempo.
    last = np.maximum(np.minimum(last, onsets.max(initial=0)), np.minimum(first + seconds, last))
    first = np.minimum(np.maximum(first, onsets.min(initial=np.inf)), np.maximum(last - seconds, first))
    places = np.interp(at, knots, np.arange(len(knots)))
    adaptive = [
        knots[np.rint(places + side * _ADAPTIVE_ONSETS / 2).astype(int).clip(0, len(knots) - 1)]
        for side in (-1, 1)
    ]
    # Towards an end the window shrinks, so as to stay nearly centred.
    reach = np.minimum(at - first, last - at).clip(seconds / 3, seconds / 2)
    fixed = [at.clip(first, last) + side * reach for side in (-1, 1)]

    def slope(window: list[Doubles], to_b: Position) -> Doubles:
        start, end = np.clip(window, first, last)
        start, end = np.where(end > start, [start, end], [first, last])
        bpm: Doubles = 60 * (position(end) - position(start)) / np.maximum(to_b(end) - to_b(start), 1e-3)
        return bpm

    def plain(times: Doubles) -> Doubles:
        return warp.to_b(times, plain=True)

    def rectified(times: Doubles) -> Doubles:
        return np.interp(times, knots, warp.to_b(knots))

    return np.array([slope(fixed, plain), slope(adaptive, plain), slope(fixed, rectified)])
