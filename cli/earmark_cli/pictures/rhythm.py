"""The tempogram with its beats."""

from pathlib import Path

import numpy as np

from earmark import Tempo, rhythm_features
from earmark.io.source import Source
from earmark_cli.pictures.canvas import ACCENT, picture

_DETAIL_SECONDS = 20


def draw_tempo(path: Path, source: Source, found: Tempo) -> None:
    start = source.start
    features = rhythm_features(source.data, start=start, duration=source.duration, track=source.track)
    gram, end = features.tempogram(), features.times[-1] + 0.01
    with picture(path, 11, 6) as figure:
        above, below = figure.subplots(2, height_ratios=[3, 1])
        edges = np.log2([gram.bpm[0], gram.bpm[-1]])
        above.imshow(gram.values, "Greys", origin="lower", aspect="auto", extent=(start, end, *edges))
        above.plot(
            found.curve.times,
            np.log2(found.curve.values),
            ".-",
            color=ACCENT,
            ms=3,
            label="tempo at each beat",
        )
        for number, own in enumerate(found.reliable):
            above.axvspan(
                own.start, own.end, 0, 0.02, color="#2b8a3e", label=None if number else "reliable pulse"
            )
        ticks = [30, 45, 60, 90, 120, 180, 240, 360]
        above.set_yticks(np.log2(ticks), map(str, ticks))
        title = f"{found.bpm:.1f} BPM, confidence {found.confidence:.2f}" if found.bpm else "no tempo"
        above.set(title=title, ylabel="BPM", xlim=(start, end), ylim=edges)
        above.legend(loc="upper right")
        below.vlines(found.beats, 0, 1, ACCENT, lw=0.8, transform=below.get_xaxis_transform())
        below.plot(features.times, features.novelty, "k", lw=0.7)
        below.set(
            xlim=(start, min(end, start + _DETAIL_SECONDS)),
            xlabel="seconds",
            ylabel="novelty, beats",
            yticks=[],
        )
