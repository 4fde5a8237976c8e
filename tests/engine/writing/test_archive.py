"""Manifests, pruning, moving, checking, repairing and copying."""

import errno
import json
import os
import shutil
from pathlib import Path

import pytest
from command import lines, run
from sound import RATE, cut, played, write

import earmark
from earmark import Collection, CollectionError, InputError
from earmark_indexer import index

FROZEN = Path(__file__).parents[2] / "frozen"
MANIFEST = 'path,id,title,work,Shelf Mark\n0.flac,007,Träumerei,Scenes,A/1\ndisk/1.flac,8,"One, two",,B\n'


@pytest.fixture
def library(tmp_path):
    for piece, name in enumerate(["0", "disk/1", "disk/2"]):
        write(tmp_path / "library" / f"{name}.flac", cut(played(piece), 0, 8), title="tag", artist="band")
    return tmp_path / "library"


def described(db):
    return [(r.id, r.title, r.artist, r.work, r.extra) for r in Collection(db).recordings()[:2]]


DESCRIBED = [
    ("007", "Träumerei", "band", "Scenes", {"shelf_mark": "A/1"}),
    ("8", "One, two", "band", None, {"shelf_mark": "B"}),
]


def test_a_manifest_outlasts_a_change_of_the_file(library, tmp_path):
    (manifest := tmp_path / "m.csv").write_text(MANIFEST)
    assert lines("index", library, "--manifest", manifest, "--db", db := tmp_path / "db")[0]["added"] == 3
    assert described(db) == DESCRIBED
    assert index(library, db, manifest=manifest).unchanged == 3
    write(library / "0.flac", cut(played(7), 0, 8), title="new tag", artist="band")
    assert index(library, db).updated == 1
    assert described(db) == DESCRIBED
    assert [line["id"] for line in lines("list", "--where", "extra.Shelf Mark=a/1", "--db", db)] == ["007"]


def test_a_manifest_describes_what_is_indexed_however_it_is_saved(library, tmp_path):
    index(library, db := tmp_path / "db")
    rows = [
        {"Path": "0.flac", "ID": "007", "Title": "Träumerei", "Work": "Scenes", "shelf-mark": "A/1"},
        {"path": "disk\\1.flac", "id": 8, "title": "One, two", "work": None, "shelf_mark": "B"},
    ]
    spreadsheet = "My tapes;;\r\n\r\n" + MANIFEST.replace(",", ";").replace("One;", "One,").replace(
        "\n", "\r\n;;;;\r\n"
    )
    for number, content in enumerate(
        ["\n".join(map(json.dumps, rows)).encode(), spreadsheet.encode("utf-16")]
    ):
        (library / "m.txt").write_bytes(content)
        assert index([], db, manifest=library / "m.txt").updated == (0 if number else 2)
        assert described(db) == DESCRIBED
    (library / "m.txt").write_bytes("path\ttitle\n0.flac\tГрёзы\n".encode("cp1251"))  # noqa: RUF001
    with pytest.raises(InputError, match="line 2 is not UTF-8"):
        index([], db, manifest=library / "m.txt")
    index([], db, manifest=library / "m.txt", encoding="cp1251")
    assert Collection(db).recording("007").title == "Грёзы"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("file,id\n0.flac,a", "no header row that names the columns path"),
        ("path,id\n0.flac,a\ndisk/1.flac,a", "lines 2 and 3 have the same id"),
        ("path\n0.flac\n./0.flac", "lines 2 and 3 have the same path"),
        ("path,id\n,a", "line 2 has no path"),
        ("path,id\ndisk/2.flac,007", "its id '007' belongs to .*0.flac"),
    ],
)
def test_a_bad_manifest_changes_nothing(text, cause, own_db, library, music):
    (library / "m.csv").write_text(text)
    Collection(own_db).update(music / "0" / "piano.flac", {"id": "007"})
    head = (own_db / "HEAD").read_bytes()
    with pytest.raises(InputError, match=cause.replace(".*0.flac", ".*piano.flac")):
        index(library, own_db, manifest=library / "m.csv")
    assert (own_db / "HEAD").read_bytes() == head


def test_only_prune_removes_and_never_for_a_disk_that_is_away(library, tmp_path):
    index([library, write(tmp_path / "elsewhere.flac", cut(played(5), 0, 3))], db := tmp_path / "db")
    (library / "disk").rename(tmp_path / "unmounted")
    (library / "disk").mkdir()
    for path in library / "0.flac", tmp_path / "elsewhere.flac":
        path.unlink()
    assert index(library, db).pruned == ()
    done = run("index", library, "--prune", "--db", db)
    assert done.stdout.splitlines()[0].endswith(str(library / "0.flac"))
    assert f"{library / 'disk'}: is empty; its disk may be away, so 2 were not pruned" in done.stderr
    (library / "disk").rmdir()
    (library / "disk").symlink_to(tmp_path / "absent")
    assert index(library, db, prune=True).pruned == ()
    shutil.rmtree(library)
    assert index(library, db, prune=True).pruned == ()
    assert Collection(db).info().recordings == 3


def test_prune_follows_a_moved_file_and_removes_a_deleted_folder(library, tmp_path):
    index(library, db := tmp_path / "db")
    (library / "disk" / "1.flac").rename(library / "1.flac")
    shutil.rmtree(library / "disk")
    report = index(library, db, prune=True)
    assert (report.moved, [recording.path for recording in report.pruned]) == (
        1,
        [str(library / "disk" / "2.flac")],
    )


def test_relocate_follows_a_library(library, tmp_path):
    index(library, db := tmp_path / "db")
    before = [recording.id for recording in Collection(db).recordings()]
    assert "holds none of these" in run("relocate", library, tmp_path / "typo", "--db", db, status=1).stderr
    moved = library.rename(tmp_path / "moved")
    assert lines("relocate", library, moved, "--db", db) == [{"relocated": 3, "missing": []}]
    assert index(moved, db).unchanged == 3
    assert [recording.id for recording in Collection(db).recordings()] == before


