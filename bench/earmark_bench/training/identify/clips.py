"""Random queries: an excerpt of a track, after some of the things that happen to music.

A pair of numbers is the range of a uniform draw. A share is the probability of a step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import soxr
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.features.peaks import TICK_SAMPLES
from earmark.features.spectrum import SAMPLE_RATE
from earmark.search.identify.time_pitch_map import TimePitchMap
from earmark_bench.data import degradations, rooms
from earmark_bench.training.corpus import Track

# How the music reaches the query, and how often.
CHANNELS = {"room": 0.4, "noise": 0.2, "codec": 0.1, "clean": 0.3}
CLEAR_CHANNELS = ("codec", "clean")
_ROOM_SNR_DB = (-21, 3)
_NOISE_SNR_DB = (-19, 6)
_NOISE_KINDS = {"babble": 0.5, "coloured": 0.28, "talker": 0.12, "music": 0.1}
_NOISE_SLOPE = (0, 2)  # its power falls with this exponent of the frequency: white, pink or brown
_NOISE_KNEE_HZ = 50  # below this, it is flat
_HISS_SNR_DB = (5, 30)  # under every other kind of noise
_HUM_SHARE = 0.1
_HUM_HZ = (50, 400)
_HUM_PARTIALS = 8
_HUM_SNR_DB = (0, 25)
_PEAK_LEVEL = (0.05, 1.0)

_SPEED_SHARE = 0.06
_TEMPO_SHARE = 0.04
_PITCH_SHARE = 0.04
_SPEED_RATIO = (0.85, 1.18)
# What may take the place of one end of a clip, or of both. Padding is silence that an editor adds afterwards.
_OTHER_SOUNDS = {"none": 0.63, "music": 0.13, "talker": 0.06, "silence": 0.08, "padding": 0.1}
_PLAYED_PARTS = {"first": 0.3, "last": 0.3, "middle": 0.4}
_PLAYED_SHARE = (0.1, 0.9)  # of the clip
_SILENCE_DB = (-160, -30)

_TRACK_END_SHARE = 0.15  # of the clear clips, which begin with their track or end with it
_MIN_LEVEL = 10 ** (-50 / 20)  # -50 dBFS, which each second of an excerpt must exceed


class TrainingClip(NamedTuple):
    samples: Floats
    channel: str  # one of CHANNELS
    track: int  # the index of the track that it plays
    mapping: TimePitchMap  # onto that track
    first_tick: float  # the part of the clip that plays it
    end_tick: float


class ClipMaker:
    def __init__(self, tracks: Sequence[Track], talker: rooms.Talker, rng: Generator) -> None:
        self._tracks, self._talker, self._rng = tracks, talker, rng

    def draw_channel(self) -> str:
        return self._choice(CHANNELS)

    def clip(self, seconds: float, channel: str) -> TrainingClip:
        rng, length = self._rng, round(seconds * SAMPLE_RATE)
        tempo, pitch = self._rescaling()
        at_an_end = channel in CLEAR_CHANNELS and rng.random() < _TRACK_END_SHARE
        track, first, samples = self._excerpt(round(length * tempo), at_an_end)
        samples = _rescaled(samples, tempo, pitch)[:length]
        other = self._choice(_OTHER_SOUNDS)
        played = slice(0, len(samples)) if other == "none" else self._played_part(len(samples))
        if not samples[played].any():  # the cut would take the only sound
            return self.clip(seconds, channel)
        if other not in ("none", "padding"):
            samples = self._surrounded(samples, played, other)
        samples = self._transmitted(samples, channel)
        if other == "padding":
            samples = self._surrounded(samples, played, "silence")
        return TrainingClip(
            (rng.uniform(*_PEAK_LEVEL) * samples / np.abs(samples).max()).astype(np.float32),
            channel,
            track,
            TimePitchMap(first / TICK_SAMPLES, tempo, pitch),
            played.start / TICK_SAMPLES,
            played.stop / TICK_SAMPLES,
        )

    def _played_part(self, length: int) -> slice:
        played = round(self._rng.uniform(*_PLAYED_SHARE) * length)
        firsts = {"first": 0, "last": length - played, "middle": int(self._rng.integers(length - played))}
        first = firsts[self._choice(_PLAYED_PARTS)]
        return slice(first, first + played)

    def _surrounded(self, samples: Array, played: slice, kind: str) -> Array:
        """With another sound outside the played part: as loud, or silence, which is digital or a hiss."""
        sound = self._noise(len(samples), "coloured" if kind == "silence" else kind)
        gain = 10 ** (self._rng.uniform(*_SILENCE_DB) / 20) if kind == "silence" else 1.0
        sound = sound * (gain * samples.std() / sound.std())
        sound[played] = samples[played]
        return np.asarray(sound)

    def _choice(self, shares: dict[str, float]) -> str:
        return str(self._rng.choice(list(shares), p=list(shares.values())))

    def _rescaling(self) -> tuple[float, float]:
        ratio = self._rng.uniform(*_SPEED_RATIO)
        kinds = [(ratio, ratio), (ratio, 1.0), (1.0, ratio), (1.0, 1.0)]
        shares = [_SPEED_SHARE, _TEMPO_SHARE, _PITCH_SHARE]
        return kinds[self._rng.choice(len(kinds), p=[*shares, 1 - sum(shares)])]

    def _excerpt(self, length: int, at_an_end: bool = False) -> tuple[int, int, Array]:
        """The index of a track, the excerpt's first sample in it, and the excerpt."""
        while True:
            track = int(self._rng.integers(len(self._tracks)))
            if (spare := len(self._tracks[track].samples) - length) > 0:
                first = int(self._rng.choice([0, spare]) if at_an_end else self._rng.integers(spare))
                samples = np.array(self._tracks[track].samples[first : first + length])
                levels = [part.std() for part in np.array_split(samples, 1 + length // SAMPLE_RATE)]
                if (max(levels) if at_an_end else min(levels)) > _MIN_LEVEL:
                    return track, first, samples

    def _transmitted(self, samples: Array, channel: str) -> Array:
        rng = self._rng
        if channel == "clean":
            return samples
        if channel == "codec":
            codec = degradations.mp3 if rng.random() < 0.5 else degradations.telephone
            return _from_bench_rate(codec(_to_bench_rate(samples), rng))[: len(samples)]
        if channel == "room":
            samples = rooms.reverberant(
                rooms.through_loudspeaker(samples, SAMPLE_RATE, rng), SAMPLE_RATE, rng
            )
        noise = self._noise(len(samples), self._choice(_NOISE_KINDS))
        noise = degradations.mixed(noise, self._noise(len(samples), "coloured"), rng.uniform(*_HISS_SNR_DB))
        if rng.random() < _HUM_SHARE:
            noise = degradations.mixed(noise, self._hum(len(samples)), rng.uniform(*_HUM_SNR_DB))
        snr_db = rng.uniform(*(_ROOM_SNR_DB if channel == "room" else _NOISE_SNR_DB))
        return degradations.mixed(samples, noise, snr_db)

    def _noise(self, length: int, kind: str) -> Array:
        rng = self._rng
        if kind == "babble":
            return rooms.babble(length, SAMPLE_RATE, self._talker, rng)
        if kind == "talker":
            return np.array(self._talker(length, rng))
        if kind == "music":
            return self._excerpt(length)[2][::-1]  # backwards, so that it is none of the tracks
        size = 1 << length.bit_length()
        hertz = np.fft.rfftfreq(size, 1 / SAMPLE_RATE).clip(_NOISE_KNEE_HZ)
        spectrum = np.fft.rfft(rng.standard_normal(size)) * hertz ** (-rng.uniform(*_NOISE_SLOPE) / 2)
        return np.fft.irfft(spectrum)[:length].astype(np.float32)

    def _hum(self, length: int) -> Array:
        phase = 2 * np.pi * self._rng.uniform(*_HUM_HZ) * np.arange(length) / SAMPLE_RATE
        return np.asarray(
            self._rng.random(_HUM_PARTIALS) @ np.sin(np.outer(1 + np.arange(_HUM_PARTIALS), phase))
        )


def _to_bench_rate(samples: Array) -> Floats:
    return np.asarray(soxr.resample(samples, SAMPLE_RATE, degradations.RATE), np.float32)


def _from_bench_rate(samples: Array) -> Floats:
    return np.asarray(soxr.resample(samples, degradations.RATE, SAMPLE_RATE), np.float32)


def _rescaled(samples: Array, tempo: float, pitch: float) -> Array:
    if pitch != 1:
        samples = degradations.at_speed(samples, pitch)
    if tempo != pitch:
        samples = _from_bench_rate(degradations.at_tempo(_to_bench_rate(samples), tempo / pitch))
    return samples
