"""A further feature or index, or a new version of an index, needs one description and no new format."""

import shutil
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from sound import RATE, cut, played, write, write_tune

import earmark
from earmark import Collection, EarmarkWarning
from earmark.errors import NewerFormatError
from earmark.extraction import extract_file
from earmark.results import INDEX_NAMES
from earmark.search.indexes import INDEXES, IndexSpec, keys_lacking_features, outdated_indexes
from earmark.store import commits, entry, sweeping
from earmark.store.snapshot import latest_snapshot
from earmark.store.stored_features import CHROMA, STORED_FEATURES
from earmark.writing.writer import open_writer
from earmark_indexer import index

FROZEN = Path(__file__).parents[2] / "frozen"

# What a later release would add. The indexer's workers run it too.
LATER_RELEASE = """
import dataclasses
import numpy as np
from earmark.search.indexes import INDEXES
from earmark.store.stored_features import STORED_FEATURES, StoredFeature

class BlockLevels(list):
    def push(self, samples):
        self.append(np.abs(samples).max(initial=0))

    def finish(self):
        return np.array(self, np.float32)

LEVELS = StoredFeature(name="levels", version=1, empty=np.zeros(0, np.float32), from_audio=BlockLevels)
STORED_FEATURES[LEVELS.label] = LEVELS
INDEXES["match"] = dataclasses.replace(INDEXES["match"], optional=(*INDEXES["match"].optional, LEVELS))
"""


@contextmanager
def descriptions_restored():
    registries = STORED_FEATURES, INDEXES, entry.COLUMNS
    saved = [dict(registry) for registry in registries]
    try:
        yield
    finally:
        for registry, content in zip(registries, saved, strict=True):
            registry.clear()
            registry.update(content)


@pytest.fixture
def later_release(tmp_path, monkeypatch):
    """A function that teaches this process and its workers the extra feature, and returns it."""
    in_worker = "any('popen_loky' in word for word in sys.orig_argv)"
    (tmp_path / "sitecustomize.py").write_text(f"import sys\nif {in_worker}: exec({LATER_RELEASE!r})")

    def install():
        monkeypatch.setenv("PYTHONPATH", str(tmp_path))
        exec(LATER_RELEASE, names := {})
        return names["LEVELS"]

    with descriptions_restored():
        yield install


def clip(piece):
    return cut(played(piece), 0, 25)


def add_files(db, *paths, indexes=INDEX_NAMES):
    with open_writer(db, create=True) as writer:
        for path in paths:
            writer.add_extracted(str(path), extract_file(path, indexes), None)
        writer.commit()


def answers(db, piece):
    collection = Collection(db)
    searches = collection.identify, collection.match, collection.versions
    return [search(clip(piece), sample_rate=RATE, top=1) for search in searches]


def lacking(db):
    snapshot = latest_snapshot(db)
    entries = snapshot.catalogue.by_keys(keys_lacking_features(snapshot.shards))
    return {Path(found.recording.path).name for found in entries.values()}


def stored(db, feature, path):
    snapshot = latest_snapshot(db)
    shard, row = snapshot.locate(snapshot.catalogue.by_paths([str(path)])[0].key)
    return shard.table.get(feature, row)


def files_of(db):
    return {path: path.read_bytes() for path in db.rglob("*") if path.is_file()}


def test_each_query_has_its_index_described():
    assert tuple(INDEXES) == INDEX_NAMES
    assert {feature for spec in INDEXES.values() for feature in spec.features} == {*STORED_FEATURES.values()}


def test_recordings_with_and_without_a_newer_feature_share_a_shard_until_index_fills_it_in(
    later_release, tmp_path
):
    db, music = shutil.copytree(FROZEN / "format-1", tmp_path / "db"), tmp_path / "music"
    older, tune = write(music / "older.flac", clip(2)), write_tune(music / "tune.mid")
    add_files(db, older, tune)
    older_id = Collection(db).update(older, {"title": "Mine"}).id
    before = answers(db, 2)
    assert lacking(db) == {"one.flac", "two.mid"}  # format 1 had no melodies

    levels = later_release()
    add_files(db, newer := write(music / "newer.flac", clip(3)))
    newer_levels = stored(db, levels, newer).tolist()
    Collection(db).compact()
    assert Collection(db).info().shards == 1
    assert lacking(db) == {"one.flac", "two.mid", "older.flac", "tune.mid"}
    assert (stored(db, levels, older).tolist(), stored(db, levels, newer).tolist()) == ([], newer_levels)
    assert max(newer_levels) > 0
    assert answers(db, 2) == before
    assert {answer.best.path for answer in answers(db, 3)} == {str(newer)}
    assert Collection(db).identify(FROZEN / "clip.opus").best.id == "one"

    report = index(music, db, jobs=1)
    assert (report.updated, report.unchanged) == (2, 1)
    assert lacking(db) == {"one.flac", "two.mid"}  # their files are not at hand
    assert stored(db, levels, older).any()
    assert Collection(db).recording(older_id).title == "Mine"
    assert answers(db, 2) == before
    assert index(music, db, jobs=1).unchanged == 3  # a MIDI file cannot give it, and is not read again


