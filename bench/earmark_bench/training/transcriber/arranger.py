"""The notes of a song's accompaniment: bass lines, chords in several manners, second voices and drums.

A table of weights gives the odds of a random choice. All were set by hand.
"""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.random import Generator

from earmark_bench.data.synthesis import Note
from earmark_bench.training.transcriber.composer import Song, choose

_BAR_BEATS = 4
_ONSET_GRIDS = {0.25: 1, 0.5: 5, 1: 4, 2: 2, 4: 2}  # beats
_ONSET_SHARES = (0.4, 1.3)  # of the grid's points that are played; the range of a uniform draw
_HELD_SHARES = {0.4: 1, 0.7: 2, 1: 6}  # of the time to the next note

_LOWEST_BASS = (27, 38)  # the range from which the bottom of the bass's octave is drawn
_PASSING_SHARES = {0.0: 3, 0.25: 3, 0.6: 2}  # of the bass notes that are not the chord's own
_LOWEST_CHORD_TONE = (40, 66)
_VOICING_SEMITONES = (12, 25)
_POWER_CHORD = (0, 7, 12)
_LOWEST_POWER_CHORD = 40  # a guitar's low E
_DECORATION_SHARES = {0.0: 3, 0.15: 2, 0.4: 1}  # of the strokes that add a note of the scale
_SECOND_VOICE_STEPS = {-5: 1, -2: 3, 2: 3, 3: 1}  # along the scale

_KICKS, _SNARES, _CYMBALS = (35, 36), (37, 38, 39, 40), (42, 44, 46, 51, 54, 69, 70)  # General MIDI
_FILLS = (41, 43, 45, 47, 48, 49, 50, 56, 57, 60, 61, 62, 63, 64)
_FILL_SHARES = {0.0: 2, 0.05: 3, 0.4: 1}  # of the sixteenth notes
_DRUM_BEATS = 2.0  # for which a stroke may ring


def _strokes(song: Song, rng: Generator) -> Iterator[tuple[float, float]]:
    """The beat and the length of each stroke of a pattern that repeats every bar. New chords are struck."""
    grid = np.arange(0, _BAR_BEATS, choose(_ONSET_GRIDS, rng))
    pattern = grid[rng.random(len(grid)) < rng.uniform(*_ONSET_SHARES)]
    repeated = np.add.outer(np.arange(0, song.beats, _BAR_BEATS), pattern).ravel()
    onsets = np.union1d(repeated[repeated < song.beats], [chord.beat for chord in song.chords])
    lengths = np.diff(onsets, append=song.beats) * choose(_HELD_SHARES, rng)
    return zip(onsets.tolist(), lengths.tolist(), strict=True)


def _from(lowest: int, pitch_class: int) -> int:
    return lowest + (pitch_class - lowest) % 12


def bass_line(song: Song, rng: Generator) -> list[Note]:
    lowest, passing_share, notes = int(rng.integers(*_LOWEST_BASS)), choose(_PASSING_SHARES, rng), []
    for beat, beats in _strokes(song, rng):
        chord = song.chord_at(beat)
        pitch = _from(lowest, chord.bass)
        if beat != chord.beat and rng.random() < passing_share:
            pitch = _from(pitch - int(rng.integers(6)), int(rng.choice(chord.tones * 3 + song.scale)))
        notes.append(Note(beat, beats, pitch, 1.0))
    return notes


def _voicing(tones: Sequence[int], lowest: int, semitones: int) -> list[int]:
    return [pitch for pitch in range(lowest, lowest + semitones) if pitch % 12 in tones]


def struck_chords(song: Song, rng: Generator) -> list[Note]:
    lowest, semitones = int(rng.integers(*_LOWEST_CHORD_TONE)), int(rng.integers(*_VOICING_SEMITONES))
    decoration_share, notes = choose(_DECORATION_SHARES, rng), []
    for beat, beats in _strokes(song, rng):
        pitches = _voicing(song.chord_at(beat).tones, lowest, semitones)
        if rng.random() < decoration_share:
            pitches[-1] = _from(pitches[-1] - 2, int(rng.choice(song.scale)))
        notes += [Note(beat, beats, pitch, 1.0) for pitch in pitches]
    return notes


def broken_chords(song: Song, rng: Generator) -> list[Note]:
    """One note at a time, which may ring on until the chord changes."""
    lowest, semitones = int(rng.integers(*_LOWEST_CHORD_TONE)), int(rng.integers(*_VOICING_SEMITONES))
    ringing_beats, notes = rng.uniform(0.5, _BAR_BEATS), []
    for beat in np.arange(0, song.beats, rng.choice([0.25, 0.5, 0.5, 1])).tolist():
        chord = song.chord_at(beat)
        pitch = int(rng.choice(_voicing(chord.tones, lowest, semitones)))
        notes.append(Note(beat, min(ringing_beats, chord.beat + chord.beats - beat), pitch, 1.0))
    return notes


def power_chords(song: Song, rng: Generator) -> list[Note]:
    return [
        Note(beat, beats, _from(_LOWEST_POWER_CHORD, song.chord_at(beat).tones[0]) + interval, 1.0)
        for beat, beats in _strokes(song, rng)
        for interval in _POWER_CHORD
    ]


def second_voice(song: Song, melody: list[Note], rng: Generator) -> list[Note]:
    """A line that follows the melody a third, a fourth or a sixth away."""
    scale, steps = _voicing(song.scale, 0, 128), choose(_SECOND_VOICE_STEPS, rng)
    return [note._replace(pitch=scale[int(np.searchsorted(scale, note.pitch)) + steps]) for note in melody]


def drums(song: Song, rng: Generator) -> list[Note]:
    kick, snare, cymbal = (int(rng.choice(kind)) for kind in (_KICKS, _SNARES, _CYMBALS))
    strokes = [(beat, kick) for beat, _ in _strokes(song, rng)]
    strokes += [(beat, snare) for beat in np.arange(1, song.beats, 2).tolist()]
    strokes += [(beat, cymbal) for beat in np.arange(0, song.beats, 0.5).tolist()]
    sixteenths = np.arange(0, song.beats, 0.25)
    fills = sixteenths[rng.random(len(sixteenths)) < choose(_FILL_SHARES, rng)]
    strokes += [(beat, int(rng.choice(_FILLS))) for beat in fills.tolist()]
    return [Note(beat, _DRUM_BEATS, pitch, 1.0) for beat, pitch in strokes]
