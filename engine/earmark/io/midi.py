"""Standard MIDI files: their pitched notes in seconds, and their meter."""

import io
from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.errors import cause_of
from earmark.io.source import Source
from earmark.io.watch import report_progress

_MAX_BYTES = 32 << 20
_MAX_SECONDS = 12 * 3600
_DRUM_CHANNEL = 9
_SUSTAIN_PEDAL = 64


class Notes(NamedTuple):
    """In the order of their starts. A note ends when its key and the sustain pedal are both up."""

    starts: Doubles
    ends: Doubles
    pitches: Ints
    velocities: Doubles  # from 0 to 1


class Meter(NamedTuple):
    quarter: float  # where it begins, in quarter notes
    numerator: int
    denominator: int


@dataclass(frozen=True)
class Score:
    notes: Notes
    meters: tuple[Meter, ...]
    tempo_quarters: Doubles  # the corners of the tempo map, to the end of the file
    tempo_seconds: Doubles

    @property
    def duration(self) -> float:
        return float(self.notes.ends.max(initial=0) or self.tempo_seconds[-1])


def read_midi(source: Source) -> Score:
    """Drums are left out."""
    import mido

    with source.open() as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise source.error("is too large for a MIDI file")
    try:
        midi = mido.MidiFile(file=io.BytesIO(content[content.index(b"MThd") :]), clip=True)
    except Exception as error:  # mido fails in many ways of its own
        cause = "it is cut off" if isinstance(error, EOFError) else cause_of(error)
        raise source.error(f"a broken MIDI file: {cause}") from error
    events = []
    for number, track in enumerate(midi.tracks):
        ticks = np.cumsum([message.time for message in track]).tolist()
        events += [(tick, number, message) for tick, message in zip(ticks, track, strict=True)]
    events.sort(key=lambda event: event[0])
    division, timed = midi.ticks_per_beat, midi.ticks_per_beat < 0
    if timed:  # frames a second and ticks a frame, with no tempo: we call half a second a quarter
        division = -(division >> 8) * (division & 0xFF) / 2
    if not division:
        raise source.error("a broken MIDI file: it has no unit of time")
    score = _score([(t / division, n, m) for t, n, m in events if not (timed and m.type == "set_tempo")])
    if score.duration > _MAX_SECONDS:
        raise source.error(f"a broken MIDI file: it would last {score.duration / 3600:.0f} hours")
    if not score.duration:
        raise source.error("holds no notes")
    report_progress(source.name, score.duration)
    return score


def _score(events: list[tuple[float, int, Any]]) -> Score:
    tempi = {0.0: 0.5} | {q: max(m.tempo, 1) / 1e6 for q, _, m in events if m.type == "set_tempo"}
    quarters = np.array([*tempi, max(events[-1][0] if events else 0.0, *tempi) + 1e-9])
    seconds = np.concatenate([[0], np.cumsum(np.diff(quarters) * list(tempi.values()))])
    meters = {0.0: Meter(0.0, 4, 4)} | {
        q: Meter(q, m.numerator, m.denominator)
        for q, _, m in events
        if m.type == "time_signature" and m.numerator and m.denominator <= 64
    }
    rows = np.array(sorted(_notes(events)), np.float64).reshape(-1, 4)
    starts, ends = (np.interp(column, quarters, seconds) for column in rows.T[:2])
    notes = Notes(starts, ends, rows[:, 2].astype(np.int64), rows[:, 3] / 127)
    return Score(notes, tuple(meters.values()), quarters, seconds)


def _notes(events: list[tuple[float, int, Any]]) -> list[list[float]]:
    """Start and end in quarters, pitch and velocity."""
    notes: list[list[float]] = []
    down = defaultdict[tuple[int, int, int], list[list[float]]](list)
    sustained: dict[int, list[list[float]]] = {}  # for each channel whose pedal is down
    for quarter, track, message in events:
        if message.type == "control_change" and message.control == _SUSTAIN_PEDAL:
            if message.value >= 64:
                sustained.setdefault(message.channel, [])
            else:
                for note in sustained.pop(message.channel, ()):
                    note[1] = quarter
        elif message.type in ("note_on", "note_off") and message.channel != _DRUM_CHANNEL:
            held = down[track, message.channel, message.note]
            if message.type == "note_on" and message.velocity:
                notes.append([quarter, events[-1][0], message.note, message.velocity])
                held.append(notes[-1])
            elif held and message.channel in sustained:
                sustained[message.channel].append(held.pop(0))
            elif held:
                held.pop(0)[1] = quarter
    return notes
