"""An unaccompanied voice as a sequence of pitches without rests, and its similarity to another.

A "pitch" is one value of a melody, at ``MELODY_RATE``. A "frame" is the chroma of ``PITCHES_PER_FRAME``.
"""

from typing import NamedTuple

import numpy as np

from earmark.analysis.structure.similarity import RelativeThreshold, SelfSimilarity
from earmark.arrays import Doubles, Floats, Ints
from earmark.features.melody import MELODY_CLASSES, MELODY_RATE, melody, melody_chroma
from earmark.features.spectrum import SAMPLE_RATE
from earmark.frames import retime, unit_rows
from earmark.io.kinds import require_audio
from earmark.io.source import Source
from earmark.sequence.self_similarity import TEMPI, path_similarity

PITCHES_PER_FRAME = 4
FRAME_RATE = MELODY_RATE / PITCHES_PER_FRAME  # five a second
SMOOTHING_FRAMES = 15  # three seconds, along the paths of a similarity matrix
MAX_TUNE_FRAMES = 1500  # the tune is sought in the first five minutes of singing

_WINDOW_PITCHES = 6  # over which a frame's chroma is averaged
_MAX_PHRASE_STEP = 3  # pitches; where the next voiced one is further away, a new phrase starts
_MIN_PHRASE_PITCHES = 4  # a shorter phrase is taken for noise
_MELODY_THRESHOLD = RelativeThreshold(kept_share=0.3, lowest=0.4, highest=0.8)


class Singing(NamedTuple):
    """What is sung, with the rests taken out: they differ from stanza to stanza far more than notes do."""

    pitches: Doubles  # MIDI numbers, with fractions
    seconds: Doubles  # when each pitch is sung
    frames: Floats  # (frames, MELODY_CLASSES), centred and of length 1

    @classmethod
    def of(cls, pitches: Doubles, start_seconds: float = 0.0) -> "Singing":
        """From a melody that has NaN in its rests."""
        voiced = np.flatnonzero(~np.isnan(pitches))
        phrases = np.split(voiced, np.flatnonzero(np.diff(voiced) > _MAX_PHRASE_STEP) + 1)
        long_phrases = [phrase for phrase in phrases if len(phrase) >= _MIN_PHRASE_PITCHES]
        sung = np.concatenate(long_phrases) if long_phrases else voiced[:0]
        chroma = melody_chroma(pitches[sung])
        if len(sung):
            # ``retime`` centres a frame on its first pitch; the roll centres it on its middle.
            advanced = np.roll(chroma, -(PITCHES_PER_FRAME // 2), axis=0)
            chroma = retime(advanced, PITCHES_PER_FRAME, _WINDOW_PITCHES)
        frames = unit_rows(chroma - chroma.mean(axis=1, keepdims=True))
        return cls(pitches[sung], start_seconds + sung / MELODY_RATE, frames)

    @property
    def rests(self) -> Doubles:
        """The seconds of silence before each pitch; infinite before the first."""
        return np.diff(self.seconds, prepend=-np.inf) - 1 / MELODY_RATE

    def phrase_starts(self) -> Ints:
        """The index of each phrase's first pitch."""
        return np.flatnonzero(self.rests > (_MAX_PHRASE_STEP - 0.5) / MELODY_RATE)

    def part(self, first: int, stop: int) -> "Singing":
        """These pitches, with their frames."""
        frames = self.frames[first // PITCHES_PER_FRAME : stop // PITCHES_PER_FRAME]
        return Singing(self.pitches[first:stop], self.seconds[first:stop], frames)


def singing_in(source: Source) -> Singing:
    audio = require_audio(source, "to find stanzas in")
    return Singing.of(melody(audio.blocks(SAMPLE_RATE)), source.start)


def singing_similarity(singing: Singing) -> SelfSimilarity:
    """Of the part in which the tune is sought. Its times are uneven, because they skip the rests."""
    frames = singing.frames[:MAX_TUNE_FRAMES]
    matrix = _MELODY_THRESHOLD.apply_symmetrically(_smoothed_similarity(frames, frames))
    first_pitches = np.arange(len(frames) + 1) * PITCHES_PER_FRAME
    return SelfSimilarity(matrix, singing.seconds[first_pitches.clip(0, len(singing.seconds) - 1)])


def cross_similarity(rows: Floats, columns: Floats) -> Floats:
    """The enhanced similarity of two sequences of frames."""
    return _MELODY_THRESHOLD.apply(_smoothed_similarity(rows, columns))


def _smoothed_similarity(rows: Floats, columns: Floats) -> Floats:
    """The best at any tempo and any transposition by quarter tones (Grosche 2012, 6.3.4)."""
    return path_similarity(rows, columns, SMOOTHING_FRAMES, TEMPI, range(MELODY_CLASSES))
