"""The server as it is run for others: writes, tokens, TLS, limits, cancellation, logs and metrics."""

import json
import os
import signal
import subprocess
import threading
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path

import grpc
import numpy as np
import psutil
import pytest
import trustme
from command import COMMAND, lines, run
from sound import RATE, cut, name_of, played, write

import earmark
from earmark import Collection, CollectionError, InputError, LimitError, NotFoundError
from earmark.writing.writer import open_writer
from earmark_api import Client, ServerError
from earmark_api.v1 import analysis_pb2, analysis_pb2_grpc, search_pb2, search_pb2_grpc
from earmark_server import Limits, Server, operations
from earmark_server.access import check_exposure

READER, WRITER = "r" * 20, "w" * 20
CLIP = cut(played(0), 10, 5)
LIMITS = Limits(upload_bytes=8 << 20, duration=100, top=20, workers=1, waiting=8, streams=1, stall_seconds=4)


@contextmanager
def serving(db, log, *options):
    with log.open("w") as errors:
        process = subprocess.Popen(
            [*COMMAND, "serve", "--db", db, "--port", "0", "--json", *options], stdout=-1, stderr=errors
        )
    with process:
        try:
            yield process, json.loads(process.stdout.readline())["address"]
        finally:
            process.kill()


@pytest.fixture(scope="module")
def limited(db):
    with Server(db, port=0, metrics_port=0, limits=LIMITS) as server, Client(server.address) as client:
        yield server, client


def metric(server, name):
    opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    with opener.open(f"http://127.0.0.1:{server.metrics_port}/metrics") as page:
        values = dict(line.rsplit(" ", 1) for line in page.read().decode().splitlines() if line[0] != "#")
    return float(values.get(name, 0))


def wait_until(condition):
    assert any(condition() or time.sleep(0.05) for _ in range(1200))


def test_it_is_read_only_by_default(client, music):
    recording = client.recordings()[0]
    for change in (
        lambda: client.remove(recording.id),
        lambda: client.update(recording.id, {}),
        lambda: client.add(recording.path),
    ):
        with pytest.raises(ServerError, match=r"PERMISSION_DENIED.*read-only"):
            change()


def test_acknowledged_writes_survive_a_kill(own_db, music, tmp_path):
    new = write(tmp_path / "new.flac", cut(played(9), 0, 10), artist="band")
    with serving(own_db, tmp_path / "log", "--allow-write") as (process, address), Client(address) as client:
        added = client.add(new, name="../../HEAD", metadata={"id": "mine", "Shelf": "A"})
        assert Path(added.path).parent.parent == own_db / "uploads"
        assert client.identify(new).best.id == "mine"
        with pytest.raises(InputError, match="belongs to"):
            client.add(new, metadata={"id": "mine"})
        with pytest.raises(InputError, match=f"^{tmp_path / 'log'}: "):
            client.add(tmp_path / "log")
        with pytest.raises(NotFoundError):
            client.remove(music / "0")
        with open_writer(own_db), pytest.raises(CollectionError, match=f"written by process {os.getpid()}"):
            client.remove("mine")
        changed = client.update("mine", {"title": "Mine", "artist": "", "path": "/elsewhere"})
        lines("remove", music / "0" / "piano.flac", "--server", address)
        workers = psutil.Process(process.pid).children()
    assert (changed.title, changed.artist, changed.path) == ("Mine", None, added.path)
    assert (Collection(own_db).recording("mine"), Collection(own_db).info().recordings) == (changed, 12)
    assert earmark.verify(own_db, audio=True).damage == ()
    assert len(list(own_db.glob("uploads/*"))) == 1
    wait_until(lambda: not any(worker.is_running() and worker.status() != "zombie" for worker in workers))


