"""A server that freezes, an upload that breaks off, and memory that runs out."""

import errno
import io
import json
import logging
import os
import socket
import socketserver
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import grpc
import psutil
import pytest
from command import COMMAND, run
from sound import RATE, cut, played, write

from earmark import Collection, InputError, LimitError
from earmark.errors import is_out_of_memory
from earmark_api import Client, ServerError, watchdog
from earmark_api.connection import CHUNK_BYTES
from earmark_api.v1 import catalog_pb2, catalog_pb2_grpc
from earmark_server import Limits, Server

CLIP = cut(played(0), 10, 5)
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")


@pytest.fixture
def watchful(monkeypatch):
    monkeypatch.setattr(watchdog, "_PAUSE_SECONDS", 0.05)
    monkeypatch.setattr(watchdog, "_CHECK_SECONDS", 1.0)


@pytest.fixture(scope="module")
def long_wav(tmp_path_factory):
    content = write(tmp_path_factory.mktemp("long") / "long.wav", played(9), subtype="PCM_16").read_bytes()
    assert len(content) > 3 * CHUNK_BYTES
    return content


def codes_logged(caplog, method, count):
    for _ in range(1200):
        lines = [json.loads(line) for line in caplog.messages if f'"{method}"' in line]
        if len(lines) >= count:
            break
        time.sleep(0.05)
    return [line["code"] for line in lines]


def test_every_kind_of_call_gives_up_on_a_frozen_server(db, watchful):
    command = [*COMMAND, "serve", "--db", db, "--port", "0", "--workers", "1", "--json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            with (
                Client(json.loads(process.stdout.readline())["address"]) as client,
                ThreadPoolExecutor(6) as pool,
            ):
                assert client.info().recordings == 12
                psutil.Process(process.pid).suspend()
                calls = [
                    pool.submit(client.info),
                    pool.submit(client.duplicates),
                    pool.submit(client.identify, bytes(30 << 20)),
                    pool.submit(client.tempo, CLIP, sample_rate=RATE, track=1),
                    pool.submit(list, client.monitor(CLIP, sample_rate=RATE)),
                ]
                for call in calls:
                    with pytest.raises(ServerError, match="has not answered for 2 s"):
                        call.result(60)
                psutil.Process(process.pid).resume()
                assert client.info().recordings == 12
        finally:
            process.kill()


def test_a_slow_call_is_waited_for_even_by_a_server_with_the_defaults_of_grpc(watchful):
    """It has no health service, allows few pings, and knows no sound tracks."""

    class Slow(catalog_pb2_grpc.CatalogServicer):
        def GetInfo(self, *_):
            return catalog_pb2.CollectionInfo()

        def FindDuplicates(self, *_):
            time.sleep(3)
            yield catalog_pb2.DuplicateGroup()

    server = grpc.server(ThreadPoolExecutor(2))
    catalog_pb2_grpc.add_CatalogServicer_to_server(Slow(), server)
    port = server.add_insecure_port("127.0.0.1:0")
    server.start()
    try:
        with Client(f"127.0.0.1:{port}") as client:
            assert len(client.duplicates()) == 1
            with pytest.raises(ServerError, match="too old to choose a sound track"):
                client.identify(b"RIFF", track=2)
    finally:
        server.stop(0)


def test_an_upload_over_a_congested_link_is_not_taken_for_a_frozen_server(server, long_wav, watchful):
    def carry(source, target):
        carried = 0
        with suppress(OSError):
            while chunk := source.recv(1 << 16):
                if carried < CHUNK_BYTES <= carried + len(chunk):
                    time.sleep(3)  # longer than both checks
                target.sendall(chunk)
                carried += len(chunk)
            target.shutdown(socket.SHUT_WR)

    class Link(socketserver.BaseRequestHandler):
        def handle(self):
            with socket.create_connection(("127.0.0.1", server.port)) as far, ThreadPoolExecutor() as pool:
                pool.submit(carry, far, self.request)
                carry(self.request, far)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Link) as link:
        threading.Thread(target=link.serve_forever).start()
        try:
            with Client(f"127.0.0.1:{link.server_address[1]}") as client:
                assert client.identify(long_wav).matches == ()
        finally:
            link.shutdown()


class FailingDisk(io.BytesIO):
    label = "bad.wav"

    def read(self, size=-1):
        if self.tell() >= 2 * CHUNK_BYTES:
            time.sleep(0.1)  # so that the server has had all that came before
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return super().read(size)


def test_a_file_that_cannot_be_read_to_its_end_is_never_taken_for_whole(own_db, long_wav, caplog):
    caplog.set_level(logging.INFO, "earmark.server")
    with (
        Server(own_db, port=0, allow_write=True, limits=Limits(workers=1)) as server,
        Client(server.address) as client,
    ):
        client.remove(client.add(long_wav).id)  # from now on, a worker is ready for the next write
        commit = client.info().commit
        for ask in client.identify, client.tempo, *[client.add] * 5:
            with pytest.raises(InputError, match=r"^bad\.wav: Input/output error$"):
                ask(FailingDisk(long_wav))
        assert codes_logged(caplog, "AddRecording", 6) == ["OK"] + ["CANCELLED"] * 5
    assert Collection(own_db).info().commit == commit
    assert [record.message for record in caplog.records if record.exc_info] == []


