"""Written music with its bars. Times are in quarter notes."""

from collections import defaultdict
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

from earmark.arrays import Array, Bools, Doubles
from earmark.io import midi_events
from earmark.io.midi import DRUM_CHANNEL
from earmark.io.source import Source

DRUMS = 128  # in place of a General MIDI program
START, LENGTH, PITCH, LOUDNESS = range(4)  # the columns of a part's notes

# Listeners tap the written beat, unless it lies outside this range.
_SLOWEST_TAPPED_BPM = 52
_FASTEST_TAPPED_BPM = 195
_DEFAULT_QUARTERS_A_MINUTE = 120.0
_MICROSECONDS_A_MINUTE = 60e6
_MAX_MIDI_VALUE = 127
_VOLUME_CONTROLLER = 7
_DEFAULT_VOLUME = 100


class Part(NamedTuple):
    program: int
    notes: Array  # (notes, 4)


class Bar(NamedTuple):
    start: float
    quarters: float  # as its time signature says; an upbeat ends sooner
    numerator: int
    quarters_a_minute: float


class Piece(NamedTuple):
    parts: list[Part]
    bars: list[Bar]  # each ends where the next starts


def _tapped_beats(bar: Bar) -> int:
    """How many beats a listener taps in the bar."""
    is_compound = bar.numerator > 3 and bar.numerator % 3 == 0
    beats = bar.numerator // 3 if is_compound else bar.numerator
    bpm = beats * bar.quarters_a_minute / bar.quarters
    if bpm < _SLOWEST_TAPPED_BPM:
        return beats * (3 if is_compound else 2)
    if bpm > _FASTEST_TAPPED_BPM:
        return beats // 2 if beats % 2 == 0 else 1
    return beats


def beats_of(bars: list[Bar]) -> tuple[Doubles, Bools, Doubles]:
    """Each beat's time, whether it is a downbeat, and its length in seconds. The last bar only ends them."""
    beats = []
    for bar, following in pairwise(bars):
        step = bar.quarters / _tapped_beats(bar)
        for offset in np.arange(0, following.start - bar.start - 1e-6, step):
            beats.append((bar.start + offset, offset == 0, 60 * step / bar.quarters_a_minute))
    times, is_downbeat, seconds = np.array(beats).T
    return times, is_downbeat > 0, seconds


def midi_piece(path: Path) -> Piece:
    """A file whose tempo map and time signatures follow the music."""
    midi = midi_events.read_events(Source(path))
    programs, volumes = defaultdict[int, int](int), defaultdict[int, int](lambda: _DEFAULT_VOLUME)
    notes, held = defaultdict[tuple[int, int], list[list[float]]](list), dict[tuple[int, int], list[float]]()
    tempi, meters, now = {0.0: _DEFAULT_QUARTERS_A_MINUTE}, {0.0: (4, 4)}, 0.0
    in_order = midi.events[np.argsort(midi.events[:, midi_events.TICK], kind="stable")]
    for tick, _, kind, channel, number, value in in_order.tolist():
        now = tick / midi.ticks_a_quarter
        match kind:
            case midi_events.SET_TEMPO:
                tempi[now] = _MICROSECONDS_A_MINUTE / value
            case midi_events.TIME_SIGNATURE:
                meters[now] = number, value
            case midi_events.PROGRAM_CHANGE:
                programs[channel] = number
            case midi_events.CONTROL_CHANGE if number == _VOLUME_CONTROLLER:
                volumes[channel] = value
            case midi_events.NOTE_ON | midi_events.NOTE_OFF:
                if note := held.pop((channel, number), None):
                    note[LENGTH] = now - note[START]
                if kind == midi_events.NOTE_ON and value:
                    loudness = (value * volumes[channel] / _MAX_MIDI_VALUE**2) ** 2
                    held[channel, number] = note = [now, 1.0, number, loudness]
                    notes[channel, DRUMS if channel == DRUM_CHANNEL else programs[channel]].append(note)
    bars, start = [], 0.0
    while start <= now:
        numerator, denominator = meters[max(time for time in meters if time <= start)]
        quarters = 4 * numerator / denominator
        bars.append(Bar(start, quarters, numerator, tempi[max(time for time in tempi if time <= start)]))
        start = min([start + quarters, *(time for time in meters if time > start)])
    return Piece([Part(program, np.array(rows)) for (_, program), rows in notes.items()], bars)
