"""MIDI files, sound and odd. mido is the oracle for the sound ones."""

import io
import struct
from contextlib import suppress
from types import FunctionType

import mido
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from midi_bytes import END, SECOND, chunk, header, note, smf, wait

from earmark import InputError
from earmark.io import midi_events
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark_bench.data.rendering import MidiExcerpt


def riff(content, behind=b""):
    body = b"RMIDdata" + struct.pack("<I", len(content)) + content + bytes(len(content) % 2) + behind
    return b"RIFF" + struct.pack("<I", len(body)) + body


def read(content):
    """Each note's start, end and pitch, and the warnings."""
    warnings = []
    notes = read_midi(Source(content, on_warning=warnings.append)).notes
    return [tuple(row) for row in np.round(notes[:3], 3).T.tolist()], warnings


C, D, E = note(60), note(62), note(64)
TUNE = [(0, 1, 60), (0, 1, 64), (1, 2, 62)]
SECOND_TRACK = chunk(E + END)
HARMLESS = {
    "plain": smf(C + D, E),
    "format 0 with two tracks": smf(C + D, E, kind=0),
    "a key of 18 sharps": smf(b"\0\xff\x59\2\x12\1" + C + D, E),
    "an empty key": smf(b"\0\xff\x59\0" + C + D, E),
    "an impossible SMPTE offset": smf(b"\0\xff\x54\5\x60\0\x3c\0\x70" + C + D, E),
    "a short time signature": smf(b"\0\xff\x58\2\4\2" + C + D, E),
    "text that names a chunk": smf(b"\0\xff\1\x08MTrkMThd" + C + D, E),
    "eight bits in a system exclusive": smf(C + b"\0\xf0\3\xff\x90\xf7\0\xf7\1\xf8" + D, E),
    "system messages": smf(C + b"\0\xf8\0\xf2\1\2\0\xf1\1\0\xf4\0\xfe" + D, E),
    "running status after others": smf(C + b"\0\x90\x3e\x40\0\xff\1\0\0\xf0\1\xf7\x87\x40\x3e\0", E),
    "a padded delta time": smf(C + b"\x80\x80\x80\x80" + D, E),
    "an early end of track": smf(C + END + D, E),
    "no end of track": header(2) + chunk(C + D) + chunk(E),
    "alien chunks": header(2) + chunk(b"MTrk", b"XFIH") + chunk(C + D + END) + SECOND_TRACK + b"XFKM\0\0\0\0",
    "a longer header": b"MThd\0\0\0\x08" + header(2)[8:] + b"\0\0" + smf(C + D, E)[14:],
    "a wrong header length": b"MThd\0\0\6\0" + smf(C + D, E)[8:],
    "too few tracks declared": header(1) + smf(C + D, E)[14:],
    "a short length": header(2) + chunk(C + D + END, error=-9) + chunk(E + END, error=-4),
    "a length of zero": header(2) + b"MTrk\0\0\0\0" + C + D + END + SECOND_TRACK,
    "a long length": header(2) + chunk(C + D + END, error=3) + chunk(E + END, error=1000),
    "a length of two tracks": header(2) + chunk(C + D + END + SECOND_TRACK),
    "padding": header(2) + chunk(C + D + END + bytes(40)) + b"\0" + SECOND_TRACK + b"\x1a" * 50,
    "junk at the end": smf(C + D, E) + b"<html>Not found</html>",
    "RMID": riff(smf(C + D, E), b"LIST\4\0\0\0INFO"),
    "RMID with no end of track": riff(header(2) + chunk(C + D) + chunk(E), b"LIST\4\0\0\0INFO"),
}


@pytest.mark.parametrize("name", HARMLESS)
def test_an_oddity_that_loses_nothing_is_passed_over(name):
    assert read(HARMLESS[name]) == (TUNE, [])


DAMAGED = {
    "track 1 has an invalid event at 1.0 s": smf(C + b"\0\xff\x51\1\7" + D, E),
    "track 1 has 2 invalid events from 0.0 s": smf(b"\0\x3c\x40" + C + b"\0\xff\x58\4\0\2\0\0" + D, E),
    "track 2 has an invalid event at 0.0 s": smf(C + D, E.replace(b"\x5a", b"\xc8")),
    "track 1 has an invalid event at 2.0 s": smf(C + D + bytes(90), E),
    "track 1 cannot be read beyond 2.0 s": smf(C + D + b"\xff" * 9 + C, E),
    "track 2 cannot be read beyond 1.0 s": smf(C + D, E + b"\0\xff\1\x7f"),
    "track 2 is cut off at 1.0 s": smf(C + D, E + C)[:-11],
    "track 1 has bytes behind its end at 2.0 s, which are left out": header(2)
    + chunk(C + D + END + C)
    + SECOND_TRACK,
    "only 2 of its 3 tracks are there": header(3) + smf(C + D, E)[14:],
    "a second MIDI file is joined to it, and is left out": smf(C + D, E) + smf(C),
}


