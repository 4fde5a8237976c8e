import grpc
import numpy as np
import pytest
from grpc_health.v1 import health_pb2, health_pb2_grpc
from grpc_reflection.v1alpha import reflection_pb2, reflection_pb2_grpc
from sound import RATE, cut, name_of, played, write

from earmark import EarmarkError
from earmark_api import Client, ServerError
from earmark_indexer import index
from earmark_server import Server
from earmark_server.services import catalog

QUESTIONS = ["identify", "match", "versions"]


@pytest.mark.parametrize("question", QUESTIONS)
def test_embedded_and_grpc_give_the_same_answers(question, collection, client, music):
    path = music / "1" / "piano.flac"
    queries = [
        (path, {}),
        (path.read_bytes(), {"start": 11.5, "duration": 14, "top": 2}),
        (cut(played(2), 30, 12), {"sample_rate": RATE}),
        (cut(played(2), 30, 12), {"sample_rate": RATE, "where": {"artist": ["GUITAR", "strings"]}}),
        (collection.recording(path), {"duration": 20}),
        (cut(played(20), 0, 10), {"sample_rate": RATE}),
    ]
    answers = [getattr(collection, question)(query, **options) for query, options in queries]
    assert [getattr(client, question)(query, **options) for query, options in queries] == answers
    assert all(answer.matches for answer in answers[:4])


@pytest.mark.parametrize("question", QUESTIONS)
def test_embedded_and_grpc_give_the_same_errors(question, collection, client, music, tmp_path):
    (tmp_path / "text.wav").write_text("text")
    good = music / "0" / "piano.flac"
    for query, options in [
        (tmp_path / "text.wav", {}),
        (tmp_path / "missing.wav", {}),
        (b"", {}),
        (np.full(9999, np.nan), {"sample_rate": RATE}),
        (good, {"start": 999}),
        (good, {"top": 0}),
        (good, {"where": {"colour": "red"}}),
    ]:
        errors = []
        for asked in collection, client:
            with pytest.raises(EarmarkError) as raised:
                getattr(asked, question)(query, **options)
            errors.append(repr(raised.value))
        assert errors[0] == errors[1]


def test_the_catalogue_is_the_same_page_by_page(collection, client, monkeypatch):
    monkeypatch.setattr(catalog, "MAX_PAGE_SIZE", 5)
    recordings = collection.recordings()
    assert client.recordings() == recordings
    assert client.recordings(after=recordings[1].path, limit=7) == recordings[2:9]
    assert client.recording(recordings[3].id) == recordings[3]
    assert client.info() == collection.info()


def test_an_upload_larger_than_a_grpc_message(client):
    samples = np.stack([played(3)] * 2)
    assert samples.nbytes > 8 << 20
    assert name_of(client.identify(samples, sample_rate=RATE).best) == "3/guitar"


def test_health_and_reflection(server):
    with grpc.insecure_channel(server.address) as channel:
        request = reflection_pb2.ServerReflectionRequest(list_services="")
        reply = next(reflection_pb2_grpc.ServerReflectionStub(channel).ServerReflectionInfo(iter([request])))
        assert {"earmark.v1.Search", "earmark.v1.Catalog"} < {
            s.name for s in reply.list_services_response.service
        }
        for name in "", "earmark.v1.Search":
            status = health_pb2_grpc.HealthStub(channel).Check(health_pb2.HealthCheckRequest(service=name))
            assert status.status == health_pb2.HealthCheckResponse.SERVING


def test_new_commits_are_served_without_a_restart(own_db, tmp_path):
    path = write(tmp_path / "new.flac", cut(played(9), 0, 10))
    with Server(own_db, port=0) as server, Client(server.address) as client:
        assert client.identify(path).matches == ()
        index(path, own_db)
        assert client.identify(path).best.path == str(path)


def test_a_busy_port_is_an_error(server, db):
    with pytest.raises(ServerError, match="in use"):
        Server(db, port=server.port)


def test_a_stopped_server_is_an_error_that_names_it(db):
    with Server(db, port=0) as server:
        pass
    with (
        Client(server.address) as client,
        pytest.raises(ServerError, match=f"{server.address}: cannot reach"),
    ):
        client.info()