def test_a_client_cannot_make_it_read_a_path(server, tmp_path):
    secret = str(write(tmp_path / "secret.flac", CLIP))
    with grpc.insecure_channel(server.address) as channel:
        identify, tempo = (
            search_pb2_grpc.SearchStub(channel).Identify,
            analysis_pb2_grpc.AnalysisStub(channel).Tempo,
        )
        for call, request, code in [
            (identify, search_pb2.IdentifyRequest(options={"id": secret}), "NOT_FOUND"),
            (identify, search_pb2.IdentifyRequest(data=secret.encode()), "INVALID_ARGUMENT"),
            (tempo, analysis_pb2.TempoRequest(file={"id": secret}), "NOT_FOUND"),
            (tempo, analysis_pb2.TempoRequest(file={"role": "audio", "name": secret}), "INVALID_ARGUMENT"),
            (tempo, analysis_pb2.TempoRequest(file={"role": "plot", "data": b"x"}), "INVALID_ARGUMENT"),
        ]:
            assert call.future(iter([request])).code().name == code


def test_tls_and_tokens(own_db, tmp_path):
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    for name, pem in (
        ("ca", authority.cert_pem),
        ("cert", issued.cert_chain_pems[0]),
        ("key", issued.private_key_pem),
    ):
        pem.write_to_path(tmp_path / name)
    (tmp_path / "tokens").write_text(f"# staff\r\nread {READER} the reading room\r\nWRITE {WRITER}\r\n")
    options = {"tokens": tmp_path / "tokens", "tls_cert": tmp_path / "cert", "allow_write": True, "port": 0}
    with pytest.raises(InputError, match="no PEM certificate"):
        Server(own_db, tls_key=tmp_path / "ca", **options)
    with Server(own_db, tls_key=tmp_path / "key", limits=LIMITS, **options) as server:
        for token, ca, problem in [
            (None, tmp_path / "ca", "UNAUTHENTICATED: this server needs a token"),
            ("x" * 20, tmp_path / "ca", "UNAUTHENTICATED: the token is not known"),
            (READER, None, "cannot reach"),
        ]:
            with Client(server.address, token=token, ca=ca) as client:
                for ask in client.info, client.duplicates, lambda: client.tempo(CLIP, sample_rate=RATE):
                    with pytest.raises(ServerError, match=problem):
                        ask()
        environment = os.environ | {"EARMARK_TLS_CA": str(tmp_path / "ca"), "EARMARK_TOKEN": READER}
        first_id = lines("list", "--server", f"grpcs://{server.address}", env=environment)[0]["id"]
        assert (
            "may only read"
            in run("remove", first_id, "--server", server.address, env=environment, status=1).stderr
        )
        with Client(server.address, token=WRITER, ca=tmp_path / "ca") as client:
            assert client.remove(first_id)[0].id == first_id


def test_beyond_loopback_needs_a_token_or_so_many_words():
    for host in "0.0.0.0", "::", "", "archive.example":
        with pytest.raises(InputError, match="beyond loopback"):
            check_exposure(host, has_tokens=False, allow_anyone=False)
        check_exposure(host, has_tokens=True, allow_anyone=False)
        check_exposure(host, has_tokens=False, allow_anyone=True)
    for host in "127.0.0.2", "[::1]", "localhost":
        check_exposure(host, has_tokens=False, allow_anyone=False)


@pytest.mark.parametrize(
    "text", ["", "read short", f"admin {WRITER}", WRITER, f"read {WRITER}\nwrite {WRITER}"]
)
def test_a_bad_file_of_tokens_is_named_but_not_quoted(text, db, tmp_path):
    (tmp_path / "tokens").write_text(text)
    with pytest.raises(InputError, match="tokens: ") as raised:
        Server(db, port=0, tokens=tmp_path / "tokens")
    assert WRITER not in str(raised.value)


def test_limits_have_their_status(limited):
    server, client = limited
    with pytest.raises(InputError, match="top may be up to 20"):
        client.match(CLIP, sample_rate=RATE, top=21)
    with pytest.raises(LimitError, match="uploads of up to"):
        client.identify(bytes(9 << 20))
    for ask in client.versions, client.chords:
        with pytest.raises(LimitError, match="up to 100 s"):
            ask(np.zeros(200_000), sample_rate=1000)
    assert name_of(client.identify(CLIP, sample_rate=RATE).best) == "0/guitar"
    assert metric(server, 'earmark_calls_total{code="RESOURCE_EXHAUSTED",method="Identify"}') == 1
    assert metric(server, "earmark_recordings") == 12


def stalled(first, release):
    yield first
    release.wait(60)


