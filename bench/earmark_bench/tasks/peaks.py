"""Peaks of five representations, across performances that are aligned beforehand.

This repeats the experiments of Grosche 2012, section 9.2. Settings are from there unless they say otherwise.
"""

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np
from scipy.ndimage import maximum_filter

import earmark
from earmark.arrays import Bools, Doubles, Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE, power_spectrogram
from earmark.io.audio import read_mono
from earmark.io.kinds import require_audio
from earmark.io.source import Source
from earmark_bench.data.datasets import each_readable, works_in
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.reports.report import Report, Settings

_FRAME_RATE = 20  # frames a second
_TIME_RADIUS_FRAMES = 20  # a peak is the highest value within this radius and the next
_FREQUENCY_RADII = {"spec": 25, "logf": 2, "constq": 3, "pitch": 3, "chroma": 1}  # bins
_TOLERANCE_FRAMES = 1  # within which two peaks are consistent
_SPEC_WINDOW = 1024  # samples
_LOGF_EDGES_HZ = np.geomspace(300, 2000, 33 + 1)
_CONSTQ_LOWEST_HZ = 80
_CONSTQ_HIGHEST_HZ = 4000
_PIANO_PITCHES = np.arange(21, 109)

# Ours, set by hand: CONSTQ and PITCH take each semitone from the spectrogram whose window suits it best.
_WINDOWS = (256, 512, 1024, 2048, 4096)  # samples
_SEMITONE_Q = 1 / (2 ** (1 / 12) - 1)  # the periods in a window that resolves a semitone
_PITCH_PERIODS = 2 * _SEMITONE_Q  # enough to keep neighbouring semitones apart
_SHORTEST_PITCH_WINDOW = 1024  # samples
_POWER_FLOOR = 1e-4  # of the largest power; weaker maxima are no peaks

# The columns of an array of peaks.
_FRAME = 0
_BIN = 1


def run(place: Path, settings: Settings, seconds: float, count: int) -> Report:
    """``count`` queries of ``seconds`` each are asked of every representation."""
    report, works = Report("peaks", settings.seed), works_in(place)
    aligned = _AlignedPeaks(works)
    each_readable(works, aligned.add, report, settings)
    with_versions = [path for path in aligned.peaks if aligned.other_versions(path)]
    if not with_versions:
        raise earmark.InputError(f"{place}: no work has two recordings that align")
    rng, length = np.random.default_rng(settings.seed), round(seconds * _FRAME_RATE)
    queries = [
        (str(path), int(rng.integers(max(1, aligned.frames[path] - length))))
        for path in rng.choice(with_versions, count)
    ]
    for name in _FREQUENCY_RADII:
        peaks = {path: by_name[name] for path, by_name in aligned.peaks.items()}
        masks = {
            path: _tolerance_mask(peaks[path], aligned.frames[path], aligned.bins[name]) for path in peaks
        }
        for versions in aligned.versions.values():
            for one, other in itertools.combinations(versions, 2):
                f_measure = _consistency(peaks[one], peaks[other], masks[other])
                report.add(
                    {"query": f"{one} with {other}", "system": name}, {f"consistency/{name}": f_measure}
                )
        for path, first in queries:
            ranked = _ranking(path, first, length, peaks, masks)
            precision = ranking_measures(ranked, aligned.other_versions(path))["map"]
            row = {"query": f"{path}@{first / _FRAME_RATE:g}", "system": name, "quality": precision}
            report.add(row, {f"map/{name}": precision})
    return report


class _AlignedPeaks:
    """The peaks of recordings, each warped to the time of the first version of its work."""

    def __init__(self, works: dict[str, str]) -> None:
        self._works = works
        self.versions = defaultdict[str, list[str]](list)  # the paths, by work
        self.peaks: dict[str, dict[str, Ints]] = {}  # by path, and then by representation
        self.frames: dict[str, int] = {}  # by path: up to its last peak
        self.bins: dict[str, int] = {}  # by representation

    def add(self, path: str) -> None:
        require_audio(Source(path), "to take peaks from")
        powers = _representations(np.concatenate(list(read_mono(Source(path), SAMPLE_RATE))))
        peaks = {name: _peaks_of(powers[name], radius) for name, radius in _FREQUENCY_RADII.items()}
        if versions := self.versions[self._works[path]]:
            if not (alignment := earmark.align(path, versions[0])).times_a:
                raise earmark.InputError(f"{path}: does not align with {versions[0]}")
            for rows in peaks.values():
                seconds = np.interp(rows[:, _FRAME] / _FRAME_RATE, alignment.times_a, alignment.times_b)
                rows[:, _FRAME] = np.rint(_FRAME_RATE * seconds)
        versions.append(path)
        self.peaks[path] = peaks
        self.frames[path] = 1 + max(int(rows[:, _FRAME].max(initial=0)) for rows in peaks.values())
        self.bins = {name: power.shape[1] for name, power in powers.items()}

    def other_versions(self, path: str) -> set[str]:
        return set(self.versions[self._works[path]]) - {path}


