"""The files that the examples of the manual and of the docstrings name."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from pages import ROOT, blocks
from sound import cut, encode, noise, played, sung, write, write_midi, write_progression, write_tune

from earmark import Collection
from earmark_bench.data.synthesis import compose
from earmark_indexer import index
from earmark_server import Limits, Server


@pytest.fixture(scope="session")
def props(music, tmp_path_factory):
    """Every file that an example names."""
    folder = tmp_path_factory.mktemp("props")
    (folder / "tapes").mkdir()
    for name in "piece", "song", "sonata", "waltz", "original", "first", "take":
        shutil.copy(music / "0" / "piano.flac", folder / f"{name}.flac")
    shutil.copy(music / "0" / "guitar.flac", folder / "second.flac")
    shutil.copytree(music, folder / "works", ignore=shutil.ignore_patterns("2", "3", "strings*"))
    shutil.copytree(music / "1", folder / "Music", ignore=shutil.ignore_patterns("strings*"))
    for name in "clip.wav", "tapes/0412.wav":
        write(folder / name, cut(played(1), 20, 10))
    shutil.copy(encode(folder / "cover.mp3", cut(played(0), 0, 30), "libmp3lame"), folder / "broadcast.mp3")
    shutil.copy(write_midi(folder / "score.mid", compose(0, "ABAC")), folder / "theme.mid")
    write(folder / "field.wav", sung([0, 0.5, 1], [1, 1.1, 0.9])[0])
    write(folder / "hummed.wav", sung([-4], [1.2])[0])
    write_tune(folder / "tune.mid")
    write_progression(folder / "labelled" / "cadence.wav", 0)
    # Two files of a logger, across the change to summer time.
    on_air = np.concatenate([noise(10), cut(played(1), 0, 40), noise(10), cut(played(0), 0, 30)])
    write(folder / "logger" / "2026-03-29_01-59-30.flac", cut(on_air, 0, 30))
    write(folder / "logger" / "2026-03-29_03-00-00.flac", cut(on_air, 30, 60))
    (folder / "first.lab").write_text("0 10 opening\n")
    (folder / "score.toml").write_text(*blocks(ROOT / "docs" / "compare.md", "toml"))
    (folder / "tapes.csv").write_text(*blocks(ROOT / "docs" / "archive.md", "csv"))
    index([folder / "Music", folder / "take.flac", folder / "second.flac"], folder / "earmark.db")
    with Collection(folder / "earmark.db") as collection:
        collection.update(folder / "take.flac", {"id": "3fa85f64c0de", "work": "Für Elise"})
        collection.update(folder / "second.flac", {"work": "Für Elise"})
        aired = {"station": "Radio One", "started": "2026-03-28T14:00", "timezone": "Europe/Berlin"}
        list(collection.monitor(folder / "broadcast.mp3", store=True, **aired))
    return folder


@pytest.fixture
def example_folder(props, tmp_path, monkeypatch):
    """A copy of those files, as the current folder."""
    monkeypatch.chdir(shutil.copytree(props, tmp_path / "here"))
    monkeypatch.delenv("EARMARK_DB", raising=False)
    with Collection("earmark.db") as collection:
        collection.relocate(props, Path.cwd())
    shutil.copytree("earmark.db", "music.db")


@pytest.fixture(scope="session")
def example_server(props):
    with Server(props / "earmark.db", port=0, limits=Limits(workers=1)) as server:
        yield server


@pytest.fixture
def server_to_change(example_folder):
    with Server("earmark.db", port=0, allow_write=True, limits=Limits(workers=1)) as server:
        yield server
