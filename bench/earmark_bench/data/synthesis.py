"""Made-up pieces and performances of them, for the demo and the tests. The same seed gives the same sound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats

RATE = 22_050  # Hz

# Composing. Pitches are MIDI numbers, and degrees count the steps of the scale from the tonic.
_MAJOR = (0, 2, 4, 5, 7, 9, 11)
_MINOR = (0, 2, 3, 5, 7, 8, 10)
_SCALES = (_MAJOR, _MINOR)
_DEGREES_PER_OCTAVE = 7
_TRIAD_DEGREES = (0, 2, 4)
_LOWEST_TONIC = 55  # G3
_FIRST_MELODY_DEGREE = 9
_LOWEST_MELODY_DEGREE = 6
_HIGHEST_MELODY_DEGREE = 15
_MELODY_STEPS = (-3, -2, -1, 1, 2, 3)  # degrees
_ONE_CHORD_SHARE = 0.4  # of the bars; the others have two
_MELODY_LOUDNESS = 1.0
_BASS_LOUDNESS = 0.8
_CHORD_LOUDNESS = 0.35
_BEATS_PER_BAR = 4
# The lengths of the melody's notes in one bar, in beats.
_RHYTHMS = (
    (1, 1, 1, 1),
    (2, 1, 1),
    (1, 0.5, 0.5, 2),
    (1.5, 0.5, 1, 1),
    (0.5, 0.5, 1, 0.5, 0.5, 1),
    (1, 2, 1),
)
BEATS_PER_SECTION = 32

# Performing.
_SLOW_SWAY_BEATS_PER_RADIAN = 2.3
_FAST_SWAY_BEATS_PER_RADIAN = 0.9
_ONSET_DEVIATION_SECONDS = 0.015  # a standard deviation
_PITCH_DEVIATION_SEMITONES = 0.03  # a standard deviation
_LOUDNESS_FACTORS = (0.7, 1.1)  # the range of a uniform draw
_RELEASE_SECONDS = 0.08
_RING_OUT_SECONDS = 0.5  # after the last note
_PEAK_LEVEL = 0.8  # of full scale
_HISS_LEVEL = 3e-4  # of full scale


class Note(NamedTuple):
    beat: float  # where it starts
    beats: float  # how long it lasts
    pitch: int  # MIDI number
    loudness: float  # from 0 to 1


class Instrument(NamedTuple):
    partials: tuple[float, ...]  # the amplitude of each harmonic
    attack: float  # seconds
    decay: float  # of the amplitude's logarithm, per second


INSTRUMENTS = {
    "piano": Instrument((1, 0.5, 0.3, 0.2, 0.1, 0.06), attack=0.005, decay=2.5),
    "guitar": Instrument((0.8, 0.8, 0.4, 0.35, 0.2, 0.15, 0.1), attack=0.003, decay=4.0),
    "strings": Instrument((1, 0.6, 0.45, 0.3, 0.25, 0.15), attack=0.08, decay=0.5),
    "reeds": Instrument((1, 0.05, 0.55, 0.05, 0.3, 0.03, 0.15), attack=0.03, decay=0.9),
}


def compose(seed: int, form: str = "ABAC") -> list[Note]:
    """Melody, chords and bass. Each letter of the form is a section of eight bars."""
    rng = np.random.default_rng([seed, 0])
    tonic, scale = int(rng.integers(_LOWEST_TONIC, _LOWEST_TONIC + 12)), _SCALES[rng.integers(len(_SCALES))]
    return [
        note._replace(beat=note.beat + BEATS_PER_SECTION * place)
        for place, letter in enumerate(form)
        for note in _section(np.random.default_rng([seed, ord(letter)]), tonic, scale)
    ]


def _section(rng: np.random.Generator, tonic: int, scale: tuple[int, ...]) -> list[Note]:
    def pitch(degree: int) -> int:
        octave, step = divmod(degree, _DEGREES_PER_OCTAVE)
        return tonic + 12 * octave + scale[step]

    def accompaniment(root: int, start: int, beats: int) -> list[Note]:
        """A held bass note, and the triad on each beat."""
        triad = [pitch((root + degree) % _DEGREES_PER_OCTAVE) for degree in _TRIAD_DEGREES]
        chords = [Note(start + beat, 1, tone, _CHORD_LOUDNESS) for beat in range(beats) for tone in triad]
        return [Note(start, beats, pitch(root - _DEGREES_PER_OCTAVE), _BASS_LOUDNESS), *chords]

    notes, root, melody = [], 0, _FIRST_MELODY_DEGREE
    for bar_start in range(0, BEATS_PER_SECTION, _BEATS_PER_BAR):
        chord_beats = _BEATS_PER_BAR if rng.random() < _ONE_CHORD_SHARE else _BEATS_PER_BAR // 2
        for start in range(bar_start, bar_start + _BEATS_PER_BAR, chord_beats):
            root = (root + int(rng.integers(1, _DEGREES_PER_OCTAVE))) % _DEGREES_PER_OCTAVE
            notes += accompaniment(root, start, chord_beats)
        onset = float(bar_start)
        for beats in _RHYTHMS[rng.integers(len(_RHYTHMS))]:
            melody += rng.choice(_MELODY_STEPS)
            melody = int(np.clip(melody, _LOWEST_MELODY_DEGREE, _HIGHEST_MELODY_DEGREE))
            notes.append(Note(onset, beats, pitch(melody), _MELODY_LOUDNESS))
            onset += beats
    return notes


@dataclass(frozen=True)
class Performance:
    """One way to play a piece. The seed draws its rubato and the small errors of each note."""

    seed: int = 0
    bpm: float = 108.0
    instrument: str = "piano"
    semitones: float = 0.0  # a fraction detunes
    rubato: float = 0.08  # how far the tempo sways, as a share of it

    def seconds_at(self, beats: Doubles | float) -> Doubles:
        """When each of these beats is played."""
        grid = np.arange(np.ceil(np.max(beats)) + 1)
        slow_phase, fast_phase = np.random.default_rng([self.seed, 1]).uniform(0, 2 * np.pi, 2)
        sway = np.sin(grid / _SLOW_SWAY_BEATS_PER_RADIAN + slow_phase)
        sway += np.sin(grid / _FAST_SWAY_BEATS_PER_RADIAN + fast_phase) / 2
        lengths = 60 / self.bpm * (1 + self.rubato * sway)
        return np.asarray(np.interp(beats, grid, np.cumsum(lengths) - lengths))

    def render(self, notes: list[Note]) -> Floats:
        """Mono samples at ``RATE``."""
        rng, instrument = np.random.default_rng([self.seed, 2]), INSTRUMENTS[self.instrument]
        spans = self.seconds_at(np.array([(note.beat, note.beat + note.beats) for note in notes]))
        sound = np.zeros(int((spans.max() + _RING_OUT_SECONDS) * RATE), np.float32)
        for note, (start, end) in zip(notes, spans, strict=True):
            first = int(max(0.0, start + rng.normal(0, _ONSET_DEVIATION_SECONDS)) * RATE)
            pitch = note.pitch + self.semitones + rng.normal(0, _PITCH_DEVIATION_SEMITONES)
            hertz = 440 * 2 ** ((pitch - 69) / 12)
            tone = _tone(instrument, hertz, end - start, rng)[: len(sound) - first]
            sound[first : first + len(tone)] += note.loudness * rng.uniform(*_LOUDNESS_FACTORS) * tone
        sound *= _PEAK_LEVEL / np.abs(sound).max()
        return sound + rng.standard_normal(len(sound), np.float32) * np.float32(_HISS_LEVEL)


def _tone(instrument: Instrument, hertz: float, seconds: float, rng: np.random.Generator) -> Floats:
    times = np.arange(int((seconds + _RELEASE_SECONDS) * RATE), dtype=np.float32) / RATE
    wave = np.zeros_like(times)
    for number, level in enumerate(instrument.partials, 1):
        if number * hertz < RATE / 2:
            wave += level * np.sin(np.float32(2 * np.pi * number * hertz) * times + rng.uniform(0, 2 * np.pi))
    envelope = np.minimum(times / instrument.attack, (times[-1] - times) / _RELEASE_SECONDS).clip(0, 1)
    tone: Floats = wave * envelope * np.exp(-instrument.decay * times)
    return tone
