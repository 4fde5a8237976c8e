"""A client's analyses give what the library's give."""

import numpy as np
import pytest
from sound import RATE, played, sung, write, write_midi

import earmark
from earmark_bench.data.synthesis import compose


def test_the_analyses_are_the_same_over_grpc(client, collection, music, tmp_path):
    a, b = (music / "0" / f"{player}.flac" for player in ("guitar", "piano"))
    score, voice = (
        write_midi(tmp_path / "s.mid", compose(0)),
        write(tmp_path / "v.flac", sung([0, 1, 0], [1] * 3)[0]),
    )
    for name, arguments, options in [
        ("tempo", [played(0)], {"sample_rate": RATE, "max_bpm": 70, "duration": 20}),
        ("tempo", [np.zeros(RATE)], {"sample_rate": RATE}),
        ("segment", [a], {"method": "thumbnail", "fitness_matrix": True, "duration": 40}),
        ("segment", [a], {"method": "novelty", "granularity": 0, "duration": 40}),
        ("align", [score, b], {"transfer": b"1 2 x", "meter": b"upbeat = 1"}),
        ("chords", [a], {"recogniser": "binary", "feature": "clp", "start": 30}),
        ("compare", [[a, b]], {"score": score, "unit": "beat", "chords": b"0 9 C:maj"}),
        ("compare_stanzas", [voice], {}),
    ]:
        assert getattr(client, name)(*arguments, **options) == getattr(earmark, name)(*arguments, **options)
    assert client.chords(collection.recording(a), duration=10) == earmark.chords(a, duration=10)
    for asked in earmark, client:
        with pytest.raises(earmark.InputError, match=f"^{score}: a MIDI file holds no sound"):
            asked.tempo(score)
