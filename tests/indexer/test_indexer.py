"""What a run of the indexer adds, updates, follows and leaves alone."""

import os
import shutil
import subprocess
import sys

import numpy as np
import pytest
from sound import RATE, cut, played, write

from earmark import Collection, CollectionError, InputError
from earmark.store.snapshot import latest_snapshot
from earmark_indexer import index, schedule


@pytest.fixture
def library(tmp_path):
    for piece in range(3):
        write(tmp_path / "library" / f"{piece}.flac", cut(played(piece), 0, 12), title=f"piece {piece}")
    return tmp_path / "library"


def counts(report):
    return report.added, report.updated, report.unchanged, report.failed


def ids(db):
    return {recording.title: recording.id for recording in Collection(db).recordings()}


def test_a_second_run_decodes_and_commits_nothing(library, tmp_path):
    assert counts(index(library, tmp_path / "db")) == (3, 0, 0, 0)
    head, seen = (tmp_path / "db" / "HEAD").read_bytes(), []
    assert counts(index(library, tmp_path / "db", progress=seen.append)) == (0, 0, 3, 0)
    assert (tmp_path / "db" / "HEAD").read_bytes() == head
    os.utime(library / "0.flac", (1, 1))
    assert counts(index(library, tmp_path / "db", progress=seen.append)) == (0, 0, 3, 0)
    assert {progress.files_total for progress in seen} == {0}


def test_changed_and_moved_files_keep_their_ids(library, tmp_path):
    index(library, db := tmp_path / "db")
    before = ids(db)
    write(library / "0.flac", cut(played(7), 0, 12), title="piece 0")
    (library / "deeper").mkdir()
    (library / "1.flac").rename(library / "deeper" / "renamed.flac")
    report = index(library, db)
    assert (counts(report), report.moved) == ((0, 2, 1, 0), 1)
    assert ids(db) == before
    found = [Collection(db).identify(cut(played(p), 2, 5), sample_rate=RATE).best for p in (0, 7, 1)]
    assert [match and match.path for match in found] == [
        None,
        str(library / "0.flac"),
        str(library / "deeper" / "renamed.flac"),
    ]


def test_files_that_swap_names_are_followed(library, tmp_path):
    index(library, db := tmp_path / "db")
    before = ids(db)
    for old, new in ("0", "x"), ("1", "0"), ("x", "1"):
        (library / f"{old}.flac").rename(library / f"{new}.flac")
    assert index(library, db).moved == 2
    assert ids(db) == before
    assert Collection(db).recording(library / "0.flac").title == "piece 1"


def test_a_copy_is_a_new_recording_and_a_missing_file_stays(library, tmp_path):
    index(library, db := tmp_path / "db")
    shutil.copy(library / "0.flac", library / "copy.flac")
    (library / "2.flac").unlink()
    assert counts(index(library, db)) == (1, 0, 2, 0)
    assert Collection(db).info().recordings == 4
    assert [r.title for r in Collection(db).remove(library / "2.flac")] == ["piece 2"]


def test_a_bad_file_is_reported_and_costs_nothing(library, tmp_path):
    index(library, db := tmp_path / "db")
    (library / "0.flac").write_bytes(b"overwritten")
    (library / "cover.jpg").write_bytes(b"picture")
    report = index([library, tmp_path / "missing"], db)
    assert counts(report) == (0, 0, 2, 2)
    assert [f.path for f in report.failures] == [str(library / "0.flac"), str(tmp_path / "missing")]
    assert all(f.error.startswith(f"{f.path}: ") for f in report.failures)
    assert Collection(db).identify(cut(played(0), 2, 5), sample_rate=RATE).best.title == "piece 0"


def test_only_builds_one_index_and_a_later_run_adds_the_rest(library, tmp_path):
    index(library, db := tmp_path / "db", only="identify")
    collection, before = Collection(db), ids(db)
    assert collection.info().indexes == {"identify": 3, "match": 0, "versions": 0}
    with pytest.raises(CollectionError, match="match index"):
        collection.match(library / "0.flac")
    assert counts(index(library, db, only="match")) == (0, 3, 0, 0)
    assert collection.info().indexes == {"identify": 3, "match": 3, "versions": 0}
    assert collection.match(library / "0.flac").best.id == before["piece 0"]


def test_work_is_committed_on_the_way_and_on_an_interrupt(library, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "MAX_PENDING_AUDIO_SECONDS", 20)
    visible = []

    def watch(progress):
        visible.append(Collection(tmp_path / "db").info().recordings)
        if progress.files_done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        index(library, tmp_path / "db", progress=watch)
    assert visible == [0, 0, 2, 2]
    assert Collection(tmp_path / "db").info().recordings == 3


def test_silence_is_listed_with_a_note(tmp_path):
    index(write(tmp_path / "s.wav", np.zeros(RATE)), tmp_path / "db")
    assert [recording.note for recording in Collection(tmp_path / "db").recordings()] == ["silent"]


def test_a_script_needs_no_main_guard(library, tmp_path):
    (tmp_path / "script.py").write_text("import earmark_indexer as e; print(e.index('library', 'db').added)")
    assert subprocess.check_output([sys.executable, "script.py"], cwd=tmp_path) == b"3\n"


@pytest.mark.parametrize("options", [{"only": "everything"}, {"only": []}, {"jobs": 0}])
def test_bad_options_make_no_collection(options, library, tmp_path):
    with pytest.raises(InputError):
        index(library, tmp_path / "db", **options)
    assert not (tmp_path / "db").exists()


def test_ties_go_by_the_order_of_the_files_whichever_worker_is_quicker(tmp_path):
    slow = write(tmp_path / "a.flac", np.tile(played(0), 10))
    quick = [write(tmp_path / f"{name}.flac", cut(played(1), 0, 1)) for name in "bcd"]
    index([slow, *quick], tmp_path / "db", jobs=2)
    assert [entry.key for entry in latest_snapshot(tmp_path / "db").catalogue.entries()] == [0, 1, 2, 3]
