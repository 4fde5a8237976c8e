"""The beats and tempo by librosa and by Essentia, each with its own decoder and defaults."""

import numpy as np

from earmark.arrays import Doubles


def with_librosa(path: str) -> tuple[Doubles, float]:
    from librosa import load
    from librosa.beat import beat_track

    samples, rate = load(path)
    bpm, beats = beat_track(y=samples, sr=rate, units="time")
    return beats, float(np.ravel(bpm)[0])


def with_essentia(path: str) -> tuple[Doubles, float]:
    from essentia import standard

    bpm, beats, *_ = standard.RhythmExtractor2013(method="multifeature")(standard.MonoLoader(filename=path)())
    return np.asarray(beats, np.float64), float(bpm)
