"""A MIDI or chroma file costs what it holds, not what it claims. Past a limit it is refused at once."""

import io
import tracemalloc
import zipfile

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from midi_bytes import END, SECOND, chunk, header, note, smf, wait
from sound import RATE, cut, played

import earmark
from earmark import InputError
from earmark.extraction import extract
from earmark.features import chroma as stored_chroma
from earmark.features.melody import MELODY_RATE, melody_of_notes
from earmark.features.notes import DEFAULT_NOTE_MODEL, PITCHES, note_energies
from earmark.io import chroma_file, midi, midi_events
from earmark.io.midi import Notes
from earmark.io.source import Source

HOUR = 3600
C = note(60)


def npz(times, chroma=None):
    chroma = np.eye(12, dtype=np.uint8)[:, np.arange(len(times)) % 12] if chroma is None else chroma
    np.savez_compressed(file := io.BytesIO(), chroma=chroma, times=times)
    return file.getvalue()


def archive(compression=zipfile.ZIP_DEFLATED, **members):
    with zipfile.ZipFile(file := io.BytesIO(), "w", compression) as packed:
        for name, content in members.items():
            packed.writestr(f"{name}.npy", content)
    return file.getvalue()


def claim(*shape):
    """The header of an array, with no numbers behind it."""
    fields = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), fields)
    return file.getvalue()


REFUSED = {
    "two notes, hours apart": (smf(C + wait(11 * HOUR * SECOND) + C[1:]), "is too sparse: 660 minutes"),
    "one note of hours": (smf(note(60, 2 * HOUR * SECOND)), "is too sparse"),
    "a late note": (smf(wait(2 * HOUR * SECOND) + C[1:]), "is too sparse"),
    "many rests": (smf(note(60, 600 * SECOND) * 20), "is too sparse"),
    "hours without notes": (smf(wait(2 * HOUR * SECOND) + b"\xff\1\0"), "is too sparse"),
    "days of notes": (smf(note(60, 0x0FFFFFFF) * 9, division=1), "hours; the limit is 12"),
    "four frames": (npz([0, 1, 2, 359_000.0]), "is too sparse"),
    "coarse frames": (npz(10.0 * np.arange(2000)), "is too sparse"),
    "late frames": (npz(359_000.0 + np.arange(9)), "the limit is 24 hours"),
    "a claim of frames": (archive(chroma=claim(12, 10**9), times=claim(10**9)), "the limit is 4,000,000"),
    "a claim of chroma": (archive(chroma=claim(12, 10**9), times=claim(4)), "one time for each"),
    "times that pack small": (
        archive(chroma=claim(12, 10**5), times=claim(10**5) + bytes(8 * 10**5)),
        "'times' must rise",
    ),
    "a claim of a header": (
        archive(chroma=b"\x93NUMPY\2\0\xff\xff\xff\x7f" + bytes(20 << 20), times=claim(4)),
        "not a chroma file",
    ),
    "bzip2": (archive(zipfile.ZIP_BZIP2, chroma=claim(12, 4), times=claim(4)), "is not packed as numpy"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_claim_is_refused_before_it_costs_memory(name, collection):
    content, cause = REFUSED[name]
    asks = earmark.chords, earmark.segment, collection.match, collection.versions
    for ask in *asks, lambda data: earmark.align(data, data):
        with pytest.raises(InputError, match=cause):
            ask(content)
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=cause):
            extract(Source(content), ["match"])
        assert tracemalloc.get_traced_memory()[1] < 8 << 20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (lambda: smf(b"\0\x90" + b"\x3c\x40\0" * midi.MAX_NOTES + b"\x3c\x40"), "1,000,001 notes; the limit"),
        (lambda: smf(C + b"\0\xc0\1" + b"\0\1" * midi_events.MAX_EVENTS), "more than 3,000,000 MIDI events"),
        (lambda: header() + chunk(END) * (midi_events.MAX_CHUNKS + 1), "more than 65,535 chunks"),
    ],
)
def test_counts_have_limits(content, cause):
    with pytest.raises(InputError, match=cause):
        earmark.chords(content())