def test_stalled_uploads_starve_nothing_and_end(limited):
    (server, client), release = limited, threading.Event()
    with grpc.insecure_channel(server.address) as channel:
        stub = search_pb2_grpc.SearchStub(channel)
        calls = [
            stub.Identify.future(stalled(search_pb2.IdentifyRequest(data=b"RIFF"), release))
            for _ in range(100)
        ]
        stream = stub.Monitor(stalled(search_pb2.MonitorRequest(), release))
        assert client.identify(CLIP, sample_rate=RATE).matches
        wait_until(lambda: metric(server, 'earmark_working{lane="streams"}'))
        with pytest.raises(LimitError, match="busy with 1 streams"):
            list(client.monitor(CLIP, sample_rate=RATE))
        assert {call.code().name for call in calls} == {"DEADLINE_EXCEEDED"}
        stream.cancel()
        release.set()
    wait_until(lambda: not metric(server, 'earmark_working{lane="streams"}'))


def workers_of(db, niceness):
    return [child for child in psutil.Process().children() if child.cmdline()[4:6] == [str(db), niceness]]


def test_slow_work_starves_no_search_and_stops_with_its_deadline(own_db, music):
    path = music / "0" / "piano.flac"
    with (
        Server(own_db, port=0, metrics_port=0, limits=LIMITS) as server,
        Client(server.address) as client,
        Client(server.address, timeout=3) as hasty,
        ThreadPoolExecutor() as pool,
    ):
        client.tempo(path)
        (worker,) = workers_of(own_db, "10")
        worker.suspend()  # work that never ends
        slow = [pool.submit(hasty.tempo, path) for _ in range(2)]
        wait_until(lambda: metric(server, 'earmark_admitted{lane="analyses"}') == 2)
        with pytest.raises(LimitError, match="busy with 2 analyses"):
            client.chords(path)
        assert client.identify(path).matches
        assert all("DEADLINE_EXCEEDED" in str(call.exception()) for call in slow)
        wait_until(lambda: not worker.is_running())
        assert client.tempo(path).bpm


def test_a_long_search_moves_to_the_slow_lane_and_a_crash_costs_one_call(own_db, music, monkeypatch):
    path = music / "0" / "piano.flac"
    with (
        Server(own_db, port=0, metrics_port=0, limits=LIMITS) as server,
        Client(server.address) as client,
        ThreadPoolExecutor() as pool,
    ):
        (worker,) = workers_of(own_db, "0")
        worker.suspend()
        call = pool.submit(client.identify, path)
        wait_until(lambda: metric(server, 'earmark_working{lane="searches"}'))
        worker.kill()
        assert "INTERNAL: the worker crashed" in str(call.exception())
        answer = client.identify(path)
        assert not workers_of(own_db, "10")
        monkeypatch.setattr(operations, "_QUICK_CPU_SECONDS", 1e-9)
        assert client.identify(path) == answer
        assert workers_of(own_db, "10")


def test_sigterm_drains_and_each_call_is_logged(db, music, tmp_path):
    content, release = (music / "0" / "piano.flac").read_bytes(), threading.Event()

    def requests():
        yield from stalled(search_pb2.IdentifyRequest(data=content[:1000]), release)
        yield search_pb2.IdentifyRequest(data=content[1000:])

    with (
        serving(db, tmp_path / "log", "--workers", "1") as (process, address),
        grpc.insecure_channel(address) as channel,
    ):
        stub = search_pb2_grpc.SearchStub(channel)
        call = stub.Identify.future(requests())
        assert stub.Match.future(iter([search_pb2.MatchRequest(data=b"?")])).code().name == "INVALID_ARGUMENT"
        for member in process, *psutil.Process(process.pid).children():
            member.send_signal(signal.SIGTERM)
        wait_until(lambda: "cannot reach" in run("info", "--server", address, status=None).stderr)
        release.set()
        assert name_of(call.result().matches[0]) == "0/piano"
        assert process.wait(60) == 0
    log = [json.loads(line) for line in (tmp_path / "log").read_text().splitlines()]
    assert [(entry["method"], entry["code"], entry["upload_bytes"]) for entry in (log[0], log[-1])] == [
        ("Match", "INVALID_ARGUMENT", 1),
        ("Identify", "OK", len(content)),
    ]
