"""Filters of any length, and queries to the catalogue that run side by side and can be stopped."""

import threading

import grpc
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sound import RATE, cut, name_of, played

from earmark import InputError, Recording
from earmark.store import filters
from earmark.store.catalogue import Catalogue
from earmark.store.catalogue_writing import write_catalogue
from earmark.store.entry import Entry
from earmark.store.file_state import FileState
from earmark_api.v1 import catalog_pb2, catalog_pb2_grpc

PATHS = ["/a", "/a.b", "/a/a", "/a/a/a", "/a/b", "/a0", "/ab/a", "/b/'?", "/b/\udce9"]
WORDS = ["", "one", "ONE", "é", "É", "'; --"]
RECORDINGS = [
    Recording(
        id=str(n), path=path, duration=1, title=WORDS[n % 6] or None, extra={"shelf": "one"} if n % 2 else {}
    )
    for n, path in enumerate(PATHS)
]
ENDLESS = "key < (SELECT sum(hash(range)) FROM range(1000000000000000))"


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    path = tmp_path_factory.mktemp("filters") / "catalogue.duckdb"
    write_catalogue(path, None, (), [Entry(n, r, FileState(0, 0, "")) for n, r in enumerate(RECORDINGS)])
    return Catalogue(path)


def test_rows_are_found_by_key_when_they_outgrow_the_cache(catalogue, monkeypatch):
    monkeypatch.setattr("earmark.store.catalogue._KEYS_PER_PAGE", 2)
    monkeypatch.setattr("earmark.store.catalogue._MAX_CACHED_PAGES", 2)
    for keys in [0, 5], [1, 8, 99], [0, 4, 7], [8]:
        found = {key: entry.recording for key, entry in catalogue.by_keys(keys).items()}
        assert found == {key: RECORDINGS[key] for key in keys if key < len(RECORDINGS)}


@given(
    st.fixed_dictionaries(
        {},
        optional={
            "path": st.lists(st.sampled_from([*PATHS, "/", "/a/", "/b", "/c"])),
            "title": st.lists(st.sampled_from(WORDS)),
            "extra.Shelf": st.lists(st.sampled_from(WORDS)),
        },
    )
)
def test_a_filter_means_what_a_loop_would(catalogue, where):
    def passes(recording, field, value):
        if field == "path":
            return f"{recording.path}/".startswith(value.rstrip("/") + "/")
        text = recording.title if field == "title" else recording.extra.get("shelf")
        return (text or "").lower() == value.lower()

    expected = [
        recording
        for recording in RECORDINGS
        if all(any(passes(recording, field, value) for value in where[field]) for field in where)
    ]
    assert [entry.recording for entry in catalogue.entries(where)] == expected


@pytest.mark.parametrize("field", ["id", "path"])
def test_a_filter_may_list_very_many_values(field, client, collection, music):
    wanted = collection.recording(music / "1" / "piano.flac")
    where = {field: [*(f"/{number:012x}" for number in range(25_000)), getattr(wanted, field)]}
    assert client.recordings(where=where) == (wanted,)
    assert name_of(collection.match(cut(played(1), 10, 20), sample_rate=RATE, where=where).best) == "1/piano"


def test_a_filter_of_very_many_fields_is_refused(client):
    assert len(client.recordings(where={f"extra.{number}": ["", "a"] for number in range(100)})) == 12
    with pytest.raises(InputError, match="may name 100 fields"):
        client.recordings(where={f"extra.{number}": "" for number in range(20_000)})


def test_a_long_query_holds_up_no_other_and_ends_with_its_call(server, client, monkeypatch):
    began, ended, entries = threading.Event(), threading.Event(), Catalogue.entries

    def endless(catalogue, *_):
        began.set()
        try:
            return entries(catalogue)
        finally:
            ended.set()

    monkeypatch.setattr(filters, "matching", lambda _: filters.SqlCondition(ENDLESS))
    monkeypatch.setattr(Catalogue, "entries", endless)
    with grpc.insecure_channel(server.address) as channel:
        call = catalog_pb2_grpc.CatalogStub(channel).ListRecordings.future(
            catalog_pb2.ListRecordingsRequest()
        )
        assert began.wait(60)
        assert [client.info().recordings for _ in range(10)] == [12] * 10
        assert not ended.is_set()
        call.cancel()
        assert ended.wait(60)