def flip(path, place=0.5):
    content = bytearray(path.read_bytes())
    content[int(place * len(content))] ^= 1
    path.write_bytes(content)


@pytest.mark.parametrize("suffix", ["features", "index", "duckdb"])
@pytest.mark.parametrize(
    "harm", [flip, lambda p: flip(p, 0), lambda p: p.write_bytes(p.read_bytes()[:5000]), Path.unlink]
)
def test_verify_names_the_damaged_file(suffix, harm, own_db, tmp_path):
    assert earmark.verify(own_db).damage == ()
    harm(path := next(own_db.glob(f"data/*.{suffix}")))
    assert [damage.path for damage in earmark.verify(own_db).damage] == [str(path)]
    with pytest.raises(CollectionError, match=path.name):
        Collection(own_db).backup(tmp_path / "copy")
    assert not list(tmp_path.glob("copy/*"))


def test_a_damaged_pointer_is_not_believed(own_db):
    (own_db / "HEAD").write_text((own_db / "HEAD").read_text().replace('"removed": []', '"removed": [1]'))
    assert "HEAD: damaged" in run("verify", "--db", own_db, status=1).stderr


def test_damage_never_gets_a_fresh_checksum(own_db, music):
    Collection(own_db).remove(music / "0" / "piano.flac")
    flip(path := next(own_db.glob("data/*.features")))
    with pytest.raises(CollectionError, match="checksum"):
        Collection(own_db).compact()
    assert [damage.path for damage in earmark.verify(own_db).damage] == [str(path)]


def test_rebuild_needs_no_audio(library, tmp_path):
    index(library, db := tmp_path / "db")
    (library / "0.flac").unlink()
    Collection(db).remove(library / "disk" / "2.flac")
    assert [damage.path for damage in earmark.verify(db, audio=True).damage] == [str(library / "0.flac")]
    clip = cut(played(0), 0, 8)
    answers = [getattr(Collection(db), name)(clip, sample_rate=RATE) for name in ("identify", "match")]
    next(db.glob("data/*.index")).unlink()
    assert "see 'earmark verify'" in run("list", "--db", db, status=1).stderr
    assert "earmark rebuild" in run("verify", "--db", db, status=1).stdout
    run("rebuild", "--db", db)
    assert [
        getattr(Collection(db), name)(clip, sample_rate=RATE) for name in ("identify", "match")
    ] == answers
    assert earmark.verify(db).damage == ()


def test_damaged_features_cost_no_metadata(library, tmp_path):
    (library / "m.csv").write_text(MANIFEST)
    index(library, db := tmp_path / "db", manifest=library / "m.csv")
    flip(next(db.glob("data/*.features")))
    with pytest.raises(CollectionError, match="--drop-damaged"):
        earmark.rebuild(db)
    assert len(earmark.rebuild(db, drop_damaged=True)) == 3
    assert index(library, db).updated == 3
    assert (described(db), earmark.verify(db).damage) == (DESCRIBED, ())
    assert Collection(db).identify(library / "0.flac").best.id == "007"


@pytest.mark.parametrize(
    "obstacle",
    [PermissionError(errno.EACCES, "Permission denied"), OSError(errno.EIO, "I/O error"), "unmounted"],
    ids=str,
)
def test_features_that_cannot_be_read_now_are_not_given_up(obstacle, own_db, tmp_path, monkeypatch):
    features, head, real_open = (
        next(own_db.glob("data/*.features")),
        (own_db / "HEAD").read_bytes(),
        Path.open,
    )

    def refusing(path, *arguments, **options):
        if path == features:
            raise obstacle
        return real_open(path, *arguments, **options)

    if obstacle == "unmounted":
        features.rename(tmp_path / "away")
        features.symlink_to(tmp_path / "disk")
    else:
        monkeypatch.setattr(Path, "open", refusing)
    with pytest.raises(CollectionError, match=f"{features.name}: .*it may be sound"):
        earmark.rebuild(own_db, drop_damaged=True)
    assert ["drop-damaged" in damage.remedy for damage in earmark.verify(own_db).damage] == [False]
    assert ((own_db / "HEAD").read_bytes(), os.path.lexists(features)) == (head, True)


@pytest.mark.parametrize("harm", [Path.unlink, lambda path: flip(path, 0)])
def test_features_that_are_missing_or_broken_can_be_given_up(harm, own_db):
    harm(features := next(own_db.glob("data/*.features")))
    assert len(earmark.rebuild(own_db, drop_damaged=True)) == 12
    assert (earmark.verify(own_db).damage, features.exists()) == ((), False)


@pytest.mark.parametrize("frozen", sorted(FROZEN.glob("format-*")), ids=lambda path: path.name)
def test_a_frozen_collection_opens_whole_and_takes_more(frozen, library, tmp_path):
    collection = Collection(db := shutil.copytree(frozen, tmp_path / "db"))
    assert [(r.id, r.path, r.title, r.extra) for r in collection.recordings()] == [
        ("one", "/music/one.flac", "Träumerei", {"shelf": "A1"}),
        ("two", "/music/two.mid", None, {}),
    ]
    for _ in "as it was", "changed":
        assert earmark.verify(db).damage == ()
        found = collection.identify(FROZEN / "clip.opus").best
        assert (found.id, found.start - found.query_start) == ("one", pytest.approx(4, abs=0.05))
        for ask in collection.match, collection.versions:
            assert [match.id for match in ask(FROZEN / "clip.opus", top=2).matches] == ["one", "two"]
        index(library, db)
        collection.compact()
