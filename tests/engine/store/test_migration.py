"""A collection of an older format opens whole, unwritten, and its first write migrates it."""

import json
import shutil
from pathlib import Path

import pytest
from sound import cut, played, write

import earmark
from earmark import Collection, CollectionError
from earmark.extraction import READER_VERSION, extract_file
from earmark.results import INDEX_NAMES
from earmark.store.snapshot import latest_snapshot
from earmark.writing.writer import open_writer

FROZEN = Path(__file__).parents[2] / "frozen"


@pytest.fixture
def old_db(tmp_path):
    return shutil.copytree(FROZEN / "format-1", tmp_path / "old")


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def entries(db):
    return latest_snapshot(db).catalogue.entries()


def test_format_1_is_read_and_copied_without_being_written(old_db, tmp_path):
    before = contents(old_db)
    assert [(e.recording.sound_track, e.reader_version) for e in entries(old_db)] == [(None, 1)] * 2
    assert Collection(old_db).identify(FROZEN / "clip.opus").best.id == "one"
    Collection(old_db).backup(tmp_path / "copy")
    assert entries(tmp_path / "copy") == entries(old_db)
    assert [Collection(db).info().format_version for db in (old_db, tmp_path / "copy")] == [1, 1]
    assert contents(old_db) == before


@pytest.mark.parametrize(
    "change",
    [lambda db: Collection(db).update("two", {}), lambda db: Collection(db).compact(), earmark.rebuild],
    ids=["update", "compact", "rebuild"],
)
def test_the_first_write_migrates_in_one_commit(change, old_db):
    before = entries(old_db)
    change(old_db)
    head = latest_snapshot(old_db).head
    assert (head.format_version, head.commit) == (2, 3)
    assert entries(old_db) == before
    assert earmark.verify(old_db).damage == ()


def test_the_sound_track_and_the_reader_are_stored_beside_older_rows(old_db, tmp_path):
    path = write(tmp_path / "new.flac", cut(played(5), 0, 3))
    with open_writer(old_db) as writer:
        writer.add_extracted(str(path), extract_file(path, INDEX_NAMES)._replace(sound_track=2), None)
        writer.commit()
    stored = {e.recording.path: (e.recording.sound_track, e.reader_version) for e in entries(old_db)}
    assert stored == {
        "/music/one.flac": (None, 1),
        "/music/two.mid": (None, 1),
        str(path): (2, READER_VERSION),
    }


def test_a_changed_format_number_is_damage(own_db):
    (own_db / "HEAD").write_text(
        json.dumps(json.loads((own_db / "HEAD").read_text()) | {"format_version": 1})
    )
    with pytest.raises(CollectionError, match="HEAD: damaged"):
        Collection(own_db)
