"""Made-up pieces and performances of them, for the demo and the tests. The same seed gives the same sound."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Floats

RATE = 22_050

_SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10))
_RHYTHMS = (
    (1, 1, 1, 1),
    (2, 1, 1),
    (1, 0.5, 0.5, 2),
    (1.5, 0.5, 1, 1),
    (0.5, 0.5, 1, 0.5, 0.5, 1),
    (1, 2, 1),
)
BEATS_PER_SECTION = 32


class Note(NamedTuple):
    beat: float
    beats: float
    pitch: int  # MIDI number
    loudness: float


class Instrument(NamedTuple):
    partials: tuple[float, ...]
    attack: float  # seconds
    decay: float  # of the amplitude, per second


INSTRUMENTS = {
    "piano": Instrument((1, 0.5, 0.3, 0.2, 0.1, 0.06), 0.005, 2.5),
    "guitar": Instrument((0.8, 0.8, 0.4, 0.35, 0.2, 0.15, 0.1), 0.003, 4.0),
    "strings": Instrument((1, 0.6, 0.45, 0.3, 0.25, 0.15), 0.08, 0.5),
    "reeds": Instrument((1, 0.05, 0.55, 0.05, 0.3, 0.03, 0.15), 0.03, 0.9),
}


def compose(seed: int, form: str = "ABAC") -> list[Note]:
    """Melody, chords and bass. Each letter of the form is a section of eight bars."""
    rng = np.random.default_rng([seed, 0])
    tonic, scale = int(rng.integers(55, 67)), _SCALES[rng.integers(2)]
    return [
        note._replace(beat=note.beat + BEATS_PER_SECTION * place)
        for place, letter in enumerate(form)
        for note in _section(np.random.default_rng([seed, ord(letter)]), tonic, scale)
    ]


def _section(rng: np.random.Generator, tonic: int, scale: tuple[int, ...]) -> list[Note]:
    def pitch(degree: int) -> int:
        return tonic + 12 * (degree // 7) + scale[degree % 7]

    notes, root, tune = [], 0, 9
    for bar in range(0, BEATS_PER_SECTION, 4):
        for beat, length in ((0, 4),) if rng.random() < 0.4 else ((0, 2), (2, 2)):
            root = (root + int(rng.integers(1, 7))) % 7
            notes.append(Note(bar + beat, length, pitch(root - 7), 0.8))
            for step in range(length):
                notes += [Note(bar + beat + step, 1, pitch((root + up) % 7), 0.35) for up in (0, 2, 4)]
        onset = float(bar)
        for beats in _RHYTHMS[rng.integers(len(_RHYTHMS))]:
            tune = int(np.clip(tune + rng.choice([-3, -2, -1, 1, 2, 3]), 6, 15))
            notes.append(Note(onset, beats, pitch(tune), 1.0))
            onset += beats
    return notes


@dataclass(frozen=True)
class Performance:
    seed: int = 0
    bpm: float = 108.0
    instrument: str = "piano"
    semitones: float = 0.0  # a fraction detunes
    rubato: float = 0.08  # how far the tempo sways, as a share of it

    def seconds_at(self, beats: Doubles | float) -> Doubles:
        grid = np.arange(np.ceil(np.max(beats)) + 1)
        phases = np.random.default_rng([self.seed, 1]).uniform(0, 2 * np.pi, 2)
        sway = np.sin(grid / 2.3 + phases[0]) + np.sin(grid / 0.9 + phases[1]) / 2
        lengths = 60 / self.bpm * (1 + self.rubato * sway)
        return np.asarray(np.interp(beats, grid, np.cumsum(lengths) - lengths))

    def render(self, notes: list[Note]) -> Floats:
        """Mono samples at ``RATE``."""
        rng, instrument = np.random.default_rng([self.seed, 2]), INSTRUMENTS[self.instrument]
        spans = self.seconds_at(np.array([(note.beat, note.beat + note.beats) for note in notes]))
        sound = np.zeros(int((spans.max() + 0.5) * RATE), np.float32)
        for note, (start, end) in zip(notes, spans, strict=True):
            first = int(max(0.0, start + rng.normal(0, 0.015)) * RATE)
            hertz = 440 * 2 ** ((note.pitch + self.semitones + rng.normal(0, 0.03) - 69) / 12)
            tone = _tone(instrument, hertz, end - start, rng)[: len(sound) - first]
            sound[first : first + len(tone)] += note.loudness * rng.uniform(0.7, 1.1) * tone
        sound *= 0.8 / np.abs(sound).max()
        return sound + rng.standard_normal(len(sound), np.float32) * np.float32(3e-4)


def _tone(instrument: Instrument, hertz: float, seconds: float, rng: np.random.Generator) -> Floats:
    release = 0.08
    times = np.arange(int((seconds + release) * RATE), dtype=np.float32) / RATE
    wave = np.zeros_like(times)
    for number, level in enumerate(instrument.partials, 1):
        if number * hertz < RATE / 2:
            wave += level * np.sin(np.float32(2 * np.pi * number * hertz) * times + rng.uniform(0, 2 * np.pi))
    gate = np.minimum(times / instrument.attack, (times[-1] - times) / release).clip(0, 1)
    tone: Floats = wave * gate * np.exp(-instrument.decay * times)
    return tone
