"""A tempo that changes gradually, and the time axis on which it would be constant.

On a logarithmic tempo axis, a change of tempo shifts all metrical levels alike, so no level need be chosen.
The shift between nearby frames of the tempogram gives the slope of the log tempo. Summing the slopes gathers
error, which is then corrected by matching each frame against the recording's mean frame.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from earmark.arrays import Array, Doubles, Floats
from earmark.features.tempogram import TEMPOGRAM_HOP, fourier_tempogram, tempo_axis
from earmark.frames import moving_mean
from earmark.sequence.viterbi import viterbi

_NOVELTY_MEAN_FRAMES = 100  # a moving mean of this length is taken out of the novelty

# The tempogram
_MIN_BPM = 60.0
_MAX_BPM = 1400.0  # high enough for the subdivisions of the beat
_BINS_PER_OCTAVE = 96
_BACKGROUND_BINS = 32  # a peak is measured against the mean of a third of an octave around it
_NORM_FLOOR_SHARE = 0.1  # of the mean norm, added to each frame's so that frames without a pulse stay weak
_MAX_SHIFT_BINS = 24

# The first estimate
_SLOPE_WINDOW_SECONDS = 4.0
_SLOPE_LAG = 10  # tempogram frames between the two frames that give a slope
_SLOPE_CHANGE_COST = 0.02  # for each squared bin by which the shift changes

# Its correction
_CORRECTION_WINDOW_SECONDS = 6.0
_CORRECTION_CHANGE_COST = 0.03  # for each squared bin by which the shift changes
_CORRECTION_ROUNDS = 2

_SMOOTHING_SIGMA = 3  # tempogram frames
_SMOOTHING_RADIUS = 3 * _SMOOTHING_SIGMA


class TempoDrift(NamedTuple):
    """A map between the recording's time axis and the steady axis, on which the tempo is constant."""

    tempo_ratios: Doubles  # for each frame of the recording: its tempo over the median tempo
    recording_frames: Doubles  # for each frame of the steady axis: where it lies in the recording

    @classmethod
    def from_log_tempo(cls, log_tempo: Doubles, frames: int) -> "TempoDrift":
        """``log_tempo`` has a value for each tempogram frame; a constant offset in it does not matter."""
        log_ratios = log_tempo - np.median(log_tempo)
        ratios = np.exp(np.interp(np.arange(frames) / TEMPOGRAM_HOP, np.arange(len(log_ratios)), log_ratios))
        steady_frames = np.cumsum(ratios) - ratios[0]
        return cls(ratios, np.interp(np.arange(steady_frames[-1] + 0.5), steady_frames, np.arange(frames)))

    def to_steady_axis(self, curve: Array) -> Array:
        """Resample a curve by linear interpolation, keeping its type."""
        before = self.recording_frames.astype(np.int64).clip(max=len(curve) - 2)
        fraction = (self.recording_frames - before).astype(curve.dtype)
        return np.asarray(curve[before] * (1 - fraction) + curve[before + 1] * fraction)


def estimate_drift(novelty: Doubles) -> TempoDrift:
    novelty = novelty - moving_mean(novelty, _NOVELTY_MEAN_FRAMES)
    log_tempo = _smoothed(np.cumsum(_log_tempo_slopes(novelty)))
    for _ in range(_CORRECTION_ROUNDS):
        drift = TempoDrift.from_log_tempo(log_tempo, len(novelty))
        errors = _log_tempo_offsets(drift.to_steady_axis(novelty))
        frames = np.arange(len(log_tempo)) * TEMPOGRAM_HOP
        log_tempo = _smoothed(log_tempo + np.interp(frames, drift.recording_frames[::TEMPOGRAM_HOP], errors))
    return TempoDrift.from_log_tempo(log_tempo, len(novelty))


def _log_tempo_slopes(novelty: Doubles) -> Doubles:
    """How much the log tempo changes from each tempogram frame to the next."""
    peaks = _tempogram_peaks(novelty, _SLOPE_WINDOW_SECONDS)
    padded = np.pad(peaks, ((_SLOPE_LAG // 2, _SLOPE_LAG // 2), (_MAX_SHIFT_BINS, _MAX_SHIFT_BINS)))
    earlier = padded[:-_SLOPE_LAG, _MAX_SHIFT_BINS:-_MAX_SHIFT_BINS]  # (frames, bins)
    later = sliding_window_view(padded[_SLOPE_LAG:], peaks.shape[1], axis=1)  # (frames, shifts, bins)
    return _best_shifts(np.einsum("fb,fsb->fs", earlier, later), _SLOPE_CHANGE_COST) / _SLOPE_LAG


def _log_tempo_offsets(novelty: Doubles) -> Doubles:
    """How far the log tempo of each tempogram frame lies above that of the mean frame."""
    peaks = _tempogram_peaks(novelty, _CORRECTION_WINDOW_SECONDS)
    mean_frame = peaks.mean(axis=0)
    template = (mean_frame - moving_mean(mean_frame, _MAX_SHIFT_BINS + 1)).clip(0)
    template /= np.linalg.norm(template) + 1e-9
    shifted = sliding_window_view(np.pad(template, _MAX_SHIFT_BINS), len(template))[::-1]  # (shifts, bins)
    return _best_shifts(peaks @ shifted.T.astype(np.float32), _CORRECTION_CHANGE_COST)


def _tempogram_peaks(novelty: Array, window_seconds: float) -> Floats:
    """(frames, bins): what rises above the background in each frame, scaled to a length of about 1."""
    tempi = tempo_axis(_MIN_BPM, _MAX_BPM, _BINS_PER_OCTAVE)
    magnitudes = np.abs(fourier_tempogram(novelty, tempi, window_seconds))
    peaks = (magnitudes - moving_mean(magnitudes.T, _BACKGROUND_BINS).T).clip(0)
    norms = np.linalg.norm(peaks, axis=1, keepdims=True)
    return np.asarray(peaks / (norms + _NORM_FLOOR_SHARE * norms.mean() + 1e-9), np.float32)


def _best_shifts(correlations: Array, change_cost: float) -> Doubles:
    """The best smooth path through (frames, shifts), as logarithms of tempo ratios."""
    shifts = np.arange(-_MAX_SHIFT_BINS, _MAX_SHIFT_BINS + 1)
    path = viterbi(correlations, -change_cost * np.subtract.outer(shifts, shifts) ** 2)
    return np.asarray(shifts[path] * np.log(2) / _BINS_PER_OCTAVE)


def _smoothed(values: Doubles) -> Doubles:
    from scipy.ndimage import gaussian_filter1d

    # An odd reflection, which scipy does not offer, keeps the slope at both ends.
    padded = np.pad(values, _SMOOTHING_RADIUS, "reflect", reflect_type="odd")
    smooth = gaussian_filter1d(padded, _SMOOTHING_SIGMA, radius=_SMOOTHING_RADIUS)
    return np.asarray(smooth[_SMOOTHING_RADIUS:-_SMOOTHING_RADIUS])
