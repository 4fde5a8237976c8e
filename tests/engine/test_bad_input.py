"""Every entry point answers, or raises an error of earmark's own that names the input."""

import io
import json
import pickle
from contextlib import suppress
from dataclasses import asdict, is_dataclass

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st
from sound import RATE, cut, noise, played, write_midi

import earmark
from earmark import EarmarkError, InputError
from earmark.analysis.alignment.bars import score_beats
from earmark.analysis.alignment.meter_file import read_corrections
from earmark.extraction import extract
from earmark.io.labels import read_labels
from earmark.io.midi import read_midi
from earmark.io.source import Source
from earmark.io.table import read_table
from earmark.results import INDEX_NAMES
from earmark_bench.data.synthesis import Note, compose

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning", "ignore::earmark.EarmarkWarning")


def sound(samples, kind="WAV", subtype="FLOAT"):
    soundfile.write(file := io.BytesIO(), samples, RATE, subtype, format=kind)
    return file.getvalue()


def npz(**arrays):
    np.savez(file := io.BytesIO(), **arrays)
    return file.getvalue()


def midi(notes, folder):
    return write_midi(folder / "m.mid", notes).read_bytes()


class Bomb:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


INPUTS = {
    "empty": lambda _: b"",
    "no samples": lambda _: sound(np.zeros(0)),
    "one sample": lambda _: sound(np.ones(1)),
    "a twentieth of a second": lambda _: sound(noise(0.05)),
    "two seconds": lambda _: sound(cut(played(0), 0, 2)),
    "silent": lambda _: sound(np.zeros(12 * RATE)),
    "constant": lambda _: sound(np.ones(12 * RATE)),
    "NaN": lambda _: sound(np.full(RATE, np.nan)),
    "cut MIDI": lambda folder: midi(compose(0), folder)[:300],
    "MIDI without notes": lambda folder: midi([], folder),
    "one note": lambda folder: midi([Note(0, 0.1, 127, 1)], folder),
    "zero chroma": lambda _: npz(chroma=np.zeros((12, 50)), times=np.arange(50.0)),
    "two frames": lambda _: npz(chroma=np.eye(12)[:, :2], times=np.arange(2) / 100),
    "huge chroma": lambda _: npz(chroma=np.eye(12) * 1e300, times=np.arange(12.0)),
    "turned chroma": lambda _: npz(chroma=np.zeros((50, 12)), times=np.arange(50.0)),
    "pickled chroma": lambda _: npz(chroma=np.array([Bomb()]), times=np.arange(1.0)),
    "pickle": lambda _: pickle.dumps(Bomb()),
}


def entry_points(collection, good):
    yield from (collection.identify, collection.match, collection.versions)
    yield lambda bad: collection.match(bad, method="peaks", transpose=True)
    yield lambda bad: collection.versions(bad, method="beats")
    yield lambda bad: list(collection.monitor(bad))
    yield from (earmark.tempo, earmark.chords, earmark.compare_stanzas)
    yield lambda bad: earmark.chords(bad, recogniser="binary")
    yield lambda bad: earmark.pitch_features(bad).cens()
    yield lambda bad: earmark.self_similarity(bad).thumbnail()
    yield lambda bad: [(f := earmark.rhythm_features(bad)).pulse().reliable(), f.tempogram().cyclic()]
    for method in "form", "stanzas", "thumbnail", "chorus", "novelty":
        yield lambda bad, method=method: earmark.segment(bad, method=method)
    for feature in "timbre", "tempo":
        yield lambda bad, feature=feature: earmark.segment(bad, method="novelty", feature=feature)
    yield lambda bad: earmark.segment(good, method="stanzas", reference=bad)
    yield from (lambda bad: earmark.align(bad, good), lambda bad: earmark.align(good, bad))
    yield from (lambda bad: earmark.align(bad, bad), lambda bad: earmark.compare([bad, bad]))
    yield from (
        lambda bad: earmark.compare([good, good, bad]),
        lambda bad: earmark.compare([good], score=bad),
    )


@pytest.mark.parametrize("name", INPUTS)
def test_every_entry_point(name, collection, tmp_path):
    (path := tmp_path / "input").write_bytes(INPUTS[name](tmp_path))
    for ask in entry_points(collection, sound(cut(played(0), 0, 8))):
        try:
            found = ask(path)
        except InputError as error:
            assert str(error).startswith(f"{path}: ")
            assert "\n" not in str(error)
        else:
            if is_dataclass(found) and not hasattr(found, "times"):
                json.dumps(asdict(found), allow_nan=False)


def damaged(content):
    edits = st.lists(
        st.tuples(
            st.integers(0, 80) | st.integers(0, len(content)), st.binary(max_size=4), st.integers(0, 4)
        ),
        min_size=1,
        max_size=5,
    )

    def apply(changes):
        result = bytearray(content)
        for place, new, length in changes:
            result[place : place + length] = new
        return bytes(result)

    return edits.map(apply)


SHORT = cut(played(0), 0, 1)


@settings(max_examples=300)
@given(
    st.one_of(
        [damaged(sound(SHORT, kind, "PCM_16")) for kind in ("WAV", "AIFF", "FLAC")]
        + [damaged(sound(SHORT, "OGG", "VORBIS")), damaged(npz(chroma=np.eye(12), times=np.arange(12.0)))]
    )
)
def test_fuzzed_containers(content):
    with suppress(EarmarkError):
        assert extract(Source(content), INDEX_NAMES).duration >= 0


@settings(max_examples=200)
@given(data=st.data())
def test_fuzzed_midi(data, tmp_path):
    content = data.draw(damaged(midi(compose(0)[:12], tmp_path)))
    with suppress(EarmarkError):
        times = [beat.time for beat in score_beats(read_midi(Source(content)))]
        assert times == sorted(times)


PIECES = [
    "path",
    "id",
    "1",
    "2.5",
    "1:02",
    "1e9",
    "-3",
    "C:maj",
    "é",
    "meter",
    '"3/4"',
    "upbeat",
    "[sections]",
]
TEXTS = st.lists(st.sampled_from([*PIECES, *',;\t\n\r "#={}[]:\\\0']), max_size=25).map("".join)


@settings(max_examples=600)
@given(st.builds(str.encode, TEXTS, st.sampled_from(["utf-8", "utf-16", "cp1252"])) | st.binary())
def test_fuzzed_text(content):
    with suppress(InputError):
        assert all(0 <= label.start <= label.end for label in read_labels(Source(content)))
    with suppress(InputError):
        assert all("path" in row.cells for row in read_table(Source(content), ["path"]))
    with suppress(InputError):
        assert all(min(meter) > 0 for meter in read_corrections(Source(content)).meters.values())
