"""A damaged cache of kernels, or a numba with other private names, costs only time."""

import os
import struct
import subprocess
import sys

import numba
import pytest
from numba.core import caching

from earmark.runtime.jit import kernel

FACTOR = 1234.5678


def scaled(value):
    return value * FACTOR


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    return tmp_path


def is_loaded(value=2.0):
    """Whether a fresh kernel came from the cache. Either way it must be right."""
    compiled = kernel(scaled)
    assert compiled(value) == value * FACTOR
    return bool(compiled.stats.cache_hits)


HARMS = {
    "empty": lambda content: b"",
    "cut": lambda content: content[: len(content) // 2],
    "zeroed": lambda content: bytes(len(content)),
    "hole": lambda content: content[:40] + bytes(len(content) - 60) + content[-20:],
}


@pytest.mark.parametrize("suffix", ["nbc", "nbi"])
@pytest.mark.parametrize("harm", HARMS)
def test_a_damaged_file_is_replaced(harm, suffix, cache):
    assert not is_loaded()
    (path,) = cache.rglob(f"*.{suffix}")
    path.write_bytes(HARMS[harm](path.read_bytes()))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_changed_machine_code_is_not_run(cache):
    assert not is_loaded()
    (path,) = cache.rglob("*.nbc")
    path.write_bytes(path.read_bytes().replace(struct.pack("d", FACTOR), struct.pack("d", 7)))
    assert [is_loaded(), is_loaded()] == [False, True]


def test_the_code_for_other_types_is_not_run(cache):
    assert [is_loaded(2.0), is_loaded(2)] == [False, False]
    for_floats, for_integers = sorted(cache.rglob("*.nbc"))
    for_floats.write_bytes(for_integers.read_bytes())
    assert [is_loaded(2.5), is_loaded(2.5), is_loaded(2)] == [False, True, True]


def test_a_cache_that_cannot_be_written_is_done_without(cache):
    assert not is_loaded()
    for path in [*cache.rglob("*.nb?")]:
        path.unlink()
        path.mkdir()
    assert not is_loaded()


def test_a_numba_whose_cache_has_other_methods_still_compiles(cache, monkeypatch):
    monkeypatch.setattr(caching.Cache, "_load_overload", None)
    monkeypatch.setattr(caching.IndexDataCacheFile, "save", lambda self, key, data, more: None)
    assert [is_loaded(), is_loaded()] == [False, False]


PROGRAM = """
import sys
import numba.core.caching, numba.core.environment, numba.core.runtime.nrt, numba.core.serialize
from numba.core.registry import cpu_target

cpu_target.target_context.refresh()  # numba's own modules take their names first
{change}
from earmark.runtime.jit import kernel

def doubled(value):
    return 2 * value

kernels = [kernel(doubled), kernel(doubled)]
print([(compiled(21), len(compiled.stats.cache_hits)) for compiled in kernels])
"""
CHANGES = {
    "moved": "del numba.core.caching.FunctionCache, numba.core.runtime.nrt.rtsys",
    "renamed": """
environment = numba.core.environment
environment.rebuilt, environment._rebuild_env.__qualname__ = environment._rebuild_env, "rebuilt"
environment.Environment.__reduce__ = lambda self: (environment.rebuilt, ("builtins", [], self.env_name))
del environment._rebuild_env
""",
}


@pytest.mark.parametrize("change", CHANGES)
def test_kernels_are_still_cached_when_private_names_change(change, tmp_path):
    (program := tmp_path / "program.py").write_text(PROGRAM.format(change=CHANGES[change]))
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    done = subprocess.run([sys.executable, program], capture_output=True, text=True, env=environment)
    assert done.stdout == "[(42, 0), (42, 1)]\n", done.stderr