@pytest.mark.parametrize("warning", DAMAGED)
def test_a_part_that_is_not_read_is_named(warning):
    assert read(DAMAGED[warning]) == (TUNE, [warning])


def test_a_file_that_is_cut_anywhere_is_refused_or_warned_of():
    whole = smf(C + D, E)
    for size in range(4, len(whole)):
        with suppress(InputError):
            assert read(whole[:size])[1], size


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (smf(C)[:10], "it is cut off"),
        (smf(C, division=0), "no unit of time"),
        (header(), "holds no track"),
        (smf(b""), "holds no notes"),
        (smf(C)[:24], "track 1 is cut off at 0.0 s"),
        (riff(b"nothing"), "no header"),
    ],
)
def test_a_file_with_nothing_to_read_is_refused(content, cause):
    with pytest.raises(InputError, match=cause):
        read(content)


@pytest.mark.parametrize("event", [b"\xff\x08\1A", b"\xff\x60\0", b"\xf0\1\xf7", b"\xf8", b"\xff\x2f\0"])
def test_every_event_keeps_its_time(event, tmp_path):
    (path := tmp_path / "a.mid").write_bytes(smf(C + wait(10 * SECOND) + event + D))
    assert read(path) == ([(0, 1, 60), (11, 12, 62)], [])
    assert MidiExcerpt.of(str(path), 60).onsets == pytest.approx([0, 11])


def test_the_tracks_of_format_2_follow_one_another_each_in_its_own_tempo():
    slow_waltz = b"\0\xff\x51\3\x0f\x42\x40\0\xff\x58\4\3\2\x18\x08"
    pedal_and_hanging_note = b"\0\xb0\x40\x7f\0\x90\x30\x40"
    content = smf(slow_waltz + pedal_and_hanging_note + C, D + D, slow_waltz + E, kind=2)
    assert read(content) == ([(0, 2, 48), (0, 2, 60), (2, 3, 62), (3, 4, 62), (4, 6, 64)], [])
    assert read_midi(Source(content)).meters == ((0, 3, 4), (2, 4, 4), (6, 3, 4))


@pytest.mark.parametrize(("frame_rate", "seconds"), [(25, 1.2), (29, 1.001), (30, 1)])
def test_smpte_time_has_no_tempo(frame_rate, seconds):
    content = smf(b"\0\xff\x51\3\x0f\x42\x40" + note(60, 30 * 40), division=-frame_rate << 8 | 40)
    assert read(content) == ([(0, seconds, 60)], [])


def control(number, value=0, channel=0, after=SECOND):
    return wait(after) + bytes([0xB0 | channel, number, value])


PEDAL = control(64, 127, after=0)


@pytest.mark.parametrize(
    ("controls", "end"),
    [
        (control(123), 1),
        (control(120), 1),
        (control(127), 1),
        (control(123, channel=1), 5),
        (b"\0\xff\x21\1\1" + control(123), 5),  # on another port
        (control(123, after=0), 5),
        (PEDAL + control(123) + control(64), 2),
        (PEDAL + control(123) + control(121), 2),
        (PEDAL + control(120) + control(64), 1),
    ],
)
def test_controllers_end_notes(controls, end):
    assert read(smf(note(60, 5 * SECOND), controls)) == ([(0, end, 60)], [])


def test_a_note_that_nothing_ends_does_not_last_to_a_stray_event_hours_later():
    assert read(smf(b"\0\x90\x30\x40" + C + wait(0x0FFFFFFF) + b"\xff\1\0"))[0] == [(0, 1, 60), (0, 31, 48)]


CHANNELS, PITCHES, SEVEN_BITS = st.sampled_from([0, 1, 9]), st.integers(60, 62), st.integers(0, 127)
DELTAS = st.sampled_from([0, 1, 127, 128, 300])
KEYS = st.builds(
    mido.Message,
    st.sampled_from(["note_on", "note_off"]),
    channel=CHANNELS,
    note=PITCHES,
    velocity=SEVEN_BITS,
    time=DELTAS,
)
OTHERS = st.one_of(
    st.builds(
        mido.Message,
        st.just("control_change"),
        channel=CHANNELS,
        control=st.sampled_from([7, 64, 120, 123]),
        value=st.sampled_from([0, 63, 64]),
        time=DELTAS.filter(bool),
    ),
    st.builds(mido.Message, st.sampled_from(["program_change", "aftertouch", "pitchwheel"]), time=DELTAS),
    st.builds(mido.Message, st.just("sysex"), data=st.lists(SEVEN_BITS), time=DELTAS),
    st.builds(mido.MetaMessage, st.just("set_tempo"), tempo=st.integers(1000, 60_000), time=DELTAS),
    st.builds(mido.MetaMessage, st.just("text"), text=st.text("aMTrk\xff", max_size=200), time=DELTAS),
)


