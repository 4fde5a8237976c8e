"""Unchanged files are read again if an older release may have misread them, or if the user asks."""

from dataclasses import replace

from command import lines
from containers import encoded
from sound import cut, played, with_tracks, write, write_tune

from earmark import Collection
from earmark.extraction import READER_VERSION
from earmark.store.snapshot import latest_snapshot
from earmark.writing.writer import open_writer
from earmark_indexer import index


def pretend_first_release(db, **stored):
    """Each keyword names a file, and gives the fields as that release stored them."""
    with open_writer(db) as writer:
        for entry in writer.catalogue.entries():
            fields = stored.get(entry.recording.path.rpartition("/")[2].partition(".")[0], {})
            writer.update(replace(entry, recording=replace(entry.recording, **fields), reader_version=1))
        writer.commit()


def test_only_suspect_recordings_are_read_again_and_only_once(tmp_path):
    music, db = tmp_path / "music", tmp_path / "db"
    for piece, name in enumerate(["fine", "short", "garbled", "edited"]):
        write(music / f"{name}.wav", cut(played(piece), 0, 8), title="Été")
    (music / "chain.ogg").write_bytes(encoded("ogg", "libopus", ((0, 5),)) * 2)
    write_tune(music / "tune.mid")
    index(music, db, jobs=1)
    edited = next(found for found in Collection(db).recordings() if "edited" in found.path)
    Collection(db).update(edited.id, {"title": "Mine"})
    right = Collection(db).recordings()
    pretend_first_release(db, short={"duration": 3.0}, garbled={"title": "?t?"}, chain={"duration": 5.0})

    report = index(music, db, jobs=1)
    assert (report.updated, report.unchanged) == (4, 2)
    assert sorted(Collection(db).recordings(), key=str) == sorted(right, key=str)
    assert {entry.reader_version for entry in latest_snapshot(db).catalogue.entries()} == {READER_VERSION}
    assert index(music, db, jobs=1).unchanged == 6
    assert lines("index", music, "--reread", "--jobs", 1, "--db", db)[0]["updated"] == 6


def test_a_recording_keeps_its_track_until_another_is_named(tmp_path):
    film = with_tracks(tmp_path / "film.mkv", cut(played(0), 0, 5), cut(played(1), 0, 9))

    def indexed(**options):
        report = index(film, tmp_path / "db", jobs=1, **options)
        (recording,) = Collection(tmp_path / "db").recordings()
        return report.unchanged, recording.sound_track, round(recording.duration), recording.note

    assert indexed()[3] == "has 2 sound tracks, of which only track 1 was read; choose with --track"
    assert indexed(track=2) == (0, 2, 9, None)
    assert indexed(track=2) == indexed() == (1, 2, 9, None)
    assert indexed(reread=True) == indexed(track=3) == (0, 2, 9, None)
    (failure,) = lines("index", film, "--track", 3, "--db", tmp_path / "db", status=1)[0]["failures"]
    assert failure["error"].endswith("has 2 sound tracks, so there is no track 3")
