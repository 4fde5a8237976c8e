"""The music, the collection and the server that tests in all folders share."""

import os

# As the command does; it must happen before numpy is imported.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
os.environ.setdefault("OMP_NUM_THREADS", "1")

import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings
from sound import PIECES, PLAYERS, played, write

from earmark import Collection
from earmark_api import Client
from earmark_indexer import index
from earmark_server import Server

# A shell's background jobs ignore Ctrl-C, and so would the commands that the tests interrupt.
signal.signal(signal.SIGINT, signal.default_int_handler)

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def music(tmp_path_factory):
    """Four pieces in three performances each, as ``PIECE/PLAYER.flac``."""
    folder = tmp_path_factory.mktemp("music")
    for piece in PIECES:
        for player in PLAYERS:
            write(folder / str(piece) / f"{player}.flac", played(piece, player), artist=player)
    return folder


@pytest.fixture(scope="session")
def db(music, tmp_path_factory):
    """Shared by all tests, so none may change it."""
    path = tmp_path_factory.mktemp("shared") / "db"
    assert index(music, path).added == len(PIECES) * len(PLAYERS)
    return path


@pytest.fixture
def own_db(db, tmp_path):
    """A copy of that collection, which a test may change."""
    return shutil.copytree(db, tmp_path / "db")


@pytest.fixture(scope="session")
def collection(db):
    with Collection(db) as opened:
        yield opened


@pytest.fixture(scope="session")
def server(db):
    with Server(db, port=0) as running:
        yield running


@pytest.fixture(scope="session")
def client(server):
    with Client(server.address) as connected:
        yield connected