def test_two_versions_of_a_feature_lie_side_by_side(tmp_path):
    add_files(db := tmp_path / "db", older := write_tune(tmp_path / "older.mid"))
    second = replace(CHROMA, version=2, from_score=lambda *given: CHROMA.from_score(*given)[::2])
    with descriptions_restored():
        STORED_FEATURES[second.label] = second
        INDEXES["match"] = replace(INDEXES["match"], optional=(second,))
        add_files(db, newer := shutil.copy(older, tmp_path / "newer.mid"))
        Collection(db).compact()
        assert lacking(db) == {"older.mid"}
        assert np.array_equal(stored(db, second, newer), stored(db, CHROMA, older)[::2])


def add_feature():
    exec(LATER_RELEASE, {})


def add_index():
    INDEXES["lengths"] = IndexSpec(
        name="lengths",
        version=1,
        build=lambda table: {"lengths.seconds": table.durations},
        required=(CHROMA,),
    )


def assert_never_rewritten(db, path, unknown):
    collection, before = Collection(db), files_of(db)
    for change in (
        collection.compact,
        lambda: collection.update(path, {"title": "Mine"}),
        lambda: earmark.rebuild(db, drop_damaged=True),
        lambda: index(path, db, reread=True),
    ):
        with pytest.raises(NewerFormatError, match=f"holds {unknown}, which this earmark would lose"):
            change()
    assert files_of(db) == before


@pytest.mark.parametrize(
    ("describe", "unknown"), [(add_feature, "the feature levels-v1"), (add_index, "the index lengths")]
)
def test_what_a_later_release_stored_is_searched_and_copied_but_never_rewritten(describe, unknown, tmp_path):
    db, song = tmp_path / "db", write(tmp_path / "song.flac", clip(3))
    with descriptions_restored():
        describe()
        add_files(db, song, indexes=INDEXES)
    assert {answer.best.path for answer in answers(db, 3)} == {str(song)}
    assert_never_rewritten(db, song, unknown)
    Collection(db).backup(tmp_path / "copy")
    assert earmark.verify(tmp_path / "copy").damage == ()


def test_a_column_of_a_later_release_is_never_lost(tmp_path):
    db = shutil.copytree(FROZEN / "format-1", tmp_path / "db")
    with descriptions_restored():
        entry.COLUMNS["bpm"] = entry.CatalogueColumn("DOUBLE")
        head = latest_snapshot(db).head
        commits.publish(db, head, head.shards)
        sweeping.sweep(db)
    (db / "LOCK").touch()
    assert len(Collection(db).recordings()) == 2
    assert_never_rewritten(db, "/music/one.flac", "the column bpm")


def test_a_further_index_is_built_for_its_members_and_again_in_each_merge(tmp_path):
    add_files(db := tmp_path / "db", first := write_tune(tmp_path / "first.mid"))
    with descriptions_restored():
        add_index()
        add_files(db, shutil.copy(first, tmp_path / "second.mid"), indexes=["lengths"])
        Collection(db).compact()
        (shard,) = latest_snapshot(db).shards
        assert shard.table.indexed("lengths").tolist() == [False, True]
        assert shard.table.indexed("match").tolist() == [True, False]
        assert len(shard.indexes.arrays["lengths.seconds"]) == 2
    assert Collection(db).info().indexes == {"identify": 0, "match": 1, "versions": 1, "lengths": 1}


@pytest.mark.filterwarnings("error::earmark.EarmarkWarning")
def test_a_new_version_of_an_index_is_built_in_memory_until_the_next_write(tmp_path, monkeypatch):
    db, query = shutil.copytree(FROZEN / "format-1", tmp_path / "db"), FROZEN / "clip.opus"
    expected, before = (Collection(db).identify(query), Collection(db).match(query)), files_of(db)
    monkeypatch.setitem(INDEXES, "identify", replace(INDEXES["identify"], version=1000))
    collection = Collection(db)
    assert collection.match(query) == expected[1]
    with pytest.warns(EarmarkWarning, match="the identify index .* is built in memory"):
        assert collection.identify(query) == expected[0]
    assert collection.identify(query) == expected[0]
    assert files_of(db) == before
    collection.update("two", {})
    assert [outdated_indexes(shard) for shard in latest_snapshot(db).shards] == [[]]
    assert Collection(db).identify(query) == expected[0]
