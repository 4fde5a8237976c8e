"""The beats and tempo by librosa and by Essentia, each with its own decoder and defaults."""

from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles


class Tracked(NamedTuple):
    beats: Doubles  # seconds
    bpm: float  # 0 for none
    downbeats: Doubles | None = None  # None from a system that does not look for them


def with_librosa(path: str) -> Tracked:
    from librosa import load
    from librosa.beat import beat_track

    samples, rate = load(path)
    bpm, beats = beat_track(y=samples, sr=rate, units="time")
    return Tracked(beats, float(np.ravel(bpm)[0]))


def with_essentia(path: str) -> Tracked:
    from essentia import standard

    bpm, beats, *_ = standard.RhythmExtractor2013(method="multifeature")(standard.MonoLoader(filename=path)())
    return Tracked(np.asarray(beats, np.float64), float(bpm))
