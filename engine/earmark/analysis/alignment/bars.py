"""The bars and beats of a score, from its time signatures and the user's corrections.

Positions in the score are in quarter notes from its beginning.
"""

import math
from collections import deque
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np

from earmark.analysis.alignment.meter_file import MeterCorrections, TimeSignature
from earmark.errors import InputError
from earmark.io.midi import Meter, Score

# A few bytes of MIDI can claim millions of beats. The limits are set by hand, far beyond real music.
_BASE_BEATS = 20_000  # that a score may have however few its notes are ...
_BEATS_PER_NOTE = 4  # ... plus this many for each note ...
_MAX_BEATS = 200_000  # ... up to this

_BAR_LINE_QUARTERS = 0.01  # a time signature so near to a bar line stands on it; set by hand
_ROUNDING_QUARTERS = 1e-6
_NO_CORRECTIONS = MeterCorrections(meters={}, upbeat=None, sections={})


class Beat(NamedTuple):
    time: float  # seconds
    bar: int | None  # from 1; 0 is the upbeat, and tracked beats without downbeats have none
    beat: int  # from 1, within the bar
    section: str | None = None


class _Bar(NamedTuple):
    number: int
    start: float  # of its first beat; for an upbeat, that lies before the score begins
    end: float
    signature: TimeSignature
    section: str | None


def score_beats(score: Score, corrections: MeterCorrections | None = None) -> list[Beat]:
    """Every beat from the beginning of the score to the end of its last note."""
    limit = min(_BASE_BEATS + _BEATS_PER_NOTE * len(score.notes.starts), _MAX_BEATS)
    beats = list(islice(_beat_positions(score, corrections or _NO_CORRECTIONS), limit + 1))
    if len(beats) > limit:
        raise InputError(f"{score.name}: has more than {limit:,} beats, which is the limit for its notes")
    times = np.interp([position for position, _, _ in beats], score.tempo_quarters, score.tempo_seconds)
    return [
        Beat(time, bar.number, number, bar.section)
        for time, (_, bar, number) in zip(times.tolist(), beats, strict=True)
    ]


def _beat_positions(score: Score, corrections: MeterCorrections) -> Iterator[tuple[float, _Bar, int]]:
    """Each beat's position, its bar, and its number in that bar."""
    end = float(np.interp(score.duration, score.tempo_seconds, score.tempo_quarters))
    for bar in _bars(score.meters, corrections, end):
        for index in range(bar.signature.beats):
            position = bar.start + index * bar.signature.beat_quarters
            if -_ROUNDING_QUARTERS < position < min(end, bar.end) - _ROUNDING_QUARTERS:
                yield position, bar, index + 1


def _bars(meters: tuple[Meter, ...], corrections: MeterCorrections, end: float) -> Iterator[_Bar]:
    upbeat, changes = _upbeat_and_changes(meters, corrections)
    signature = corrections.meters.get(0) or _signature_of(changes[0])
    if 0 in corrections.meters:
        changes.clear()
    number, start, section = 0 if upbeat else 1, 0.0, corrections.sections.get(0)
    while start < end - _ROUNDING_QUARTERS:
        while changes and changes[0].quarter <= start + _BAR_LINE_QUARTERS:
            signature = _signature_of(changes.popleft())
        signature = corrections.meters.get(max(number, 1), signature)  # an upbeat has the meter of bar 1
        section = corrections.sections.get(number, section)
        if number == 0:
            start -= (signature.beats - min(upbeat, signature.beats)) * signature.beat_quarters
        # A new time signature begins a bar, even if the one before is not full.
        next_change = changes[0].quarter if changes and number > 0 else math.inf
        bar = _Bar(number, start, min(start + signature.bar_quarters, next_change), signature, section)
        yield bar
        number, start = number + 1, bar.end


def _upbeat_and_changes(
    meters: tuple[Meter, ...], corrections: MeterCorrections
) -> tuple[float, deque[Meter]]:
    """The beats before bar 1, and the score's time signatures without one that only marks those."""
    if corrections.upbeat is not None or not _begins_with_upbeat(meters):
        return corrections.upbeat or 0, deque(meters)
    first_bar = meters[1]
    signature = corrections.meters.get(0) or corrections.meters.get(1) or _signature_of(first_bar)
    return first_bar.quarter / signature.beat_quarters, deque(meters[1:])


def _begins_with_upbeat(meters: tuple[Meter, ...]) -> bool:
    """Notation programs write an upbeat as one short bar with a separate time signature."""
    if len(meters) < 2:
        return False
    first, second = (_signature_of(meter).bar_quarters for meter in meters[:2])
    return first < second and abs(meters[1].quarter - first) < _BAR_LINE_QUARTERS


def _signature_of(meter: Meter) -> TimeSignature:
    return TimeSignature(meter.numerator, meter.denominator)
