"""A large array is not checked anew by every process, unless its file was written to or the pass is old."""

import os

import numpy as np
import pytest

from earmark import CollectionError
from earmark.store import passed_checks
from earmark.store.array_file import MappedArrays, map_arrays, write_arrays


@pytest.fixture
def stored(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    monkeypatch.setattr(passed_checks, "_SETTLED_SECONDS", -1)
    write_arrays(tmp_path / "arrays", {}, {"small": np.ones(10), "large": np.ones(1 << 20)})
    return tmp_path / "arrays"


@pytest.fixture
def checks(monkeypatch):
    names, check = [], MappedArrays._check
    monkeypatch.setattr(MappedArrays, "_check", lambda self, name: (names.append(name), check(self, name)))
    return names


def test_a_pass_spares_the_next_reader_until_it_expires(stored, checks, tmp_path):
    for _ in range(2):
        dict(map_arrays(stored))
    assert checks == ["small", "large", "small"]
    (kept,) = tmp_path.glob("cache/earmark/checks/*")
    os.utime(kept, (0, 0))
    dict(map_arrays(stored))
    map_arrays(stored).check_all()
    assert checks.count("large") == 3


def test_a_write_voids_the_pass_even_if_the_time_is_set_back(stored):
    dict(map_arrays(stored))
    before = stored.stat()
    while stored.stat().st_ctime_ns == before.st_ctime_ns:  # the file system's clock is coarse
        with stored.open("r+b") as file:
            file.seek(before.st_size // 2)
            file.write(b"damage")
        os.utime(stored, ns=(before.st_atime_ns, before.st_mtime_ns))
    with pytest.raises(CollectionError, match="the checksum of 'large' is wrong"):
        dict(map_arrays(stored))


@pytest.mark.parametrize("obstacle", ["new file", "no cache folder"])
def test_without_a_pass_each_reader_checks(obstacle, stored, checks, monkeypatch):
    if obstacle == "new file":
        monkeypatch.setattr(passed_checks, "_SETTLED_SECONDS", 3600)
    else:
        monkeypatch.setenv("XDG_CACHE_HOME", str(stored))
    for _ in range(2):
        dict(map_arrays(stored))
    assert checks.count("large") == 2
