"""Storing airings and reporting on them, with real audio and real files."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime, timedelta
from functools import cache
from pathlib import Path

import duckdb
import numpy as np
import pytest
from sound import RATE, cut, name_of, noise, played

import earmark
from earmark import Collection, CollectionError, EarmarkWarning, InputError
from earmark.writing.writer import open_writer
from earmark_indexer import index

FROZEN = Path(__file__).parents[2] / "frozen"
BERLIN = "Europe/Berlin"
START = datetime.fromisoformat("2026-10-25T02:59:45+02:00")  # 15 s later, the clocks go back to 02:00
SONG, JINGLE = ("0/guitar", 6, 20), ("1/piano", 32, 5)  # each with its start and its length


@cache
def broadcast():
    return np.concatenate(
        [noise(6), cut(played(0), 18, 20), noise(6), cut(played(1, "piano"), 20, 5), noise(3)]
    )


def store(collection, first=0, last=40, station="One", **options):
    started = START + timedelta(seconds=first)
    options |= {"station": station, "started": started, "timezone": BERLIN, "store": True}
    return list(collection.monitor(cut(broadcast(), first, last - first), sample_rate=RATE, **options))


def plays(airings):
    return [
        (name_of(airing), (datetime.fromisoformat(airing.aired_at) - START).total_seconds(), airing.seconds)
        for airing in airings
    ]


def about(*expected):
    return [
        (name, pytest.approx(start, abs=1), pytest.approx(length, abs=1)) for name, start, length in expected
    ]


def sql(db, query):
    with duckdb.connect(db / "airplay" / "airings.duckdb", read_only=True) as connection:
        return connection.execute(query).fetchall()


@pytest.fixture(scope="module")
def stored_db(db, tmp_path_factory):
    path = shutil.copytree(db, tmp_path_factory.mktemp("stored") / "db")
    store(Collection(path))
    return path


@pytest.fixture
def own_stored(stored_db, tmp_path):
    """It is a moved collection too."""
    return shutil.copytree(stored_db, tmp_path / "db")


@pytest.mark.parametrize(
    "spans",
    [
        [(34, 40), (0, 7), (25, 34), (7, 25)],  # a second at either end of the song; the jingle in halves
        [(16, 40), (0, 15), (15, 16)],  # a file of one second in the middle, which comes last
        [(0, 20), (12, 40), (0, 40)],  # overlaps
    ],
)
def test_files_stored_apart_and_in_any_order_give_each_play_once(spans, own_db):
    collection = Collection(own_db)
    for span in spans:
        store(collection, *span)
    report = collection.airplay()
    assert plays(report.airings) == about(SONG, JINGLE)
    assert [stretch.seconds for stretch in report.monitored] == [40]
    assert sql(own_db, "SELECT json_array_length(pieces) FROM airings") == [(1,), (1,)]
    assert sql(own_db, "SELECT aired_at FROM airings ORDER BY utc_time") == [
        (a.aired_at,) for a in report.airings
    ]


def test_a_gap_is_neither_joined_nor_unmatched(own_db):
    collection = Collection(own_db)
    store(collection, 0, 14)
    store(collection, 19, 30)
    report = collection.airplay(min_unmatched=3)
    assert plays(report.airings) == about(("0/guitar", 6, 8), ("0/guitar", 19, 7))
    assert [stretch.seconds for stretch in report.monitored] == [14, 11]
    assert [stretch.seconds for stretch in report.unmatched] == pytest.approx([6, 4], abs=1)


def test_the_repeated_hour_has_two_periods_and_bounds_can_tell_them_apart(stored_db):
    airplay = Collection(stored_db).airplay
    hours = ["2026-10-25T02:00+02:00", "2026-10-25T02:00+01:00"]
    assert [total.period for total in airplay(period="hour").totals] == hours
    assert {total.period for total in airplay(period="day", timezone="America/New_York").totals} == {
        "2026-10-24"
    }
    assert {total.period for total in airplay(period="week").totals} == {"2026-W43"}
    assert plays(airplay(until=hours[1]).airings) == about(SONG)
    later = airplay(since=hours[1], station="ONE")
    assert plays(later.airings) == about(JINGLE)
    assert [stretch.seconds for stretch in later.unmatched] == pytest.approx([6], abs=1)  # not the song's end
    assert len(airplay(since="2026-10-25T02:30", until="2026-10-25T03:00").airings) == 2
    assert airplay(until="2026-10-25") == airplay(station="Two") == earmark.Airplay()
    with pytest.raises(InputError, match="later than since"):
        airplay(since="2026-10-25", until="2026-10-25")


def test_airings_follow_edits_and_outlive_their_recordings(own_stored, music):
    collection, song = Collection(own_stored), music / "0" / "guitar.flac"
    collection.update(song, {"isrc": "DEA122600001"})
    collection.compact()
    collection.remove(song)
    (total,) = collection.airplay(where={"extra.isrc": "dea122600001", "path": str(music)}).totals
    assert (name_of(total), total.plays) == ("0/guitar", 1)
    index(song, own_stored, only="identify", jobs=1)
    collection.update(song, {"id": "new"})
    assert collection.airplay().airings[0].id == "new"
    store(collection)
    assert plays(collection.airplay().airings) == about(SONG, JINGLE)


def test_stations_store_at_once_beside_a_writer_and_a_user_of_the_database(own_stored):
    collection, head = Collection(own_stored), (own_stored / "HEAD").read_bytes()
    with (
        open_writer(own_stored),
        duckdb.connect(own_stored / "airplay" / "airings.duckdb"),
        ThreadPoolExecutor() as pool,
    ):
        running = [pool.submit(store, collection, 0, 28, station) for station in ("A", "B'; --")]
        assert len(collection.airplay(station="One").airings) == 2
        assert [len(job.result()) for job in running] == [1, 1]
    counts = sql(own_stored, "SELECT station, count(*) FROM airings GROUP BY ALL ORDER BY ALL")
    assert counts == [("A", 1), ("B'; --", 1), ("One", 2)]
    assert (own_stored / "HEAD").read_bytes() == head


def test_a_backup_in_the_middle_of_a_stream_has_what_was_yielded(own_stored, tmp_path):
    collection = Collection(own_stored)
    blocks = iter(np.array_split(broadcast(), 40))
    stream = collection.monitor(blocks, sample_rate=RATE, station="Live", store=True, updates=True)
    assert not next(stream).final
    collection.backup(tmp_path / "copy")
    stream.close()
    assert [a.station for a in Collection(tmp_path / "copy").airplay().airings] == ["Live", "One", "One"]


@pytest.mark.parametrize("pattern", ["*.stored", "airings.duckdb", "CURRENT", "*.edge"])
def test_verify_names_each_damaged_file_and_compact_mends_a_twin(pattern, own_stored, tmp_path):
    collection, path = Collection(own_stored), next((own_stored / "airplay").glob(pattern))
    path.write_bytes(path.read_bytes()[:-1] + b"!")
    (damage,) = earmark.verify(own_stored).damage
    assert damage.path == str(path)
    if "compact" in damage.remedy:
        assert len(collection.airplay().airings) == 2
        collection.compact()
        assert earmark.verify(own_stored).damage == ()
    else:
        with pytest.raises(CollectionError, match="no backup was made"):
            collection.backup(tmp_path / "copy")
        assert list((tmp_path / "copy").iterdir()) == []


def test_a_failed_fold_loses_nothing(own_db, monkeypatch):
    collection = Collection(own_db)

    def no_space(*_):
        raise OSError("No space left on device")

    with monkeypatch.context() as patch, pytest.warns(EarmarkWarning, match="SQL does not see them yet"):
        patch.setattr("earmark.store.airplay.folding.publish", no_space)
        store(collection)
    assert plays(collection.airplay().airings) == about(SONG, JINGLE)
    collection.compact()
    assert sql(own_db, "SELECT count(*) FROM airings") == [(2,)]
    assert len(list((own_db / "airplay").glob("*.stored"))) == 1


def test_old_edges_are_swept_and_files_of_the_user_are_not(own_stored):
    folder = own_stored / "airplay"
    for name in "march.note", "my.edge", "mine.duckdb":
        (folder / name).write_text("mine")
    for path in folder.iterdir():
        os.utime(path, (0, 0))
    Collection(own_stored).compact()
    assert sorted(path.name for path in folder.glob("*.[en]*")) == ["march.note", "my.edge"]
    assert (folder / "mine.duckdb").exists()


def test_forgotten_time_counts_as_not_monitored(own_stored):
    collection = Collection(own_stored)
    with pytest.raises(InputError, match="what to forget"):
        collection.forget_airplay()
    assert collection.forget_airplay(station="Two") == 0
    assert collection.forget_airplay(since=START + timedelta(seconds=30)) == 1
    report = collection.airplay()
    assert (plays(report.airings), [stretch.seconds for stretch in report.monitored]) == (about(SONG), [30])


def test_a_collection_of_format_1_stores_airings_and_stays_as_it_is(tmp_path):
    old = shutil.copytree(FROZEN / "format-1", tmp_path / "old")
    collection = Collection(old)
    assert collection.airplay() == earmark.Airplay()
    assert not (old / "airplay").exists()
    found = list(collection.monitor(FROZEN / "clip.opus", started=START, store=True))
    collection.backup(tmp_path / "copy")
    assert Collection(tmp_path / "copy").airplay().totals[0].id == found[0].id
    assert collection.info().format_version == 1


def test_audio_without_a_start_is_not_stored(own_db):
    with pytest.raises(InputError, match="--started"):
        Collection(own_db).monitor(broadcast(), sample_rate=RATE, store=True)
    assert not (own_db / "airplay").exists()
