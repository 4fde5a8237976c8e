"""Standard MIDI files: their pitched notes in seconds, and their meter."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from earmark.arrays import Doubles, Ints
from earmark.io.extent import check_filled
from earmark.io.midi_events import (
    CHANNEL,
    CHANNELS_PER_PORT,
    CONTROL_CHANGE,
    END_OF_TRACK,
    KIND,
    NOTE_OFF,
    NOTE_ON,
    NUMBER,
    SET_TEMPO,
    TICK,
    TIME_SIGNATURE,
    TRACK,
    VALUE,
    MidiEvents,
    MidiFault,
    read_events,
)
from earmark.io.source import Source
from earmark.io.watch import report_progress
from earmark.runtime.jit import kernel

MAX_NOTES = 1_000_000
MAX_HOURS = 12

_DEFAULT_TEMPO = 500_000  # microseconds a quarter note
DRUM_CHANNEL = 9  # General MIDI's channel 10, counted from 0
_PITCHES = 128
_MAX_VELOCITY = 127
_HANGING_SECONDS = 30.0  # a note that nothing ends lasts at most this much longer than all other notes
_LISTED_FAULTS = 3  # in one message

# Controllers.
_SUSTAIN_PEDAL = 64
_PEDAL_IS_DOWN = 64  # from this value on
_ALL_SOUND_OFF = 120
_RESET_CONTROLLERS = 121
ALL_NOTES_OFF = 123  # the changes of mode above it also release every key

# What an event does to the notes of its channel.
_NOTHING = 0
_KEY_DOWN = 1
_KEY_UP = 2
_PEDAL_DOWN = 3
_PEDAL_UP = 4
_ALL_KEYS_UP = 5
_SILENCE = 6

_NONE = -1  # in place of an event's index


class Notes(NamedTuple):
    """In the order of their starts. A note ends when its key and the sustain pedal are both up."""

    starts: Doubles  # seconds
    ends: Doubles  # seconds
    pitches: Ints  # MIDI numbers
    velocities: Doubles  # from 0 to 1


class Meter(NamedTuple):
    """A time signature."""

    quarter: float  # where it begins, in quarter notes
    numerator: int
    denominator: int


@dataclass(frozen=True)
class Score:
    """What a MIDI file holds: its notes, its time signatures and its tempo map."""

    name: str  # what errors call it
    notes: Notes
    parts: Ints  # for each note, a number that it shares with the others of its track and channel
    releases: Doubles  # for each note, the second at which its key goes up, whatever the pedal does
    meters: tuple[Meter, ...]
    tempo_quarters: Doubles  # the corners of the tempo map, to the end of the file
    tempo_seconds: Doubles

    @property
    def duration(self) -> float:
        return float(self.notes.ends.max(initial=0) or self.tempo_seconds[-1])


def read_midi(source: Source) -> Score:
    """Read the notes, meters and tempo map of a MIDI file.

    Parameters
    ----------
    source : Source
        A Standard MIDI File of format 0, 1 or 2. It is warned of any part that cannot be read.

    Returns
    -------
    Score
        Drums are left out.
    """
    midi = read_events(source)
    events = midi.events
    struck = (events[:, KIND] == NOTE_ON) & (events[:, VALUE] > 0)
    if (count := np.count_nonzero(struck)) > MAX_NOTES:
        raise source.error(f"holds {count:,} notes; the limit is {MAX_NOTES:,}")
    tempo_quarters, tempo_seconds = _tempo_map(midi)
    seconds = np.interp(events[:, TICK] / midi.ticks_a_quarter, tempo_quarters, tempo_seconds)
    faults = _describe(midi.faults, tempo_quarters * midi.ticks_a_quarter, tempo_seconds)
    if not count and (faults or not seconds.any()):
        raise source.error(f"a broken MIDI file: {faults}" if faults else "holds no notes")
    score = Score(source.name, *_notes(midi, seconds), _meters(midi), tempo_quarters, tempo_seconds)
    if score.duration > MAX_HOURS * 3600:
        raise source.error(f"would last {score.duration / 3600:,.1f} hours; the limit is {MAX_HOURS}")
    onsets = np.sort(seconds[struck]).clip(max=score.duration)
    check_filled(source, np.concatenate([[0], onsets, [score.duration]]), "note")
    if faults:
        source.warn(faults)
    report_progress(source.name, score.duration)
    return score


def _describe(faults: list[MidiFault], tempo_ticks: Doubles, tempo_seconds: Doubles) -> str:
    listed = [
        fault.cause.format(time=f"{np.interp(fault.tick, tempo_ticks, tempo_seconds):.1f} s")
        for fault in faults[:_LISTED_FAULTS]
    ]
    unlisted = len(faults) - len(listed)
    return "; ".join([*listed, f"and {unlisted} more"] if unlisted else listed)


def _setting_changes(midi: MidiEvents, kind: int, number: int, value: int) -> Ints:
    """The events that change one setting, in order of time. Of several at one tick, the last counts.

    An event with the default ``number`` and ``value`` is added wherever a piece begins.
    """
    events = midi.events
    chosen = events[:, KIND] == kind
    if midi.sequential:
        chosen |= events[:, KIND] == END_OF_TRACK
        chosen[-1] = False
    rows = np.concatenate([np.zeros_like(events[:1]), events[chosen]])
    rows[rows[:, KIND] != kind, NUMBER:] = number, value
    rows = rows[np.argsort(rows[:, TICK], kind="stable")]
    return np.asarray(rows[np.append(np.diff(rows[:, TICK]) > 0, True)])


def _tempo_map(midi: MidiEvents) -> tuple[Doubles, Doubles]:
    """The map's corners in quarter notes and in seconds. The last lies just behind the last event."""
    tempi = _setting_changes(midi, SET_TEMPO, number=0, value=_DEFAULT_TEMPO)
    end = midi.events[:, TICK].max() / midi.ticks_a_quarter
    quarters = np.append(tempi[:, TICK] / midi.ticks_a_quarter, end + max(1e-9, np.spacing(end)))
    return quarters, np.concatenate([[0], np.cumsum(np.diff(quarters) * (tempi[:, VALUE] / 1e6))])


