"""Peaks of five representations, across performances that are aligned beforehand (Grosche 2012, 9.2)."""

import itertools
from collections import defaultdict
from pathlib import Path

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

import earmark
from earmark.arrays import Bools, Doubles, Floats, Ints
from earmark.features.spectrum import SAMPLE_RATE, power_spectrogram
from earmark.io.audio import read_mono
from earmark.io.kinds import require_audio
from earmark.io.source import Source
from earmark_bench.data.datasets import each_readable, works_in
from earmark_bench.measures.ranking import ranking_measures
from earmark_bench.reports.report import Report, Settings

RATE = 20  # frames a second
FREQUENCY_RADII = {"spec": 25, "logf": 2, "constq": 3, "pitch": 3, "chroma": 1}

_TOLERANCE = 1  # frames
_FLOOR = 1e-4  # of the largest power
_WINDOWS = (256, 512, 1024, 2048, 4096)
_Q = 1 / (2 ** (1 / 12) - 1)
_PIANO = np.arange(21, 109)


def _bands(power: Floats, edges: Doubles) -> Floats:
    """Each bin's power goes to the bands that it overlaps."""
    places = np.arange(power.shape[1])[:, None] - 0.5
    bins = edges * 2 * (power.shape[1] - 1) / SAMPLE_RATE
    return np.asarray(power @ np.diff((bins - places).clip(0, 1), axis=1).astype(np.float32))


def representations(samples: Floats) -> dict[str, Floats]:
    """Powers, as (frames, bins). CONSTQ takes each semitone from the window that is nearest its Q."""
    spectra = {window: power_spectrogram(samples, window, SAMPLE_RATE // RATE) for window in _WINDOWS}
    edges = 440 * 2 ** ((np.append(_PIANO, 109) - 69.5) / 12)
    semitones = {window: _bands(power, edges) for window, power in spectra.items()}
    centres = np.sqrt(edges[:-1] * edges[1:])

    def by_windows(periods: float, shortest: int) -> Floats:
        wanted = np.maximum(periods * SAMPLE_RATE / centres, shortest)
        nearest = np.abs(np.log(wanted[:, None] / _WINDOWS)).argmin(axis=1)
        return np.stack([semitones[_WINDOWS[own]][:, band] for band, own in enumerate(nearest)], axis=1)

    pitch = by_windows(2 * _Q, 1024)  # filters narrow enough to part neighbours, and about 100 ms
    return {
        "spec": spectra[1024],
        "logf": _bands(spectra[1024], np.geomspace(300, 2000, 34)),
        "constq": by_windows(_Q, 0)[:, (centres >= 80) & (centres <= 4000)],
        "pitch": pitch,
        "chroma": pitch @ np.eye(12, dtype=np.float32)[_PIANO % 12],
    }


def peaks_of(power: Floats, radius: int) -> Ints:
    """Rows of (frame, bin) that are the highest within a second and ``radius`` bins."""
    highest = power
    for axis, reach in enumerate((RATE, radius)):
        padded = np.pad(highest, [(reach * (own == axis),) * 2 for own in range(2)])
        highest = sliding_window_view(padded, 2 * reach + 1, axis).max(axis=-1)
    return np.argwhere((power >= highest) & (power > _FLOOR * power.max()))


def _spread(peaks: Ints, frames: int, bins: int) -> Bools:
    """(bins, frames): where a peak would be consistent with one of these."""
    near = np.zeros((bins, frames), np.bool_)
    for shift in range(-_TOLERANCE, _TOLERANCE + 1):
        near[peaks[:, 1], (peaks[:, 0] + shift).clip(0, frames - 1)] = True
    return near


def best_consistency(query: Ints, length: int, peaks: Ints, near: Bools) -> float:
    """The best F-measure of ``length`` frames of peaks anywhere along a recording's."""
    near = np.pad(near, ((0, 0), (0, max(0, length - near.shape[1]))))
    places = near.shape[1] - length + 1
    shared = np.zeros(places, np.int32)
    for frame, row in query.tolist():
        shared += near[row, frame : frame + places]
    firsts, ends = np.searchsorted(peaks[:, 0], [np.arange(places), np.arange(places) + length])
    counts = ends - firsts
    return float((2 * shared / np.maximum(counts + len(query), 1)).max())


def run(place: Path, settings: Settings, seconds: float, count: int) -> Report:
    report, works = Report("peaks", settings.seed), works_in(place)
    members, peaks, bins = defaultdict[str, list[str]](list), dict[str, dict[str, Ints]](), dict[str, int]()

    def read(path: str) -> None:
        require_audio(Source(path), "to take peaks from")
        powers = representations(np.concatenate(list(read_mono(Source(path), SAMPLE_RATE))))
        own = {name: peaks_of(powers[name], radius) for name, radius in FREQUENCY_RADII.items()}
        if known := members[works[path]]:
            if not (found := earmark.align(path, known[0])).times_a:
                raise earmark.InputError(f"{path}: does not align with {known[0]}")
            for rows in own.values():
                rows[:, 0] = np.rint(RATE * np.interp(rows[:, 0] / RATE, found.times_a, found.times_b))
        known.append(path)
        peaks[path] = own
        bins.update({name: power.shape[1] for name, power in powers.items()})

    each_readable(works, read, report, settings)
    frames = {
        path: 1 + max(int(rows[:, 0].max(initial=0)) for rows in own.values()) for path, own in peaks.items()
    }
    askable = [path for path in peaks if len(members[works[path]]) > 1]
    if not askable:
        raise earmark.InputError(f"{place}: no work has two recordings that align")
    rng, length = np.random.default_rng(settings.seed), round(seconds * RATE)
    queries = [
        (str(path), int(rng.integers(max(1, frames[path] - length)))) for path in rng.choice(askable, count)
    ]
    for name in FREQUENCY_RADII:
        near = {path: _spread(peaks[path][name], frames[path], bins[name]) for path in peaks}
        pairs = (pair for group in members.values() for pair in itertools.combinations(group, 2))
        for one, other in pairs:
            ours = peaks[one][name][peaks[one][name][:, 0] < frames[other]]
            shared = near[other][ours[:, 1], ours[:, 0]].sum()
            f_measure = 2 * shared / max(1, len(peaks[one][name]) + len(peaks[other][name]))
            report.add({"query": f"{one} with {other}", "system": name}, {f"consistency/{name}": f_measure})
        for path, first in queries:
            query = peaks[path][name] - np.array([first, 0], np.int64)
            query = query[(query[:, 0] >= 0) & (query[:, 0] < length)]
            scores = {p: best_consistency(query, length, peaks[p][name], near[p]) for p in peaks if p != path}
            ranked = sorted(scores, key=lambda own: -scores[own])
            precision = ranking_measures(ranked, set(members[works[path]]) - {path})["map"]
            row = {"query": f"{path}@{first / RATE:g}", "system": name, "quality": precision}
            report.add(row, {f"map/{name}": precision})
    return report
