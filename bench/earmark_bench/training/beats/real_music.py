"""Real music, model-labelled: a first network tracks it slowed down and sped up, and the two must agree."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from earmark.analysis.rhythm.activations import STRIDE, Weights, activations, at_places
from earmark.analysis.rhythm.meter import find_downbeats
from earmark.analysis.rhythm.onsets import onset_strength
from earmark.analysis.rhythm.tracking import track_beats
from earmark.arrays import Array, Bools, Doubles
from earmark.features.novelty import NOVELTY_RATE
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.training import corpus
from earmark_bench.training.beats.clips import Clip, bands_of

_PACKAGES = (
    *corpus.MUSIC_TO_FIT,
    *corpus.MUSIC_TO_CALIBRATE,
    "drascula-music",
    "fretsonfire-songs-muldjord",
    "fretsonfire-songs-sectoid",
    "hyperrogue-music",
    "nexuiz-music",
    "singularity-music",
    "supertux-data",
)
_MAX_TRACK_SECONDS = 180
_CLIP_SECONDS = 24
_SPEEDS = (0.93, 1.07)
_AGREEMENT_SECONDS = 0.04
_MIN_AGREEMENT = 0.92  # as a share of each tracking's beats
_MAX_UNEVENNESS = 0.04  # the deviation of the logarithm of the intervals


def unlabelled(data: Path) -> Iterator[Clip]:
    for track in corpus.music(data, _PACKAGES):
        yield Clip(bands_of(track.samples[: _MAX_TRACK_SECONDS * SAMPLE_RATE]), np.zeros(0), None)


def labelled(tracks: list[Clip], weights: Weights) -> Iterator[Clip]:
    for track in tracks:
        (slow, slow_bars), (fast, fast_bars) = (_tracked(track.bands, speed, weights) for speed in _SPEEDS)
        for start in range(0, int(len(track.bands) / NOVELTY_RATE) - _CLIP_SECONDS, _CLIP_SECONDS):
            in_slow, in_fast = ((beats >= start) & (beats < start + _CLIP_SECONDS) for beats in (slow, fast))
            beats, is_downbeat = slow[in_slow], slow_bars[in_slow]
            if _agree(beats, fast[in_fast]) and np.log(np.diff(beats)).std() < _MAX_UNEVENNESS:
                has_bars = _agree(beats[is_downbeat], fast[in_fast & fast_bars])
                bands = track.bands[round(start * NOVELTY_RATE) :][: round(_CLIP_SECONDS * NOVELTY_RATE)]
                yield Clip(bands, beats - start, is_downbeat if has_bars else None)


def _tracked(bands: Array, speed: float, weights: Weights) -> tuple[Doubles, Bools]:
    played = at_places(bands, np.arange(0, len(bands) - 2, speed))
    heard = activations(played, weights)
    frames = track_beats(heard, onset_strength(played))
    return speed * frames / NOVELTY_RATE, find_downbeats(heard.downbeat[frames // STRIDE])


def _agree(one: Doubles, other: Doubles) -> bool:
    shared = np.count_nonzero(np.abs(np.subtract.outer(one, other)) < _AGREEMENT_SECONDS)
    return bool(shared > _MIN_AGREEMENT * max(len(one), len(other)))
