"""A made radio programme, with the true start and end of each airing.

Songs are played whole or in part. They are joined by hard cuts, by crossfades, by talk, or by talk over the
ducked end of one and the ducked start of the next. The mix goes through a compressor and MP3.

A song is *on the air* from the first sample that is played of it to the last. It is *audible* from the first
to the last tenth of a second in which it is no more than 20 dB below the rest of the mix, and no more than
40 dB below its own usual level. At a hard cut the two are the same. A fade has no sharp edge: its true start
or end is any moment between the two. All four moments are taken from the signals before they are mixed.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from earmark.arrays import Array, Floats
from earmark.io.audio import read_mono
from earmark.io.source import Source
from earmark_bench.data.degradations import RATE, at_speed, through_codec, voice

_FRAME_SAMPLES = RATE // 10  # in which levels are measured
_MASKED_DB = 20  # a song that is this far below the rest of the mix is not audible
_FADED_DB = 40  # nor is one that is this far below its usual level

_LONGEST_SONG_SECONDS = 600  # the rest of a longer file is never played
_WHOLE_SHARE = 0.3  # of the songs, that are played from their start to their end
_PART_SECONDS = (20, 60)  # each pair is the range of a uniform draw
_PART_PLACES = ("start", "middle", "end")  # of its song; each is as likely
_FAST_SHARE = 0.15
_FAST_RATIO = (1.01, 1.03)
_UNKNOWN_SHARE = 0.2  # the chance that an unknown song comes before a known one

_JOINS = ("cut", "crossfade", "talk_over", "talk")
_JOIN_SHARES = (0.2, 0.35, 0.3, 0.15)
_CROSSFADE_SECONDS = (1, 6)  # at constant power
_TALK_SECONDS = (3, 15)  # between two songs
_TALK_OVER_SECONDS = (3, 8)  # at the end of one song, and again at the start of the next
_TALK_ALONE_SECONDS = (0, 4)  # between those two
_DUCKING_DB = (9, 15)
_DUCKING_RAMP_SECONDS = 0.5

_COMPRESSOR_RATIO = 3
_COMPRESSOR_THRESHOLD_DB = -12  # from the usual level of songs and talk
_COMPRESSOR_FRAMES = 3  # over which it averages the power
_BIT_RATE = 48_000  # in mono


class TrueAiring(NamedTuple):
    path: str
    on_air: tuple[float, float]  # from and to, in seconds of the programme
    audible: tuple[float, float]
    join_before: str  # "cut", "crossfade", "talk_over" or "talk"
    join_after: str
    speed: float  # 1, or more if it is played fast


class Programme(NamedTuple):
    samples: Floats  # mono, at RATE
    airings: list[TrueAiring]


class _Sound(NamedTuple):
    """One source of the mix, after its fader. Its usual level is 1."""

    first: int  # the sample of the programme at which it begins
    samples: Array

    @property
    def end(self) -> int:
        return self.first + len(self.samples)


def made_programme(
    known: Sequence[str], unknown: Sequence[str], speech: Sequence[str], rng: Generator
) -> Programme:
    """Air each of ``known`` in turn, with some ``unknown`` between. Without ``speech``, talk is made up."""
    paths = list(_playlist(known, unknown, rng))
    speeds = [rng.uniform(*_FAST_RATIO) if rng.random() < _FAST_SHARE else 1.0 for _ in paths]
    joins = ["cut", *rng.choice(_JOINS, len(paths) - 1, p=_JOIN_SHARES).tolist(), "cut"]
    songs: list[_Sound] = []
    talks: list[_Sound] = []
    for path, speed, join in zip(paths, speeds, joins, strict=False):
        samples = _play(path, speed, rng)
        first, talk = _join(songs[-1], samples, join, rng) if songs else (0, range(0))
        songs.append(_Sound(first, samples))
        if talk:
            talks.append(_Sound(talk.start, _talk(speech, len(talk), rng)))

    mix = np.zeros(max(sound.end for sound in songs + talks), np.float32)
    for sound in songs + talks:
        mix[sound.first : sound.end] += sound.samples
    airings = [
        TrueAiring(path, (song.first / RATE, song.end / RATE), audible, before, after, speed)
        for path, song, (before, after), speed in zip(paths, songs, pairwise(joins), speeds, strict=True)
        if path in known and (audible := audible_span(song.samples, song.first, mix))
    ]
    return Programme(through_codec(_compressed(mix), "libmp3lame", "mp3", RATE, _BIT_RATE), airings)


def audible_span(song: Array, first: int, mix: Array) -> tuple[float, float] | None:
    """In seconds of the ``mix``, which holds ``song`` from the sample ``first``, at a usual level of 1."""
    power, power_of_rest = _frame_powers(song), _frame_powers(mix[first : first + len(song)] - song)
    least_power = np.maximum(power_of_rest * 10 ** (-_MASKED_DB / 10), 10 ** (-_FADED_DB / 10))
    if not len(audible := np.flatnonzero(power >= least_power)):
        return None
    start, end = (first + _FRAME_SAMPLES * int(frame) for frame in (audible[0], audible[-1] + 1))
    return start / RATE, end / RATE


def _playlist(known: Sequence[str], unknown: Sequence[str], rng: Generator) -> Iterator[str]:
    for path in known:
        if unknown and rng.random() < _UNKNOWN_SHARE:
            yield unknown[int(rng.integers(len(unknown)))]
        yield path


def _play(path: str, speed: float, rng: Generator) -> Array:
    samples = _levelled(_read(path))
    if rng.random() >= _WHOLE_SHARE:
        length = min(len(samples), _drawn_samples(_PART_SECONDS, rng))
        latest = len(samples) - length
        first = {"start": 0, "middle": int(rng.integers(latest + 1)), "end": latest}[rng.choice(_PART_PLACES)]
        samples = samples[first : first + length].copy()
    return samples if speed == 1 else at_speed(samples, speed)


def _join(before: _Sound, after: Array, join: str, rng: Generator) -> tuple[int, range]:
    """Work the faders of both songs, in place. Return where the second begins, and the samples of talk."""
    longest = min(len(before.samples), len(after)) // 3  # so that a short song is also heard alone
    if join == "crossfade":
        length = min(longest, _drawn_samples(_CROSSFADE_SECONDS, rng))
        rising = np.sin(np.linspace(0, np.pi / 2, length))
        before.samples[::-1][:length] *= rising
        after[:length] *= rising
        return before.end - length, range(0)
    if join == "talk":
        first = before.end + _drawn_samples(_TALK_SECONDS, rng)
        return first, range(before.end, first)
    if join == "talk_over":
        outro, intro = (min(longest, _drawn_samples(_TALK_OVER_SECONDS, rng)) for _ in range(2))
        gain = 10 ** (-rng.uniform(*_DUCKING_DB) / 20)
        for samples, length in (before.samples[::-1], outro), (after, intro):
            ramp = [length - _DUCKING_RAMP_SECONDS * RATE, length]
            samples[:length] *= np.interp(np.arange(length), ramp, [gain, 1])
        first = before.end + _drawn_samples(_TALK_ALONE_SECONDS, rng)
        return first, range(before.end - outro, first + intro)
    return before.end, range(0)


def _talk(speech: Sequence[str], length: int, rng: Generator) -> Array:
    if not speech:
        carrier = rng.standard_normal(length).astype(np.float32)  # the talker is made as loud as this
        return _levelled(voice(carrier, rng) - carrier)
    phrases: list[Array] = []
    while sum(map(len, phrases)) < length:
        phrases.append(_read(speech[int(rng.integers(len(speech)))]))
    return _levelled(np.concatenate(phrases)[:length])


def _compressed(mix: Array) -> Array:
    powers = np.convolve(_frame_powers(mix), np.full(_COMPRESSOR_FRAMES, 1 / _COMPRESSOR_FRAMES), "same")
    excess = np.maximum(1, powers / 10 ** (_COMPRESSOR_THRESHOLD_DB / 10))
    gains = excess ** ((1 / _COMPRESSOR_RATIO - 1) / 2)
    centres = (np.arange(len(gains)) + 0.5) * _FRAME_SAMPLES
    return np.asarray(mix * np.interp(np.arange(len(mix)), centres, gains), np.float32)


def _read(path: str) -> Floats:
    return np.concatenate(list(read_mono(Source(path, duration=_LONGEST_SONG_SECONDS), RATE)))


def _levelled(samples: Array) -> Array:
    """At a usual level of 1, which is the root of the mean power."""
    return np.asarray(samples / (samples.std() or 1), np.float32)


def _frame_powers(samples: Array) -> Array:
    frames = samples[: len(samples) // _FRAME_SAMPLES * _FRAME_SAMPLES].reshape(-1, _FRAME_SAMPLES)
    return np.asarray(np.square(frames).mean(axis=1))


def _drawn_samples(seconds: tuple[float, float], rng: Generator) -> int:
    return round(rng.uniform(*seconds) * RATE)
