"""Clients that stall on one of the server's ports take down neither that port nor another."""

import json
import socket
import ssl
import subprocess
import sys
import threading
from contextlib import ExitStack, contextmanager, suppress

import httpx
import psutil
import pytest
import trustme

from earmark_api import Client
from earmark_server import Limits, Server

DESCRIPTORS = 128
HALF_A_REQUEST = b"GET / HTTP/1.1\r\n"
HALF_A_BODY = b"POST /api/identify HTTP/1.1\r\nHost: localhost\r\nContent-Length: 9999\r\n\r\nRIFF"
UNREAD_RESPONSES = b"GET /page.css HTTP/1.1\r\nHost: localhost\r\n\r\n" * 2000
WITH_FEW_DESCRIPTORS = f"""
import resource
resource.setrlimit(resource.RLIMIT_NOFILE, ({DESCRIPTORS}, {DESCRIPTORS}))
from earmark_cli import main
main()
"""


@contextmanager
def connected(port, sent=b""):
    with socket.socket() as connection:
        connection.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        connection.settimeout(60)
        connection.connect(("127.0.0.1", port))
        connection.sendall(sent)
        yield connection


def until_closed(connection):
    """All that it receives. A connection that is not closed fails the test by its timeout."""
    received = b""
    with suppress(ConnectionResetError):
        while chunk := connection.recv(1 << 16):
            received += chunk
    return received


@contextmanager
def dripping(connection):
    done = threading.Event()

    def drip():
        with suppress(OSError):
            while not done.wait(0.05):
                connection.sendall(b"x")

    (thread := threading.Thread(target=drip)).start()
    try:
        yield
    finally:
        done.set()
        thread.join()


@pytest.fixture(scope="module")
def cramped(db):
    """Its time limits are out of reach, so only the budget of descriptors can keep it up."""
    options = "serve --port 0 --web 0 --metrics 0 --workers 1 --max-stall 3600 --json --db".split()  # noqa: SIM905
    command = [sys.executable, "-c", WITH_FEW_DESCRIPTORS, *options, db]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield json.loads(process.stdout.readline())
        finally:
            process.kill()


@pytest.mark.parametrize(
    ("port", "sent"),
    [
        ("web_port", b""),
        ("web_port", HALF_A_REQUEST),
        ("web_port", HALF_A_BODY),
        ("metrics_port", HALF_A_REQUEST),
    ],
    ids=["silent", "headers", "body", "metrics"],
)
def test_more_stalled_connections_than_descriptors_stop_nothing(cramped, port, sent):
    with ExitStack() as stack:
        for _ in range(DESCRIPTORS + 10):
            stack.enter_context(connected(cramped[port], sent))
        http = stack.enter_context(httpx.Client(timeout=60, trust_env=False))
        assert http.get(f"{cramped['web_url']}api/info").json()["recordings"] == 12
        assert stack.enter_context(Client(cramped["address"], timeout=60)).info().recordings == 12
        if port != "metrics_port":  # there, it would wait its turn behind all of them
            assert (
                "earmark_recordings 12"
                in http.get(f"http://127.0.0.1:{cramped['metrics_port']}/metrics").text
            )


def test_silent_grpc_connections_do_not_stop_the_page(cramped):
    with ExitStack() as stack:
        for _ in range(DESCRIPTORS + 10):
            stack.enter_context(connected(cramped["port"]))
        assert httpx.get(cramped["web_url"], timeout=60, trust_env=False).status_code == 200


@pytest.fixture(scope="module")
def impatient(db):
    limits = Limits(workers=1, stall_seconds=0.3)
    with Server(db, port=0, web_port=0, metrics_port=0, limits=limits) as server:
        yield server


@pytest.mark.parametrize("port", ["web_port", "metrics_port", "port"])
def test_a_silent_connection_is_closed(impatient, port):
    with connected(getattr(impatient, port)) as connection:
        assert b"HTTP/1.1" not in until_closed(connection)


@pytest.mark.parametrize(
    ("sent", "status"),
    [
        (HALF_A_REQUEST + b"Endless: ", b""),
        (b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\nGET /", b"HTTP/1.1 200"),
        (HALF_A_BODY, b"HTTP/1.1 408"),
        (HALF_A_BODY.replace(b"localhost", b"refused.example"), b"HTTP/1.1 403"),
    ],
    ids=["headers", "second request", "body", "refused body"],
)
def test_dripping_bytes_do_not_keep_a_connection_open(impatient, sent, status):
    with connected(impatient.web_port, sent) as connection, dripping(connection):
        assert until_closed(connection)[:12] == status


def test_a_client_that_never_reads_is_dropped(impatient):
    def is_held(address):
        return any(each.raddr == address for each in psutil.Process().net_connections())

    with connected(impatient.web_port, UNREAD_RESPONSES) as connection:
        assert connection.recv(12) == b"HTTP/1.1 200"
        pause = threading.Event()
        assert any(not is_held(connection.getsockname()) or pause.wait(0.1) for _ in range(600))


def test_work_that_outlasts_the_limit_is_answered(impatient, collection):
    ids = [recording.id for recording in collection.recordings()[:3]]
    reply = httpx.get(f"{impatient.web_url}api/compare", params={"id": ids}, timeout=300, trust_env=False)
    assert len(reply.json()["versions"]) == 3


def test_an_unfinished_tls_handshake_is_closed(db, tmp_path):
    authority, trust = trustme.CA(), ssl.create_default_context()
    authority.issue_cert("127.0.0.1").private_key_and_cert_chain_pem.write_to_path(pem := tmp_path / "pem")
    authority.configure_trust(trust)
    limits = Limits(workers=1, stall_seconds=1)
    with Server(db, port=0, web_port=0, tls_cert=pem, tls_key=pem, limits=limits) as server:
        with connected(server.web_port, b"\x16\x03\x01\x20\x00") as connection, dripping(connection):
            assert until_closed(connection) == b""
        with (
            connected(server.web_port) as connection,
            trust.wrap_socket(connection, server_hostname="127.0.0.1") as secure,
        ):
            secure.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\nGET /")
            assert until_closed(secure).startswith(b"HTTP/1.1 200")
