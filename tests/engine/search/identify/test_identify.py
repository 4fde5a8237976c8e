"""Identifying clean clips: in which recording they are found, and where."""

from dataclasses import FrozenInstanceError

import numpy as np
import pytest
from sound import RATE, cut, name_of, noise, played

from earmark import Collection, InputError, Recording
from earmark.extraction import extract
from earmark.features.peaks import TICK_RATE, TICK_SHIFT
from earmark.io.source import Source
from earmark.store.entry import Entry
from earmark.store.feature_table import Features
from earmark.store.file_state import FileState
from earmark.store.stored_features import PEAKS
from earmark.writing.writer import open_writer


def store(db, *all_features):
    with open_writer(db, create=True) as writer:
        for number, features in enumerate(all_features):
            recording = Recording(
                id=str(number), path=f"/{number}", duration=features.duration, indexes=features.indexes
            )
            writer.add(Entry(writer.new_keys(1)[0], recording, FileState(0, 0, "")), features, None)
        writer.commit()
    return Collection(db)


@pytest.mark.parametrize(
    ("piece", "player", "start"), [(0, "guitar", 0), (1, "piano", 33.3), (3, "strings", 51)]
)
def test_a_clip_is_found_in_its_recording_and_in_no_other_performance(piece, player, start, collection):
    (match,) = collection.identify(cut(played(piece, player), start, 5), sample_rate=RATE).matches
    assert name_of(match) == f"{piece}/{player}"
    assert match.start - match.query_start == pytest.approx(start, abs=0.03)
    assert (match.query_start, match.query_end) == pytest.approx((0, 5), abs=0.6)
    assert (match.tempo_ratio, match.pitch_cents) == (1, 0)
    with pytest.raises(FrozenInstanceError):
        match.score = 1


@pytest.mark.parametrize("piece", range(20, 26))
def test_unknown_music_has_no_match(piece, collection):
    assert collection.identify(cut(played(piece), 0, 30), sample_rate=RATE).matches == ()


def test_a_clip_is_found_in_noise(collection):
    clip = cut(played(2), 30, 8)
    assert name_of(collection.identify(clip + noise(8, clip.std()), sample_rate=RATE).best) == "2/guitar"


def test_a_file_finds_itself_but_an_id_does_not(collection, music):
    path = music / "1" / "piano.flac"
    match = collection.identify(path).best
    assert (match.path, match.coverage) == (str(path), pytest.approx(1, abs=0.02))
    assert collection.identify(collection.recording(path)).matches == ()


def test_times_of_a_part_count_from_the_start_of_the_query(collection, music):
    match = collection.identify(music / "0" / "piano.flac", start=20, duration=6).best
    assert (match.query_start, match.query_end, match.start) == pytest.approx((20, 26, 20), abs=0.5)
    with pytest.raises(InputError, match="before the part asked for"):
        collection.identify(music / "0" / "piano.flac", start=999)


def test_positions_do_not_wrap_in_a_recording_of_many_hours(tmp_path):
    features, hours = extract(Source(played(0), RATE), ["identify"]), 90
    late = features.peaks + (round(hours * 3600 * TICK_RATE) << TICK_SHIFT)
    collection = store(
        tmp_path / "db", Features(hours * 3600 + features.duration, features.indexes, {PEAKS.label: late})
    )
    match = collection.identify(cut(played(0), 20, 5), sample_rate=RATE).best
    assert match.start - match.query_start == pytest.approx(hours * 3600 + 20, abs=0.03)


def test_the_last_of_many_copies_is_still_in_the_index(tmp_path):
    features = extract(Source(cut(played(0), 0, 10), RATE), ["identify"])
    collection = store(tmp_path / "db", *[features] * 300)
    clip = cut(played(0), 2, 5)
    assert collection.identify(clip, sample_rate=RATE, where={"id": "299"}).best.id == "299"


@pytest.mark.parametrize("seconds", [0.001, 0.1, 5])
def test_silence_of_any_length_has_no_match(seconds, collection):
    for ask in collection.identify, collection.match, collection.versions:
        assert ask(np.zeros(round(seconds * RATE)), sample_rate=RATE).matches == ()
