"""MIDI files with changes of tempo or with damage, as the pitch features read them."""

import mido
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import write_midi

from earmark import InputError, pitch_features
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark_bench.data.synthesis import compose


def test_note_times_are_those_of_midos_own_playback(tmp_path):
    midi = mido.MidiFile(write_midi(tmp_path / "a.mid", compose(0, "A")))
    midi.add_track().extend(mido.MetaMessage("set_tempo", tempo=t, time=3000) for t in (300_000, 900_000))
    midi.save(tmp_path / "a.mid")
    clock = np.cumsum([message.time for message in midi])
    expected = [t for t, m in zip(clock, midi, strict=True) if m.type == "note_on" and m.velocity]
    assert read_midi(Source(tmp_path / "a.mid")).notes.starts == pytest.approx(expected)


@pytest.mark.filterwarnings("ignore::earmark.EarmarkWarning")
@given(st.lists(st.tuples(st.integers(4, 700), st.integers(0, 255)), max_size=6), st.integers(5, 900))
def test_a_damaged_midi_file_is_read_or_refused(tmp_path, changes, length):
    content = bytearray(write_midi(tmp_path / "a.mid", compose(0, "A")[:90]).read_bytes())
    for place, value in changes:
        content[place % len(content)] = value
    try:
        assert np.isfinite(pitch_features(bytes(content[:length]), duration=60).energies).all()
    except InputError as error:
        assert "\n" not in str(error)
