"""POP909-CL, whose MIDI files spell the chords in their last track."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

import mido
import numpy as np

from earmark.analysis.harmony.vocabulary import STATE_LABELS
from earmark.arrays import Doubles
from earmark.io.midi import read_midi
from earmark.io.source import Source

_THIRDS = (4, 3)  # semitones above the root: major and then minor, as the labels are ordered
_FIFTH = 7


def split_chords(path: Path, score: Path) -> tuple[Doubles, Sequence[str]]:
    """Write the music without that track to ``score``, and return the chords' spans and names."""
    midi = mido.MidiFile(path, clip=True)
    ticks, names = zip(*_spelled(midi.tracks.pop()), strict=True)
    midi.save(score)
    music = read_midi(Source(score))
    return np.interp(np.array(ticks) / midi.ticks_per_beat, music.tempo_quarters, music.tempo_seconds), names


def _spelled(track: Iterable[mido.Message]) -> Iterator[tuple[tuple[int, int], str]]:
    """The first and the last tick, and the label, of each chord that holds a triad."""
    tick, sounding = 0, Counter[int]()
    for message in track:
        if message.time:
            if label := _triad_in([pitch for pitch, count in sounding.items() if count > 0]):
                yield (tick, tick + message.time), label
            tick += message.time
        if message.type.startswith("note"):
            sounding[message.note] += 1 if message.type == "note_on" and message.velocity else -1


def _triad_in(pitches: list[int]) -> str | None:
    """Of two triads, the one with the lower root counts."""
    pitch_classes = [pitch % 12 for pitch in sorted(pitches)]
    for root in pitch_classes:
        for mode, third in enumerate(_THIRDS):
            if (root + third) % 12 in pitch_classes and (root + _FIFTH) % 12 in pitch_classes:
                return STATE_LABELS[root + 12 * mode]
    return None
