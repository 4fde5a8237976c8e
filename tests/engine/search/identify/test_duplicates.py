"""Grouping the recordings of a collection that hold the same audio."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from command import lines
from sound import RATE, cut, encode, played, write

from earmark import Collection
from earmark_api import Client
from earmark_bench.data.degradations import at_speed
from earmark_indexer import index
from earmark_server import Limits, Server


@pytest.fixture(scope="module")
def untidy(tmp_path_factory):
    """A collection whose audio is gone."""
    music = tmp_path_factory.mktemp("untidy") / "music"
    a, b, c = (cut(played(piece), 18, 40) for piece in range(3))
    write(music / "a.flac", a)
    encode(music / "a.mp3", a, "libmp3lame")
    write(music / "a-trimmed.wav", cut(a, 4.3, 30))
    write(music / "a-by-another.wav", cut(played(0, "piano"), 16, 35))
    write(music / "b.flac", b)
    write(music / "album.flac", np.concatenate([a, cut(played(20), 0, 30), b]))
    write(music / "c.flac", c)
    write(music / "c-fast.flac", at_speed(c, 1.04))
    write(music / "samples-c.flac", np.concatenate([cut(c, 10, 8), cut(played(21), 0, 25)]))
    write(music / "silent.wav", np.zeros(5 * RATE))
    write(music / "silent-too.wav", np.zeros(5 * RATE))
    index(music, music.parent / "db", only="identify", jobs=1)
    shutil.rmtree(music)
    return music.parent / "db"


@pytest.fixture(scope="module")
def untidy_groups(untidy):
    return Collection(untidy).duplicates()


def test_copies_trims_and_containers_are_grouped(untidy_groups):
    groups = [{Path(r.path).name: r for r in group.recordings} for group in untidy_groups]
    assert sorted(map(sorted, groups)) == [
        ["a-trimmed.wav", "a.flac", "a.mp3", "album.flac"],
        ["album.flac", "b.flac"],
        ["c-fast.flac", "c.flac"],
    ]
    album = next(group for group in groups if "b.flac" in group)["album.flac"]
    assert (album.start, album.end) == pytest.approx((70, 110), abs=1)


def test_other_performances_are_no_duplicates(collection):
    assert collection.duplicates() == ()


def test_the_same_groups_on_the_command_line_and_over_grpc(untidy, untidy_groups):
    with Server(untidy, port=0, limits=Limits(workers=1)) as server, Client(server.address) as client:
        assert client.duplicates() == untidy_groups
    assert [len(line["recordings"]) for line in lines("duplicates", "--db", untidy)] == [4, 2, 2]


def test_copies_in_the_collection_give_one_detection(untidy):
    (found,) = Collection(untidy).monitor(cut(played(0), 10, 55), sample_rate=RATE)
    assert Path(found.path).name in ("a.flac", "a.mp3", "album.flac")
