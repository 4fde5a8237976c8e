"""Odd paths, and what other systems answer to a sync or a rename."""

import errno
import fcntl
import os
import stat

import pytest
from sound import RATE, cut, played, write

import earmark
from earmark import Collection, CollectionError
from earmark.store import durable
from earmark.writing.writer import open_writer


@pytest.mark.parametrize("name", ["Who's Next?", "a\\b", "caf\udce9", '*[a]{b} #%20 "é";\n', "s3:", "link"])
def test_a_collection_may_lie_under_any_name(name, tmp_path):
    song = write(tmp_path / "song.flac", clip := cut(played(6), 0, 4))
    (parent := tmp_path / "place").mkdir()
    if name == "link":
        (tmp_path / "why?").mkdir()
        (parent / name).symlink_to(tmp_path / "why?")
    with open_writer(db := parent / name / "db", create=True):
        pass
    collection = Collection(db)
    added = collection.add(song)
    assert collection.update(added.path, {"title": "Mine"}).title == "Mine"
    collection.backup(db.with_name("copy"))
    assert Collection(db.with_name("copy")).identify(clip, sample_rate=RATE).best.id == added.id
    assert (earmark.verify(db, audio=True).damage, list(parent.iterdir())) == ((), [parent / name])


@pytest.mark.parametrize("number", [errno.EINVAL, errno.EIO])
def test_a_folder_need_not_support_sync_but_must_not_fail_it(number, own_db, music, monkeypatch):
    fsync = os.fsync

    def of_files_only(descriptor):
        if stat.S_ISDIR(os.fstat(descriptor).st_mode):
            raise OSError(number, os.strerror(number))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", of_files_only)
    if number == errno.EINVAL:
        assert len(Collection(own_db).remove(music / "0")) == 3
    else:
        with pytest.raises(CollectionError, match="Input/output error"):
            Collection(own_db).remove(music / "0")


def test_a_rename_that_a_reader_blocks_is_tried_again(tmp_path, monkeypatch):
    replace, refusals = os.replace, [PermissionError(errno.EACCES, "Access is denied")] * 3

    def when_free(*paths):
        if refusals:
            raise refusals.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", when_free)
    durable.replace_file(tmp_path / "HEAD", b"new")
    assert [(path.name, path.read_bytes()) for path in tmp_path.iterdir()] == [("HEAD", b"new")]


@pytest.mark.parametrize("supported", [True, False])
def test_a_full_sync_is_used_where_there_is_one(supported, tmp_path, monkeypatch):
    calls = []

    def control(_, command):
        calls.append(command)
        if not supported:
            raise OSError(errno.ENOTSUP, "Operation not supported")

    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", control)
    monkeypatch.setattr(os, "fsync", lambda _: calls.append("fsync"))
    durable.write_file(tmp_path / "file", [b"content"])
    assert calls == ([51] if supported else [51, "fsync"])