def played_by_mido(midi):
    """Start, end, pitch and velocity of each note, by a plain simulation of mido's playback."""
    now, notes, pedals = 0.0, [], set()
    for message in midi:
        now += message.time
        channel = getattr(message, "channel", None)
        controller = message.control if message.type == "control_change" else None
        sounding = [n for n in notes if n["channel"] == channel and "end" not in n]
        if message.type == "note_on" and message.velocity and channel != 9:
            notes.append({"start": now, "channel": channel, "message": message, "down": True})
        elif message.type.startswith("note"):
            for n in [n for n in sounding if n["down"] and n["message"].note == message.note][:1]:
                n["down"] = False
        elif controller == 64:
            pedals = pedals | {channel} if message.value >= 64 else pedals - {channel}
        for n in sounding:
            n["down"] &= controller not in (120, 123)
            if not n["down"] and (channel not in pedals or controller == 120):
                n["end"] = now
    return [(n["start"], n.get("end", now), n["message"].note, n["message"].velocity / 127) for n in notes]


@settings(max_examples=200)
@given(st.lists(KEYS | KEYS.map(lambda key: key.copy(time=5)) | OTHERS, max_size=40), st.integers(480, 960))
def test_sound_files_are_read_as_mido_plays_them(messages, division):
    opening = [mido.Message("note_on", note=50), mido.Message("note_off", note=50, time=9)]
    # Tempi go in a track of their own, as format 1 has them.
    tracks, last_ticks, tick = (mido.MidiTrack(), mido.MidiTrack()), [0, 0], 0
    for message in opening + messages:
        tick, number = tick + message.time, int(message.type != "set_tempo")
        tracks[number].append(message.copy(time=tick - last_ticks[number]))
        last_ticks[number] = tick
    midi = mido.MidiFile(ticks_per_beat=division, tracks=list(tracks))
    midi.save(file=(file := io.BytesIO()))
    notes = read_midi(Source(file, on_warning=pytest.fail)).notes
    found, expected = (
        sorted(np.array(rows).tolist(), key=lambda row: np.round(row, 7).tolist())
        for rows in (np.transpose(notes), played_by_mido(midi))
    )
    np.testing.assert_allclose(found, expected, atol=1e-7)


FRAGMENTS = [C, END, PEDAL, b"MTrk", b"MThd", b"\0\xff\x51\3", b"\0\xff\x58\4", b"\0\xf0", b"\xff", bytes(4)]
JUMBLE = st.lists(st.sampled_from(FRAGMENTS) | st.binary(max_size=4), max_size=20).map(b"".join)


@settings(max_examples=500)
@given(st.sampled_from(list(HARMLESS.values())), st.integers(8, 80), st.integers(0, 12), JUMBLE)
def test_fuzzed_files_give_sound_notes_or_one_line(content, place, removed, inserted):
    try:
        score = read_midi(Source(content[:place] + inserted + content[place + removed :], on_warning=len))
    except InputError as error:
        assert "\n" not in str(error)
    else:
        starts, ends, pitches, velocities = score.notes
        assert (np.diff(starts, prepend=0) >= 0).all() and (starts <= ends).all()
        assert ((pitches >= 0) & (pitches < 128) & (velocities > 0) & (velocities <= 1)).all()
        assert (np.diff(score.tempo_quarters) > 0).all() and np.isfinite(score.tempo_seconds).all()


@settings(max_examples=500)
@given(JUMBLE, st.integers(1, 20))
def test_the_compiled_parser_stays_within_its_bytes_and_rows(content, rows):
    """Compiled code checks no index, so the same code runs as Python, which does."""
    compiled = midi_events._read_track
    names = vars(midi_events) | {"_variable_length": midi_events._variable_length.py_func}
    results = []
    for parse in FunctionType(compiled.py_func.__code__, names), compiled:
        events = np.zeros((rows, 6), np.int64)
        results.append((parse(content, 0, len(content), len(content), 0, events, 0), events.tolist()))
    assert results[0] == results[1]
