"""Plays a stretch of a piece as people would: with a tempo that breathes, on sampled instruments, in a room.

A pair of numbers is the range of a uniform draw, and a table of weights gives the odds of a random choice.
Levels are in decibels. All were set by hand.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from earmark.arrays import Array, Doubles
from earmark.features.spectrum import SAMPLE_RATE
from earmark_bench.data.synthesis import Note
from earmark_bench.training.beats.clips import Clip, bands_of
from earmark_bench.training.beats.grooves import SINGER
from earmark_bench.training.beats.pieces import DRUMS, LENGTH, LOUDNESS, PITCH, START, Part, Piece, beats_of
from earmark_bench.training.mixer import Mixer
from earmark_bench.training.transcriber import instruments
from earmark_bench.training.transcriber.composer import choose
from earmark_bench.training.transcriber.singer import sing

CLIP_SECONDS = 24
_SAMPLES = CLIP_SECONDS * SAMPLE_RATE


class Freedom(NamedTuple):
    """The largest deviations of the logarithm of a beat's length. A performance draws a share of each."""

    drift: float  # over several bars
    phrasing: float  # over a few beats
    unevenness: float  # from one beat to the next
    pause_share: float  # of the beats before a downbeat, which are held longer


STEADY = Freedom(drift=0.025, phrasing=0.008, unevenness=0.012, pause_share=0.0)
RUBATO = Freedom(drift=0.1, phrasing=0.11, unevenness=0.06, pause_share=0.2)
_DRIFT_BEATS = 10
_PHRASING_BEATS = 1.3
_PAUSE_STRETCH = (0.1, 0.5)

_MIN_NOTES = 20
_DRUM_SECONDS = 1.0  # for which a stroke may ring
_DRUMLESS_SHARE = 0.15
_MUTED_SHARE = 0.12  # of the other parts of a band
_DRUM_DB = (-9, 7)  # over the rest of the band
_PART_DB = (-6, 6)
_SINGER_DB = (-10, 4)
_MELODIES = {"sung": 6, "played": 2.5, "none": 1.5}
_SINGER_DEVIATION_SECONDS = (0.01, 0.05)
_NOISE_DB = (-50, -14)
_KIT_SWAPS = ((35, 36), (38, 40, 39, 38), (42, 44, 51, 46, 54, 70))  # sounds that may stand for the first
_KIT_SWAP_SHARE = 0.25
_TRANSPOSITION_SEMITONES = 3
_PEDAL_SHARE = 0.5  # of the pianists
_VOICE_DEVIATION_SECONDS = (0.0, 0.018)  # by which the notes of a chord spread

_PROGRAMS = np.array(
    sorted({*instruments.PIANOS, *instruments.GUITARS, *instruments.BASSES[1:]})
    + sorted({*instruments.SUSTAINED, *instruments.LEADS})
)
_STRINGS = (40, 42, 48, 49, 48)
_WINDS = (68, 71, 73, 56, 61, 19, 52)
# The odds of each group of instruments from which the parts of a classical score are cast.
ALL_CASTS: Mapping[tuple[int, ...], float] = {(0,): 8, (1, 0, 6, 4, 24): 2, _STRINGS: 5, _STRINGS + _WINDS: 3}
PIANO_CAST: Mapping[tuple[int, ...], float] = {(0,): 1}
_SUNG_SCORE_SHARE = 0.4  # of the songs with piano


def _wandering(count: int, beats: float, rng: Generator) -> Doubles:
    noise = gaussian_filter1d(rng.standard_normal(count), beats)
    return np.asarray(noise * np.sqrt(2 * np.sqrt(np.pi) * beats))  # whose deviation is 1


