"""Made-up chord progressions, and melodies that fit them. Times are in beats, and pitches are MIDI numbers.

A table of weights gives the odds of a random choice. All were set by hand, to cover pop, rock and folk.
"""

from collections.abc import Mapping
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.random import Generator

from earmark_bench.data.synthesis import Note

_Choice = TypeVar("_Choice")

_MAJOR, _MINOR, _POWER, _SUSPENDED = (0, 4, 7), (0, 3, 7), (0, 7), (0, 5, 7)
# The weight of each chord, which is given as its root above the tonic and its intervals.
_MAJOR_KEY_CHORDS: dict[tuple[int, tuple[int, ...]], float] = {
    (0, _MAJOR): 10, (5, _MAJOR): 8, (7, _MAJOR): 7, (9, _MINOR): 4, (2, _MINOR): 3, (4, _MINOR): 2,
    (10, _MAJOR): 2, (2, _MAJOR): 1, (4, _MAJOR): 1, (3, _MAJOR): 0.7, (8, _MAJOR): 0.5, (5, _MINOR): 0.5,
    (7, _SUSPENDED): 1, (11, (0, 3, 6)): 0.4,
}  # fmt: skip
_MINOR_KEY_CHORDS: dict[tuple[int, tuple[int, ...]], float] = {
    (0, _MINOR): 10, (10, _MAJOR): 6, (8, _MAJOR): 6, (3, _MAJOR): 4, (5, _MINOR): 4, (7, _MINOR): 2,
    (7, _MAJOR): 3, (5, _MAJOR): 2, (0, _SUSPENDED): 0.5, (2, (0, 3, 6)): 0.5, (0, _POWER): 1,
}  # fmt: skip
_MAJOR_SCALE, _MINOR_SCALE = (0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10)
_MAJOR_KEY_SHARE = 0.7
_SEVENTH_SHARES = {0.0: 3, 0.2: 2, 0.8: 1}  # of a song's chords
_MINOR_SEVENTH, _MAJOR_SEVENTH = 10, 11
_INVERSION_SHARE = 0.1
_CHORD_BEATS = {1: 1, 2: 5, 4: 10, 8: 4, 16: 1}

_NOTE_BEATS = {0.25: 1, 0.5: 10, 0.75: 1, 1: 5, 1.5: 2, 2: 1.5, 4: 0.5}
_PHRASE_NOTES = (3, 15)
_REST_BEATS = {0.5: 3, 1: 4, 2: 4, 4: 3, 8: 1, 16: 0.5}
_REACH_SEMITONES = 9  # from the middle of the melody's range
_USUAL_STEP_SEMITONES = 2.5
_CHORD_TONE_WEIGHT = 2.0  # over that of another note of the scale
_FOREIGN_NOTE_WEIGHT = 0.1


class Chord(NamedTuple):
    beat: float
    beats: float
    tones: tuple[int, ...]  # pitch classes, the root first
    bass: int  # a pitch class


class Song(NamedTuple):
    beats: float
    scale: tuple[int, ...]  # pitch classes
    chords: list[Chord]

    def chord_at(self, beat: float) -> Chord:
        return next(chord for chord in reversed(self.chords) if chord.beat <= beat)


def choose(weights: Mapping[_Choice, float], rng: Generator) -> _Choice:
    bounds = np.cumsum(list(weights.values()))
    return list(weights)[int(np.searchsorted(bounds, rng.random() * bounds[-1]))]


def compose(beats: float, rng: Generator) -> Song:
    tonic, is_major = int(rng.integers(12)), rng.random() < _MAJOR_KEY_SHARE
    scale = _MAJOR_SCALE if is_major else _MINOR_SCALE
    seventh_share, chords, beat = choose(_SEVENTH_SHARES, rng), [], 0.0
    while beat < beats:
        root, triad = choose(_MAJOR_KEY_CHORDS if is_major else _MINOR_KEY_CHORDS, rng)
        intervals = list(triad)
        if rng.random() < seventh_share:
            is_diatonic = (root + _MAJOR_SEVENTH) % 12 in scale and triad == _MAJOR
            intervals.append(_MAJOR_SEVENTH if is_diatonic and rng.integers(2) else _MINOR_SEVENTH)
        tones = tuple((tonic + root + interval) % 12 for interval in intervals)
        bass = int(rng.choice(tones)) if rng.random() < _INVERSION_SHARE else tones[0]
        chords.append(Chord(beat, choose(_CHORD_BEATS, rng), tones, bass))
        beat += chords[-1].beats
    return Song(beats, tuple((tonic + degree) % 12 for degree in scale), chords)


def melody(song: Song, middle: int, rng: Generator) -> list[Note]:
    """Phrases that move mostly by steps around the pitch ``middle``, with rests between them."""
    pitches = np.arange(middle - _REACH_SEMITONES, middle + _REACH_SEMITONES + 1)
    in_range = np.hanning(len(pitches) + 2)[1:-1]
    in_scale = np.where(np.isin(pitches % 12, song.scale), 1.0, _FOREIGN_NOTE_WEIGHT)
    notes, pitch, beat = [], middle, choose(_REST_BEATS, rng) * rng.integers(2)
    while beat < song.beats:
        for _ in range(rng.integers(*_PHRASE_NOTES)):
            in_chord = [candidate % 12 in song.chord_at(beat).tones for candidate in pitches.tolist()]
            weights = np.where(in_chord, _CHORD_TONE_WEIGHT, in_scale) * in_range
            weights *= np.exp(-np.abs(pitches - pitch) / _USUAL_STEP_SEMITONES)
            pitch = choose(dict(zip(pitches.tolist(), weights, strict=True)), rng)
            notes.append(Note(beat, choose(_NOTE_BEATS, rng), pitch, 1.0))
            beat += notes[-1].beats
        beat += choose(_REST_BEATS, rng)
    return [note for note in notes if note.beat < song.beats]
