"""Arrays, commits, readers beside the writer, and removal."""

import json
import threading

import duckdb
import numpy as np
import pytest
from command import run
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, name_of, played, write

from earmark import Collection, CollectionError, InputError, NotFoundError
from earmark.store.array_file import map_arrays, write_arrays
from earmark.store.packed import PackedSet
from earmark.writing.writer import open_writer
from earmark_indexer import index

numbers = st.integers(0, 2**62) | st.integers(0, 50)


@given(st.lists(numbers, max_size=300), numbers, numbers)
def test_a_packed_set_is_a_sorted_list(values, low, high):
    packed = PackedSet.pack(np.array(sorted(values), np.int64))
    assert packed.between(low, high).tolist() == sorted(v for v in values if low <= v < high)
    assert packed.between(0, 2**62 + 1).tolist() == sorted(values)


def test_a_crowded_bucket_loses_nothing():
    values = np.concatenate([np.arange(1000), (1 << 40) + np.arange(300_000) // 2])
    assert np.array_equal(PackedSet.pack(values).between(1 << 40, 1 << 41), values[1000:])


def test_arrays_come_back_as_written(tmp_path):
    arrays = {"a": np.arange(7, dtype=np.uint8), "empty": np.zeros((0, 12)), "b": np.eye(3, dtype=">f4")}
    write_arrays(tmp_path / "f", {"v": 3}, arrays)
    read = map_arrays(tmp_path / "f")
    assert read.versions == {"v": 3}
    assert all(np.array_equal(read[name], arrays[name]) for name in arrays)


def test_users_can_run_sql_on_the_catalogue_beside_an_open_collection(collection, db):
    with duckdb.connect(collection.info().catalogue, read_only=True) as connection:
        assert Collection(db).info().recordings == 12
        rows = connection.sql("SELECT artist, count(*) FROM recordings GROUP BY 1 ORDER BY 1").fetchall()
    assert rows == [("guitar", 4), ("piano", 4), ("strings", 4)]


def test_a_newer_format_is_refused_and_left_alone(own_db, music):
    newer = json.dumps(json.loads((own_db / "HEAD").read_text()) | {"format_version": 99})
    (own_db / "HEAD").write_text(newer)
    files = set((own_db / "data").iterdir())
    for attempt in lambda: Collection(own_db), lambda: index(music, own_db):
        with pytest.raises(CollectionError, match=r"format 99.*upgrade earmark"):
            attempt()
    assert (own_db / "HEAD").read_text() == newer
    assert set((own_db / "data").iterdir()) == files


def test_opening_never_creates(tmp_path):
    with pytest.raises(CollectionError, match="no collection here"):
        Collection(tmp_path / "typo")
    assert not (tmp_path / "typo").exists()


def test_there_is_one_writer_and_it_blocks_no_reader(own_db, music):
    with open_writer(own_db) as writer:
        writer.remove_named(str(music))
        assert "is being written by process" in run("index", music, "--db", own_db, status=1).stderr
        assert len(run("list", "--db", own_db, "--json").stdout.splitlines()) == 12
    assert Collection(own_db).info().recordings == 12


def test_readers_see_whole_commits_while_another_process_writes(own_db, music, tmp_path):
    def change():
        for piece in 1, 2, 3:
            run("remove", music / str(piece), "--db", own_db)
        run("compact", "--db", own_db)

    writer = threading.Thread(target=change)
    writer.start()
    counts, kept_open = [], Collection(own_db)
    while writer.is_alive():
        for collection in kept_open, Collection(own_db):
            counts.append(len(collection.recordings()))
            assert name_of(collection.identify(cut(played(0), 9, 3), sample_rate=RATE).best) == "0/guitar"
    assert counts == sorted(counts, reverse=True)
    assert set(counts) <= {12, 9, 6, 3}
    assert len(kept_open.recordings()) == 3


def test_a_removed_recording_is_found_by_nothing(own_db, music):
    collection, clip = Collection(own_db), cut(played(2), 10, 20)
    (removed,) = collection.remove(music / "2" / "guitar.flac")
    size = collection.info().size_bytes
    for _ in "tombstone", "compacted":
        for ask in collection.identify, collection.match, collection.versions:
            assert removed.id not in [match.id for match in ask(clip, sample_rate=RATE, top=20).matches]
        assert name_of(collection.match(clip, sample_rate=RATE).best) == "2/piano"
        collection.compact()
    assert collection.info().size_bytes < size
    assert (music / "2" / "guitar.flac").exists()


def test_removal_is_all_or_nothing(own_db, music):
    collection = Collection(own_db)
    for unknown in "nobody", "":
        with pytest.raises(NotFoundError):
            collection.remove(music / "0", unknown)
    assert collection.info().recordings == 12


def test_answers_do_not_depend_on_the_shards(collection, music, tmp_path):
    for pieces in "0", "12", "3":
        index([music / piece for piece in pieces], tmp_path / "db")
    sharded, clip = Collection(tmp_path / "db"), cut(played(1), 12, 20)
    for shards in 3, 1:
        assert sharded.info().shards == shards
        for question in "identify", "match", "versions":
            ours, theirs = (
                getattr(c, question)(clip, sample_rate=RATE, top=3) for c in (sharded, collection)
            )
            assert ours == theirs
        sharded.compact()


def test_adding_a_file_rewrites_no_shard(own_db, tmp_path):
    before = set(own_db.glob("data/*.features"))
    index(write(tmp_path / "new.flac", cut(played(9), 0, 10)), own_db)
    assert before < set(own_db.glob("data/*.features"))
    assert len(list(own_db.glob("data/*.duckdb"))) == 1


def test_a_query_that_began_before_close_does_not_open_the_collection_again(db, monkeypatch):
    collection = Collection(db)

    def closed_meanwhile(root, previous):
        collection.close()
        return previous

    monkeypatch.setattr("earmark.collection.latest_snapshot", closed_meanwhile)
    assert collection.info().recordings == 12
    with pytest.raises(CollectionError, match="is closed"):
        collection.info()


def test_a_collection_of_files_takes_only_as_the_indexer_does(music):
    files = sorted(music.glob("0/[gp]*"))
    for only in "identify", iter(["identify"]):
        with Collection.of_files(*files, only=only) as collection:
            assert collection.info().indexes == {"identify": 2, "match": 0, "versions": 0}
    with pytest.raises(InputError, match="only must name"):
        Collection.of_files(*files, only=["covers"])
