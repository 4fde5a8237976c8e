"""Uploads belong to the collection wherever it lies, and earmark deletes only what it wrote."""

import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import duckdb
import pytest
from command import run
from sound import RATE, cut, played, write

import earmark
from earmark import Collection, CollectionError, EarmarkWarning, InputError
from earmark.store.durable import checksum
from earmark.store.head import parse_head, read_head_bytes, write_head
from earmark.store.uploads import keep_upload
from earmark.writing import backups
from earmark.writing.writer import open_writer
from earmark_bench.tasks.scale.growth import linked_copy
from earmark_indexer import index

CLIP = cut(played(6), 0, 6)
HEX = "0123456789abcdef"


@pytest.fixture
def song(tmp_path):
    return write(tmp_path / "song.flac", CLIP)


def as_format_1(db):
    """Rewrite the catalogue as the first release stored it, with uploads known by their paths alone."""
    head = parse_head(db, read_head_bytes(db))
    with duckdb.connect(str(catalogue := db / "data" / head.catalogue)) as connection:
        for column in "upload", "sound_track", "reader_version":
            connection.execute(f"ALTER TABLE recordings DROP {column}")
    with catalogue.open("rb") as file:
        write_head(db, replace(head, catalogue_crc32=checksum(file), format_version=1))


@pytest.fixture(params=[1, 2], ids=["format 1", "format 2"])
def with_upload(request, own_db, song):
    Collection(own_db).add(song, metadata={"id": "mine"})
    if request.param == 1:
        as_format_1(own_db)
    return own_db


def uploads(db):
    return sorted(db.glob("uploads/*/*"))


def linked(db):
    (link := db.with_name("link")).symlink_to(db)
    return link


def moved(db):
    return db.rename(db.with_name("moved"))


def copied(db):
    return shutil.copytree(db, db.with_name("copied"))


def backed_up(db):
    Collection(linked(db)).backup(db.with_name("backed up"))
    shutil.rmtree(db)
    return db.with_name("backed up")


@pytest.mark.parametrize("reach", [linked, moved, copied, backed_up])
def test_an_upload_follows_its_collection(reach, with_upload, song, tmp_path):
    collection = Collection(db := reach(with_upload))
    for _ in "as it was", "written to":
        (path,) = uploads(db)
        assert collection.identify(CLIP, sample_rate=RATE).best.path == str(path)
        assert collection.recordings(where={"path": str(db)}) == (collection.recording(path),)
        assert earmark.verify(db, audio=True).damage == ()
        collection.compact()
    collection.backup(tmp_path / "again")
    assert [path.read_bytes() for path in uploads(tmp_path / "again")] == [song.read_bytes()]
    collection.remove("mine")
    assert list(db.glob("uploads/*")) == []
    assert len(uploads(with_upload)) == (reach is copied)


def test_relocating_a_backup_is_needless_but_works(with_upload, tmp_path):
    Collection(with_upload).backup(copy := tmp_path / "copy")
    assert [r.path for r in Collection(copy).relocate(with_upload, copy)] == [*map(str, uploads(copy))]


def test_relocating_a_library_leaves_the_uploads_in_the_collection(song, tmp_path):
    index(write(tmp_path / "old" / "a.flac", cut(played(1), 0, 3)), db := tmp_path / "old" / "db")
    added = Collection(db).add(song)
    shutil.copytree(tmp_path / "old", tmp_path / "new")
    assert len(Collection(db).relocate(tmp_path / "old", tmp_path / "new")) == 1
    assert Collection(db).recording(added.id) == added


@pytest.mark.parametrize(
    "harm",
    [Path.unlink, lambda p: shutil.rmtree(p.parents[1]), lambda p: p.write_bytes(p.read_bytes()[::-1])],
)
def test_a_missing_or_damaged_upload_is_named(harm, with_upload, tmp_path):
    (path,) = uploads(db := moved(with_upload))
    harm(path)
    assert [damage.path for damage in earmark.verify(db).damage] == [str(path)]
    with pytest.raises(CollectionError, match=f"no backup was made: {path}: "):
        Collection(db).backup(tmp_path / "copy")
    assert not list(tmp_path.glob("copy/*"))
    Collection(db).remove("mine")
    assert earmark.verify(db).damage == ()


def test_the_commands_fail_on_a_missing_upload_and_overwrite_nothing(own_db, song, tmp_path):
    Path(Collection(own_db).add(song).path).unlink()
    assert "earmark remove" in run("verify", "--db", own_db, status=1).stdout
    assert "song.flac" in run("backup", tmp_path / "copy", "--db", own_db, status=1).stderr
    with pytest.raises(InputError, match="exists already"):
        Collection(own_db).backup(tmp_path)


