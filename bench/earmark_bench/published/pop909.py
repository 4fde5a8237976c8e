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


def split_chords(path: Path, score: Path) -> tuple[Doubles, Sequence[str]]:
    """Writes the music without that track to ``score``, and gives the chords' spans and names."""
    midi = mido.MidiFile(path, clip=True)
    ticks, names = zip(*_spelled(midi.tracks.pop()), strict=True)
    midi.save(score)
    music = read_midi(Source(score))
    return np.interp(np.array(ticks) / midi.ticks_per_beat, music.tempo_quarters, music.tempo_seconds), names


def _spelled(track: Iterable[mido.Message]) -> Iterator[tuple[tuple[int, int], str]]:
    """The ticks and the name of each chord that holds a triad. Of two, the one with the lower root counts."""
    tick, sounding = 0, Counter[int]()
    for message in track:
        if message.time:
            classes = [pitch % 12 for pitch in sorted(+sounding)]
            triads = (
                (root, minor)
                for root in classes
                for minor in (0, 1)
                if {(root + 4 - minor) % 12, (root + 7) % 12} <= {*classes}
            )
            if triad := next(triads, None):
                yield (tick, tick + message.time), STATE_LABELS[triad[0] + 12 * triad[1]]
            tick += message.time
        if message.type.startswith("note"):
            sounding[message.note] += 1 if message.type == "note_on" and message.velocity else -1