@pytest.mark.parametrize("ending", ["cancelled", "deadline", "hung up"])
def test_an_upload_that_breaks_off_adds_nothing(own_db, long_wav, ending, caplog):
    caplog.set_level(logging.INFO, "earmark.server")
    sent, release = threading.Event(), threading.Event()

    def requests():
        yield catalog_pb2.AddRecordingRequest(data=long_wav[:CHUNK_BYTES])
        sent.set()
        release.wait(60)

    with (
        Server(own_db, port=0, allow_write=True, limits=Limits(workers=1)) as server,
        Client(server.address) as client,
    ):
        client.remove(client.add(long_wav).id)
        commit = client.info().commit
        with grpc.insecure_channel(server.address) as channel:
            add = catalog_pb2_grpc.CatalogStub(channel).AddRecording
            call = add.future(requests(), timeout=0.5 if ending == "deadline" else None)
            sent.wait(60)
            time.sleep(0.2)
            {"cancelled": call.cancel, "deadline": call.exception, "hung up": channel.close}[ending]()
        release.set()
        assert codes_logged(caplog, "AddRecording", 2)[1] != "OK"
    assert Collection(own_db).info().commit == commit


def test_a_web_upload_that_breaks_off_is_not_searched_with(db, long_wav, caplog):
    caplog.set_level(logging.INFO, "earmark.server")
    framings = [
        f"Content-Length: {len(long_wav)}\r\n\r\n",
        f"Transfer-Encoding: chunked\r\n\r\n{len(long_wav):x}\r\n",
    ]
    with Server(db, port=0, web_port=0, limits=Limits(workers=1)) as server:
        for framing in framings:
            with socket.create_connection(("127.0.0.1", server.web_port), timeout=60) as connection:
                connection.sendall(f"POST /api/identify HTTP/1.1\r\nHost: localhost\r\n{framing}".encode())
                connection.sendall(long_wav[:CHUNK_BYTES])
                connection.shutdown(socket.SHUT_WR)
                assert connection.recv(12) == b""
        assert codes_logged(caplog, "web.identify", 2) == ["CANCELLED"] * 2


@pytest.mark.parametrize("command", ["tempo", "identify"])
def test_standard_input_that_cannot_be_read_is_one_line(command, db, tmp_path):
    with (tmp_path / "only for writing").open("wb") as file:
        done = run(command, "-", stdin=file, status=1, env=os.environ | {"EARMARK_DB": str(db)})
    assert done.stderr == "earmark: standard input: Bad file descriptor\n"


def command_after(preparation, *arguments, **options):
    program = f"{preparation}\nfrom earmark_cli import main\nmain()"
    done = subprocess.run(
        [sys.executable, "-c", program, *map(str, arguments)], capture_output=True, text=True, **options
    )
    assert done.returncode == 1
    return done.stderr


@linux_only
def test_a_command_that_runs_out_of_memory_says_so_and_goes_on(tmp_path):
    limit = "import resource\nresource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))"
    with (tmp_path / "huge").open("w+b") as huge:
        huge.truncate(2 << 30)
        said = command_after(limit, "tempo", "-", tmp_path / "missing.wav", stdin=huge).splitlines()
    assert (said[0], len(said)) == ("earmark: -: there is not enough memory for this", 2)


@pytest.mark.parametrize(
    ("failure", "line"),
    [
        ("bytearray(1 << 60)", "there is not enough memory for this"),
        ("__import__('pickle').loads(b'')", "a file or a pipe ended too early: Ran out of input"),
    ],
)
def test_no_command_ends_in_a_traceback_or_a_bare_abort(failure, line):
    preparation = f"import earmark\nearmark.Collection = lambda _: {failure}"
    assert command_after(preparation, "info") == f"earmark: {line}\n"


def test_the_ways_in_which_libraries_run_out_of_memory_are_known():
    import duckdb
    import faiss
    import numpy as np

    for exhaust in (
        lambda: np.zeros(1 << 60, np.uint8),
        lambda: __import__("mmap").mmap(-1, 1 << 60),
        lambda: faiss.Float32Vector().resize(1 << 58),
        lambda: duckdb.connect(config={"memory_limit": "1MB"}).execute(
            "SELECT list(range) FROM range(9999999)"
        ),
    ):
        with pytest.raises(Exception) as raised:
            exhaust()
        assert is_out_of_memory(raised.value)
    assert not is_out_of_memory(InputError("std::bad_alloc.wav: holds no audio"))


@linux_only
def test_a_worker_that_runs_out_of_memory_costs_one_call(own_db, music, capfd):
    path = music / "0" / "piano.flac"
    with Server(own_db, port=0, limits=Limits(workers=1)) as server, Client(server.address) as client:
        bpm = client.tempo(path).bpm
        (worker,) = (
            child for child in psutil.Process().children() if child.cmdline()[4:6] == [str(own_db), "10"]
        )
        before = worker.rlimit(psutil.RLIMIT_AS)
        worker.rlimit(psutil.RLIMIT_AS, (worker.memory_info().vms + (8 << 20), before[1]))
        with pytest.raises(LimitError, match="too little memory"):
            client.tempo(cut(played(0), 0, 30).repeat(8), sample_rate=1000)
        worker.rlimit(psutil.RLIMIT_AS, before)
        assert client.tempo(path).bpm == bpm
    assert "Traceback" not in capfd.readouterr().err