def test_a_backup_is_whole_when_an_upload_is_removed_meanwhile(own_db, song, tmp_path, monkeypatch):
    collection, write_file = Collection(own_db), backups.write_file
    pending = [collection.add(song).id for _ in range(2)]

    def write_and_remove(path, parts):
        write_file(path, parts)
        if pending:
            collection.remove(pending.pop(), pending.pop())

    monkeypatch.setattr(backups, "write_file", write_and_remove)
    collection.backup(copy := tmp_path / "copy")
    assert (Collection(copy).recordings(), uploads(copy)) == (collection.recordings(), [])


KILLED = """
import os, sys, earmark
from earmark.writing import editing, writer
db, song, moment = sys.argv[1:]
if moment == "extracting":
    editing.extract_file = lambda *_: os._exit(9)
else:
    commit = writer.Writer.commit
    writer.Writer.commit = lambda self: (commit(self), os._exit(9))
earmark.Collection(db).remove("mine") if moment == "removed" else earmark.Collection(db).add(song)
"""


@pytest.mark.parametrize(("moment", "kept"), [("extracting", 1), ("added", 2), ("removed", 0)])
def test_the_next_writer_settles_what_a_killed_one_left(moment, kept, with_upload, song):
    assert subprocess.run([sys.executable, "-c", KILLED, with_upload, song, moment]).returncode == 9
    Collection(db := moved(with_upload)).compact()
    assert len(uploads(db)) == len(list(db.glob("uploads/*"))) == kept
    assert (earmark.verify(db).damage, list(db.glob("data/*.upload"))) == ((), [])


def test_an_upload_on_its_way_in_is_left_alone(own_db, music, song):
    with open_writer(own_db) as writer, song.open("rb") as file:
        keep_upload(own_db, file, "song.flac")
        writer.remove_named(str(music / "0"))
        writer.commit()
        with pytest.raises(CollectionError, match="is being written"):
            Collection(own_db).compact()
        assert len(uploads(own_db)) == 1
    assert uploads(own_db) == []


def test_an_upload_that_another_recording_links_to_is_kept(with_upload, tmp_path):
    (link := tmp_path / "favourite.flac").symlink_to(*uploads(with_upload))
    index(link, with_upload)
    Collection(with_upload).remove("mine")
    assert earmark.verify(with_upload, audio=True).damage == ()


def test_indexing_the_collections_folder_by_another_path_adds_no_upload_twice(with_upload):
    report = index(linked(with_upload), with_upload)
    assert (report.added, report.unchanged + report.updated) == (0, 1)
    Collection(with_upload).remove("mine")
    assert uploads(with_upload) == []


def test_format_1_may_index_an_uploads_folder_that_is_not_its_own(own_db, tmp_path):
    index(path := write(tmp_path / "site" / "uploads" / HEX / "a.flac", CLIP), own_db)
    as_format_1(own_db)
    Collection(own_db).remove(path)
    assert path.exists()


def test_a_collection_shares_its_folder_with_the_users_files(song, tmp_path):
    folder = tmp_path / "music"
    audio = [write(folder / name / "a.flac", CLIP) for name in ("staging", "data", f"uploads/{HEX}")]
    for name in (
        "LOCK",
        "LOCK.holder",
        "HEAD.tmp",
        f"staging/{HEX}.features",
        "data/mine.features",
        "data/20240101-12345678.duckdb.wal",
        "data/00000001-12345678.index",
        "uploads/fedcba9876543210/notes.txt",
    ):
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text("the user's")
    before = {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}
    assert index(folder, folder, prune=True, jobs=1).added == len(audio)
    collection = Collection(folder)
    collection.add(song)
    earmark.rebuild(folder, drop_damaged=True)
    assert len(collection.remove(folder)) == len(audio) + 1
    with pytest.warns(EarmarkWarning, match=f"{HEX} and 1 more: .*it may be yours"):
        collection.compact()
    assert {path: path.read_bytes() for path in before} == before
    assert set(uploads(folder)) < before.keys()


def test_the_benchmarks_replace_only_their_own_copies(db, own_db, tmp_path):
    for _ in "made", "replaced":
        assert Collection(linked_copy(db, tmp_path / "1000.db")).info().recordings == 12
    with pytest.raises(InputError, match="is in the way"):
        linked_copy(db, own_db)
    assert earmark.verify(own_db).damage == ()