def _meters(midi: MidiEvents) -> tuple[Meter, ...]:
    rows = _setting_changes(midi, TIME_SIGNATURE, number=4, value=4)
    quarters = rows[:, TICK] / midi.ticks_a_quarter
    return tuple(map(Meter, quarters.tolist(), rows[:, NUMBER].tolist(), rows[:, VALUE].tolist()))


def _actions(events: Ints) -> Ints:
    """What each event does to the notes. The first condition that holds decides."""
    kind, number, value = events[:, KIND], events[:, NUMBER], events[:, VALUE]
    controller = np.where(kind == CONTROL_CHANGE, number, _NONE)
    conditions = {
        _NOTHING: events[:, CHANNEL] % CHANNELS_PER_PORT == DRUM_CHANNEL,
        _KEY_DOWN: (kind == NOTE_ON) & (value > 0),
        _KEY_UP: (kind == NOTE_ON) | (kind == NOTE_OFF),
        _PEDAL_DOWN: (controller == _SUSTAIN_PEDAL) & (value >= _PEDAL_IS_DOWN),
        _PEDAL_UP: (controller == _SUSTAIN_PEDAL) | (controller == _RESET_CONTROLLERS),
        _ALL_KEYS_UP: controller >= ALL_NOTES_OFF,
        _SILENCE: controller == _ALL_SOUND_OFF,
    }
    return np.select(list(conditions.values()), list(conditions), _NOTHING)