class Take:
    """One performance of ``CLIP_SECONDS`` from anywhere in a piece."""

    def __init__(
        self, piece: Piece, freedom: Freedom, orchestra: instruments.Orchestra, rng: Generator
    ) -> None:
        self._orchestra, self._rng, self._mixer = orchestra, rng, Mixer(_SAMPLES, rng)
        self._quarters, self._is_downbeat, lengths = beats_of(piece.bars)
        count, share = len(lengths), rng.random()
        pauses = np.roll(self._is_downbeat, -1) * (rng.random(count) < share * freedom.pause_share)
        stretch = (
            freedom.drift * _wandering(count, _DRIFT_BEATS, rng)
            + freedom.phrasing * _wandering(count, _PHRASING_BEATS, rng)
            + freedom.unevenness * rng.standard_normal(count)
        )
        lengths *= np.exp(share * stretch + pauses * rng.uniform(*_PAUSE_STRETCH, count))
        seconds = np.cumsum(lengths) - lengths
        self._beats = seconds - rng.uniform(0, max(0, seconds[-1] - CLIP_SECONDS))
        self._semitones = rng.integers(-_TRANSPOSITION_SEMITONES, _TRANSPOSITION_SEMITONES + 1)
        parts = [Part(part.program, self._timed(part)) for part in piece.parts]
        self._parts = [part for part in parts if len(part.notes)]

    @property
    def is_full(self) -> bool:
        return self._beats[-1] >= CLIP_SECONDS and sum(len(part.notes) for part in self._parts) >= _MIN_NOTES

    def _timed(self, part: Part) -> Array:
        """The notes within the clip, in seconds."""
        notes = part.notes.copy()
        starts, ends = np.interp(
            [notes[:, START], notes[:, START] + notes[:, LENGTH]], self._quarters, self._beats
        )
        notes[:, START], notes[:, LENGTH] = starts, ends - starts
        if part.program != DRUMS:
            notes[:, PITCH] += self._semitones
        notes = notes[(starts >= 0) & (starts < CLIP_SECONDS)]
        return np.asarray(notes[np.argsort(notes[:, START], kind="stable")])

    def by_a_band(self) -> Clip:
        rng, mixer = self._rng, self._mixer
        pitched = [part for part in self._parts if part.program not in (DRUMS, SINGER)]
        # Each equaliser costs a long Fourier transform, so the parts share two.
        groups = np.zeros((2, _SAMPLES), np.float32)
        for number, (program, notes) in enumerate(pitched):
            if not number or rng.random() > _MUTED_SHARE:
                nearest = _PROGRAMS[np.argmin(np.abs(_PROGRAMS - program) + 1.5 * rng.random(len(_PROGRAMS)))]
                groups[rng.integers(2)] += mixer.gain(_PART_DB) * self._played(notes, int(nearest))
        for group in groups[groups.any(axis=1)]:
            mixer.add(group, float(group.std()))
        drums = [part.notes for part in self._parts if part.program == DRUMS]
        if drums and (not pitched or rng.random() > _DRUMLESS_SHARE):
            mixer.add(self._drummed(np.concatenate(drums)), mixer.level * mixer.gain(_DRUM_DB))
        for notes in (part.notes for part in self._parts if part.program == SINGER):
            if (manner := choose(_MELODIES, rng)) == "sung":
                mixer.add(self._sung(notes), mixer.level * mixer.gain(_SINGER_DB))
            elif manner == "played":
                lead = self._played(notes, int(rng.choice(instruments.LEADS)))
                mixer.add(lead, mixer.level * mixer.gain(_SINGER_DB))
        return self._clip()

    def by_classical_players(self, casts: Mapping[tuple[int, ...], float]) -> Clip:
        rng, mixer = self._rng, self._mixer
        cast, parts = choose(casts, rng), [part.notes for part in self._parts]
        is_sung = len(parts) == 2 and rng.random() < _SUNG_SCORE_SHARE
        has_pedal = cast[0] < 2 and rng.random() < _PEDAL_SHARE
        pedal_changes = self._beats[self._is_downbeat] if rng.random() < 1 / 3 else self._beats
        spread, sound = rng.uniform(*_VOICE_DEVIATION_SECONDS), np.zeros(_SAMPLES, np.float32)
        for notes in parts[is_sung:]:
            if has_pedal:
                released = notes[:, START] + 0.9 * notes[:, LENGTH]
                following = np.searchsorted(pedal_changes, released).clip(max=len(pedal_changes) - 1)
                notes[:, LENGTH] = np.maximum(notes[:, LENGTH], pedal_changes[following] - notes[:, START])
            notes[:, START] += rng.normal(0, spread, len(notes))
            sound += self._played(notes, int(rng.choice(cast)))
        mixer.add(sound, 1.0)
        if is_sung:
            mixer.add(self._sung(parts[0]), mixer.gain(_SINGER_DB))
        return self._clip()

    def _played(self, notes: Array, program: int) -> Array:
        played = [
            Note(start, length, int(pitch), loudness) for start, length, pitch, loudness in notes.tolist()
        ]
        return self._orchestra.play(played, program, 1.0, _SAMPLES, self._rng)

    def _drummed(self, notes: Array) -> Array:
        rng = self._rng
        notes[:, LENGTH] = _DRUM_SECONDS
        for written, *others in _KIT_SWAPS:
            if rng.random() < _KIT_SWAP_SHARE:
                notes[notes[:, PITCH] == written, PITCH] = rng.choice(others)
        gains = 10 ** (rng.uniform(*_PART_DB, 128) / 20)
        notes[:, LOUDNESS] *= gains[notes[:, PITCH].astype(int)]
        return self._played(notes, int(rng.choice(instruments.DRUM_KITS)))

    def _sung(self, notes: Array) -> Array:
        rng = self._rng
        starts = np.sort(notes[:, START] + rng.normal(0, rng.uniform(*_SINGER_DEVIATION_SECONDS), len(notes)))
        line = [Note(start, length, 0, 1.0) for start, length in zip(starts, notes[:, LENGTH], strict=True)]
        return sing(line, notes[:, PITCH], 1.0, _SAMPLES, rng)

    def _clip(self) -> Clip:
        mixer = self._mixer
        mixer.add(self._rng.standard_normal(_SAMPLES, np.float32), mixer.level * mixer.gain(_NOISE_DB))
        return Clip(bands_of(mixer.samples()), self._beats, self._is_downbeat)