@pytest.mark.parametrize("content", [npz(np.arange(7 * HOUR)), smf(C * 7 * HOUR)], ids=["chroma", "MIDI"])
def test_a_long_file_is_stored_whole_and_analysed_in_parts(content):
    assert extract(Source(content), ["match"]).duration == 7 * HOUR
    assert earmark.chords(content, start=6.5 * HOUR, duration=10).chords[-1].end == 6.5 * HOUR + 10
    for ask in earmark.chords, earmark.segment, lambda data: earmark.align(data, data):
        with pytest.raises(InputError, match="at most 6 hours"):
            ask(content)
    with pytest.raises(InputError, match="the reference must"):
        earmark.segment(cut(played(0), 0, 1), sample_rate=RATE, method="stanzas", reference=content)


def test_a_flood_of_beats_is_refused():
    content = smf(b"\0\xff\x51\3\0\0\x40" + note(60, 300_000), division=1)
    for ask in lambda: earmark.align(content, content), lambda: earmark.compare([content], score=content):
        with pytest.raises(InputError, match="query: has more than 20,004 beats"):
            ask()


def test_an_excerpt_keeps_its_clock_and_a_gap_is_silent():
    times = 2 * HOUR + np.array([0, 1, 2, 3, 600, 601])
    sounding = np.flatnonzero(extract(Source(npz(times)), ["match"]).chroma.any(axis=1)) / 5 - 2 * HOUR
    assert np.unique(np.floor(sounding)).tolist() == [*range(-1, 14), 599, 600, 601]


@pytest.mark.parametrize("step", [0.02, 0.1, 0.2, 1.0])
def test_chroma_is_stored_the_same_in_blocks_of_any_size(step, monkeypatch):
    random = np.random.default_rng(0)
    content = npz(3 + np.cumsum(step * random.uniform(0.9, 1.2, 300)), random.normal(size=(12, 300)))
    file = chroma_file.read_chroma_file(Source(content))
    whole = stored_chroma.stored_from_frames(file.chroma, file.times)[0]
    monkeypatch.setattr(stored_chroma, "_FRAMES_AT_ONCE", 7)
    assert np.array_equal(stored_chroma.stored_from_frames(file.chroma, file.times)[0], whole)


@st.composite
def some_notes(draw):
    rows = st.tuples(st.floats(0, 5), st.floats(0, 12), st.sampled_from([48, 60, 67, 110, 127]))
    starts, lengths, pitches = np.array(sorted(draw(st.lists(rows, min_size=1, max_size=6)))).T
    return Notes(starts, starts + lengths, pitches.astype(np.int64), np.linspace(0.2, 1, len(starts)))


@given(some_notes(), st.sampled_from([0.0, 2.0]))
def test_note_energies_are_the_sum_of_each_notes_envelope(notes, offset):
    frames, rate = np.arange(150), 10.0
    expected = np.zeros((len(frames), 200))
    for start, end, pitch, velocity in zip(*notes, strict=True):
        start, end = start - offset, end - offset
        first, last = start * rate + 0.5, min(end, start + 10) * rate + 0.5
        fading = DEFAULT_NOTE_MODEL.decay * (frames - first).clip(0) + DEFAULT_NOTE_MODEL.release * (
            frames + 0.5 - last
        ).clip(0)
        envelope = (frames + 1 - first).clip(0, 1) * np.exp(-fading / rate) * (frames <= int(last + 2))
        for number, semitones in enumerate([0, 12, 19, 24, 28, 31], 1):
            expected[:, pitch + semitones] += 0.02 * (velocity / number) ** 2 * envelope
    found = note_energies(notes, len(frames), rate, offset)
    np.testing.assert_allclose(found, expected[:, :PITCHES], rtol=1e-4, atol=1e-9)


@given(some_notes())
def test_the_melody_of_notes_is_the_highest_that_sounds(notes):
    found = melody_of_notes(notes, 8.0)
    spans = [
        (round(a * MELODY_RATE), round(b * MELODY_RATE), pitch) for a, b, pitch, _ in zip(*notes, strict=True)
    ]
    expected = [max((p for a, b, p in spans if a <= i < b), default=np.nan) for i in range(len(found))]
    np.testing.assert_array_equal(found, expected)
