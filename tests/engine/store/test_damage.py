"""A query on a damaged collection gives the right answer, or an error that names the file."""

import json
import struct

import pytest
from command import run
from sound import RATE, cut, played

from earmark import Collection, CollectionError
from earmark.search.indexes import keys_lacking_features
from earmark.store.array_file import MappedArrays
from earmark.store.snapshot import latest_snapshot
from earmark_api import Client
from earmark_server import Server

CLIP = cut(played(1), 12, 20)
QUESTIONS = {
    "identify": lambda asked: asked.identify(CLIP, sample_rate=RATE),
    "unknown": lambda asked: asked.identify(cut(played(9), 12, 10), sample_rate=RATE),
    "match": lambda asked: asked.match(CLIP, sample_rate=RATE),
    "short match": lambda asked: asked.match(CLIP, sample_rate=RATE, duration=8),
    "peaks": lambda asked: asked.match(CLIP, sample_rate=RATE, method="peaks"),
    "melody": lambda asked: asked.match(CLIP, sample_rate=RATE, duration=8, method="melody"),
    "versions": lambda asked: asked.versions(CLIP, sample_rate=RATE, method="beats"),
}


def array_starts(path):
    content = path.read_bytes()
    (length,) = struct.unpack_from("<I", content, 8)
    arrays = json.loads(content[16 : 16 + length])["arrays"]
    return {name: 16 + length + entry["offset"] for name, entry in arrays.items() if all(entry["shape"])}


def flip(path, offset):
    with path.open("r+b") as file:
        file.seek(offset)
        (byte,) = file.read(1)
        file.seek(offset)
        file.write(bytes([byte ^ 0x40]))


@pytest.mark.parametrize("suffix", ["features", "index"])
def test_no_array_is_used_unchecked(suffix, own_db):
    (path,) = own_db.glob(f"data/*.{suffix}")
    for name, start in array_starts(path).items():
        flip(path, start)
        with pytest.raises(CollectionError) as raised:
            collection = Collection(own_db)
            [ask(collection) for ask in QUESTIONS.values()]
            keys_lacking_features(latest_snapshot(own_db).shards)
        assert (
            str(raised.value) == f"{path}: damaged: the checksum of {name!r} is wrong; see 'earmark verify'"
        )
        flip(path, start)


def test_opening_reads_no_large_array_and_none_is_read_twice(db, monkeypatch):
    checked, check = [], MappedArrays._check
    monkeypatch.setattr(MappedArrays, "_check", lambda self, name: (checked.append(name), check(self, name)))
    assert all(shard.size_bytes for shard in latest_snapshot(db).shards)
    assert set(checked) == {"keys", "durations", "tick_starts"}
    checked.clear()
    collection = Collection(db)
    assert QUESTIONS["identify"](collection) == QUESTIONS["identify"](collection)
    assert len(checked) == len(set(checked))
    assert not [name for name in checked if name.startswith(("match", "versions", "chroma", "beats"))]


def test_a_damaged_index_is_named_everywhere_and_can_be_rebuilt(own_db, collection, music):
    (path,) = own_db.glob("data/*.index")
    flip(path, array_starts(path)["identify.pairs.directory"])
    assert f"{path}: damaged" in run("identify", music / "1" / "piano.flac", "--db", own_db, status=1).stderr
    with Server(own_db, port=0) as server, Client(server.address) as client:
        with pytest.raises(CollectionError, match=f"{path.name}: damaged"):
            QUESTIONS["identify"](client)
        assert QUESTIONS["match"](client) == QUESTIONS["match"](collection)
        run("rebuild", "--db", own_db)
        assert QUESTIONS["identify"](client) == QUESTIONS["identify"](collection)


def test_a_damaged_catalogue_is_refused_or_read_right(own_db, collection):
    (path,) = own_db.glob("data/*.duckdb")
    outcomes = set()
    for offset in range(9, path.stat().st_size, 2053):
        flip(path, offset)
        try:
            outcomes.add(Collection(own_db).recordings() == collection.recordings())
        except CollectionError as error:
            outcomes.add(str(error).partition(": ")[0])
        flip(path, offset)
    assert outcomes - {True} == {str(path)}