def _notes(midi: MidiEvents, seconds: Doubles) -> tuple[Notes, Ints, Doubles]:
    """The notes, their parts and their releases. ``seconds`` is the time of each event."""
    events, actions = midi.events, _actions(midi.events)
    order = np.flatnonzero(actions)
    order = order[np.argsort(events[order, TICK], kind="stable")]
    ticks, tracks, channels, pitches = (events[order, column] for column in (TICK, TRACK, CHANNEL, NUMBER))
    # A key belongs to its track. A channel is shared by all tracks, unless they are pieces of their own.
    track_channels = tracks * (channels.max(initial=0) + 1) + channels
    keys = np.unique(track_channels * _PITCHES + pitches, return_inverse=True)[1]
    channels = np.unique(track_channels if midi.sequential else channels, return_inverse=True)[1]
    struck = actions[order] == _KEY_DOWN
    ending_events = _ending_events(actions[order], ticks, tracks, channels, keys)[struck]
    starts, ends = seconds[order[struck]], seconds[order[ending_events]]
    hanging = ending_events == _NONE  # nothing ends these notes, so the end of their piece does
    track_ends = seconds[events[:, KIND] == END_OF_TRACK]
    latest = max(starts.max(initial=0), ends[~hanging].max(initial=0)) + _HANGING_SECONDS
    piece_ends = track_ends[tracks[struck][hanging]] if midi.sequential else track_ends.max()
    ends[hanging] = np.minimum(piece_ends, latest)
    without_pedal = np.where(actions[order] == _PEDAL_DOWN, _PEDAL_UP, actions[order])
    releasing_events = _ending_events(without_pedal, ticks, tracks, channels, keys)[struck]
    releases = np.where(releasing_events == _NONE, ends, seconds[order[releasing_events]])
    notes = Notes(starts, ends, pitches[struck], events[order[struck], VALUE] / _MAX_VELOCITY)
    by_start = np.lexsort(notes[::-1])
    return (
        Notes._make(column[by_start] for column in notes),
        track_channels[struck][by_start],
        releases[by_start],
    )


@kernel
def _ending_events(actions: Ints, ticks: Ints, tracks: Ints, channels: Ints, keys: Ints) -> Ints:
    """For each event that strikes a note, the index of the one that ends it. Events are in order of time.

    Notes wait in linked lists, so that each is visited a fixed number of times however many are sounding.
    """
    count = len(actions)
    ending_events, is_down = np.full(count, _NONE), np.zeros(count, np.bool_)
    # For each key, a queue of its notes: the one struck first is released first.
    key_head, key_tail, next_of_key = np.full(count, _NONE), np.full(count, _NONE), np.full(count, _NONE)
    # For each channel, a queue of the notes struck, and a stack of those that only the pedal holds.
    channel_head, channel_tail, next_of_channel = (
        np.full(count, _NONE),
        np.full(count, _NONE),
        np.full(count, _NONE),
    )
    sustained_top, next_sustained = np.full(count, _NONE), np.full(count, _NONE)
    pedal_is_down = np.zeros(count, np.bool_)
    for event in range(count):
        action, channel, key = actions[event], channels[event], keys[event]
        if action == _KEY_DOWN:
            is_down[event] = True
            _enqueue(event, key, key_head, key_tail, next_of_key)
            _enqueue(event, channel, channel_head, channel_tail, next_of_channel)
        elif action in (_PEDAL_DOWN, _PEDAL_UP):
            pedal_is_down[channel] = action == _PEDAL_DOWN
        elif action == _KEY_UP:
            while key_head[key] != _NONE:
                note = key_head[key]
                key_head[key] = next_of_key[note]
                if is_down[note]:
                    is_down[note] = False
                    next_sustained[note], sustained_top[channel] = sustained_top[channel], note
                    break
        else:
            # All keys of the channel go up.
            while channel_head[channel] != _NONE:
                note = channel_head[channel]
                # A track that begins by resetting its channel does not mean another track's first notes.
                if ticks[note] == ticks[event] and tracks[note] != tracks[event]:
                    break
                channel_head[channel] = next_of_channel[note]
                if is_down[note]:
                    is_down[note] = False
                    next_sustained[note], sustained_top[channel] = sustained_top[channel], note
        # A released note always goes onto the stack, and ends here unless the pedal holds it.
        if action == _SILENCE or not pedal_is_down[channel]:
            while sustained_top[channel] != _NONE:
                note = sustained_top[channel]
                ending_events[note], sustained_top[channel] = event, next_sustained[note]
    return ending_events


@kernel
def _enqueue(item: int, queue: int, heads: Ints, tails: Ints, links: Ints) -> None:
    if heads[queue] == _NONE:
        heads[queue] = item
    else:
        links[tails[queue]] = item
    tails[queue] = item
