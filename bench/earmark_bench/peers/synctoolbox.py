"""synctoolbox's multiscale DTW on chroma and DLNCO features, with the settings that its manual gives."""

import io
from contextlib import redirect_stdout
from typing import Any

import numpy as np

from earmark.arrays import Doubles
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark_bench.data.layouts import is_midi

_FRAME_RATE = 50  # frames a second


def _features(path: str) -> tuple[Any, Any]:
    """Quantised chroma and DLNCO onset features, each (12, frames)."""
    import librosa
    import pandas
    from synctoolbox.feature import chroma, csv_tools, dlnco, pitch, pitch_onset, utils

    if is_midi(path):
        notes = read_midi(Source(path)).notes
        columns = {"start": notes.starts, "duration": notes.ends - notes.starts, "pitch": notes.pitches}
        table = pandas.DataFrame(columns | {"velocity": notes.velocities, "instrument": "piano"})
        energies = csv_tools.df_to_pitch_features(table, feature_rate=_FRAME_RATE)
        energies = np.pad(energies, ((0, 0), (0, 2)))  # or an onset in the last frame would lie outside
        onsets = csv_tools.df_to_pitch_onset_features(table)
    else:
        samples, rate = librosa.load(path)
        options = {"f_audio": samples, "Fs": rate, "tuning_offset": utils.estimate_tuning(samples, rate)}
        energies = pitch.audio_to_pitch_features(**options, feature_rate=_FRAME_RATE)
        onsets = pitch_onset.audio_to_pitch_onset_features(**options)
    frames = chroma.quantize_chroma(chroma.pitch_to_chroma(energies))
    return frames, dlnco.pitch_onset_features_to_DLNCO(onsets, frames.shape[1], _FRAME_RATE)


def align(a: str, b: str) -> tuple[Doubles, Doubles]:
    from synctoolbox.dtw import mrmsdtw, utils

    with redirect_stdout(io.StringIO()):  # it prints dots
        (chroma_a, onsets_a), (chroma_b, onsets_b) = _features(a), _features(b)
        path = mrmsdtw.sync_via_mrmsdtw(
            chroma_a, chroma_b, onsets_a, onsets_b, _FRAME_RATE, step_weights=np.array([1.5, 1.5, 2.0])
        )
    times_a, times_b = utils.make_path_strictly_monotonic(path) / _FRAME_RATE
    return times_a, times_b