def _bands(power: Floats, edges_hz: Doubles) -> Floats:
    """Share each bin's power among the bands that it overlaps."""
    lower_bin_edges = np.arange(power.shape[1])[:, None] - 0.5
    edges = edges_hz * 2 * (power.shape[1] - 1) / SAMPLE_RATE
    overlaps = np.diff((edges - lower_bin_edges).clip(0, 1), axis=1)  # (bins, bands)
    return np.asarray(power @ overlaps.astype(np.float32))


def _representations(samples: Floats) -> dict[str, Floats]:
    """The powers of each representation, as (frames, bins)."""
    spectra = {window: power_spectrogram(samples, window, SAMPLE_RATE // _FRAME_RATE) for window in _WINDOWS}
    edge_pitches = np.append(_PIANO_PITCHES, _PIANO_PITCHES[-1] + 1) - 0.5
    edges_hz = 440 * 2 ** ((edge_pitches - 69) / 12)
    centres_hz = np.sqrt(edges_hz[:-1] * edges_hz[1:])
    semitones = [_bands(spectra[window], edges_hz) for window in _WINDOWS]

    def from_nearest_windows(periods: float, shortest_window: int) -> Floats:
        wanted = np.maximum(periods * SAMPLE_RATE / centres_hz, shortest_window)
        nearest = np.abs(np.log(wanted[:, None] / _WINDOWS)).argmin(axis=1)
        return np.stack([semitones[window][:, band] for band, window in enumerate(nearest)], axis=1)

    pitch = from_nearest_windows(_PITCH_PERIODS, _SHORTEST_PITCH_WINDOW)
    constant_q = from_nearest_windows(_SEMITONE_Q, shortest_window=0)
    return {
        "spec": spectra[_SPEC_WINDOW],
        "logf": _bands(spectra[_SPEC_WINDOW], _LOGF_EDGES_HZ),
        "constq": constant_q[:, (centres_hz >= _CONSTQ_LOWEST_HZ) & (centres_hz <= _CONSTQ_HIGHEST_HZ)],
        "pitch": pitch,
        "chroma": pitch @ np.eye(12, dtype=np.float32)[_PIANO_PITCHES % 12],
    }


def _peaks_of(power: Floats, frequency_radius: int) -> Ints:
    """The local maxima, as (peaks, 2) in the order of time."""
    size = 2 * _TIME_RADIUS_FRAMES + 1, 2 * frequency_radius + 1
    highest = maximum_filter(power, size, mode="constant")
    return np.argwhere((power >= highest) & (power > _POWER_FLOOR * power.max()))


def _tolerance_mask(peaks: Ints, frames: int, bins: int) -> Bools:
    """Where a peak would be consistent with one of these, as (bins, frames)."""
    mask = np.zeros((bins, frames), np.bool_)
    for shift in range(-_TOLERANCE_FRAMES, _TOLERANCE_FRAMES + 1):
        mask[peaks[:, _BIN], (peaks[:, _FRAME] + shift).clip(0, frames - 1)] = True
    return mask


def _consistency(peaks: Ints, other_peaks: Ints, other_mask: Bools) -> float:
    """The F-measure between the peaks of two aligned recordings."""
    within = peaks[peaks[:, _FRAME] < other_mask.shape[1]]
    shared = other_mask[within[:, _BIN], within[:, _FRAME]].sum()
    return float(2 * shared / max(1, len(peaks) + len(other_peaks)))


def _best_consistency(query: Ints, length: int, peaks: Ints, mask: Bools) -> float:
    """The best F-measure of a query of ``length`` frames, anywhere along a recording."""
    mask = np.pad(mask, ((0, 0), (0, max(0, length - mask.shape[1]))))
    shifts = np.arange(mask.shape[1] - length + 1)
    shared = np.zeros(len(shifts), np.int32)
    for frame, frequency_bin in query.tolist():
        shared += mask[frequency_bin, frame : frame + len(shifts)]
    firsts, ends = np.searchsorted(peaks[:, _FRAME], [shifts, shifts + length])
    return float((2 * shared / np.maximum(ends - firsts + len(query), 1)).max())


def _ranking(
    path: str, first: int, length: int, peaks: dict[str, Ints], masks: dict[str, Bools]
) -> list[str]:
    """The other recordings, best first, for the passage of ``path`` that begins at frame ``first``."""
    query = peaks[path].copy()
    query[:, _FRAME] -= first
    query = query[(query[:, _FRAME] >= 0) & (query[:, _FRAME] < length)]
    scores = {
        other: _best_consistency(query, length, peaks[other], masks[other])
        for other in peaks
        if other != path
    }
    return sorted(scores, key=lambda other: -scores[other])
