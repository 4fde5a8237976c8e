"""Named arrays in one immutable file, read through one memory map.

The file is a fixed prefix, a JSON header and the arrays. The header gives each array's type, shape, offset
and checksum, and holds version numbers whose meaning is the caller's affair.
"""

import json
import math
import mmap
import os
import struct
import zlib
from abc import abstractmethod
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, TypedDict

import numpy as np

from earmark.arrays import Array, Bytes
from earmark.errors import CollectionError
from earmark.store.durable import write_file
from earmark.store.passed_checks import PassedChecks

MAGIC = b"earmark\0"
SEE_VERIFY = "see 'earmark verify'"

_PREFIX = struct.Struct("<8sII")  # the magic, the header's length in bytes, and the header's CRC-32
_ALIGNMENT_BYTES = 64  # a cache line, and the widest vector register


class DamageError(CollectionError):
    """A stored file is missing or fails its checksum, as opposed to being unreadable for now."""


class _ArrayEntry(TypedDict):
    dtype: str
    shape: tuple[int, ...]
    offset: int  # bytes from the end of the header
    crc32: int


class ArraySet(Mapping[str, Array]):
    """Arrays that are costly to take, and whose size is known without taking them."""

    @property
    @abstractmethod
    def size_bytes(self) -> int: ...


class MappedArrays(ArraySet):
    """The arrays of one file. Each is tested against its checksum when it is first taken.

    Kernels and FAISS trust what they read, so a wrong byte could give a wrong answer or end the process.
    A large array that another process has lately checked is not read again; see ``passed_checks``.
    """

    def __init__(self, path: Path, file: IO[bytes]) -> None:
        """Reads only the header. The arrays stay usable after the file is closed or deleted."""
        self._path = path
        self._checked: dict[str, Array] = {}
        self._passed = PassedChecks(os.fstat(file.fileno()))
        try:
            content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            magic, header_bytes, header_crc32 = _PREFIX.unpack_from(content)
            body_offset = _PREFIX.size + header_bytes
            header_text = content[_PREFIX.size : body_offset]
            if magic != MAGIC or zlib.crc32(header_text) != header_crc32:
                raise DamageError(f"{path}: damaged: its header is broken")
            header = json.loads(header_text)
            self.versions: dict[str, int] = header["versions"]
            self._entries: dict[str, _ArrayEntry] = header["arrays"]
            self._views = {name: _view(content, body_offset, entry) for name, entry in self._entries.items()}
        except (ValueError, struct.error) as error:
            raise DamageError(f"{path}: damaged: it is cut off") from error

    def __getitem__(self, name: str) -> Array:
        if name not in self._checked:
            view = self._views[name]
            if not self._passed.has(name, view.nbytes):
                try:
                    self._check(name)
                except DamageError as error:
                    raise CollectionError(f"{error}; {SEE_VERIFY}") from error
                self._passed.add(name, view.nbytes)
            self._checked[name] = view
        return self._checked[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._views)

    def __len__(self) -> int:
        return len(self._views)

    @property
    def size_bytes(self) -> int:
        return sum(view.nbytes for view in self._views.values())

    def check_all(self) -> None:
        """Read the whole file, and raise ``DamageError`` if a checksum is wrong."""
        for name in self._views:
            self._check(name)

    def _check(self, name: str) -> None:
        if zlib.crc32(_as_bytes(self._views[name]).data) != self._entries[name]["crc32"]:
            self._passed.revoke(name)
            raise DamageError(f"{self._path}: damaged: the checksum of {name!r} is wrong")
        self._checked[name] = self._views[name]


def map_arrays(path: Path) -> MappedArrays:
    with path.open("rb") as file:
        return MappedArrays(path, file)


def write_arrays(path: Path, versions: Mapping[str, int], arrays: Mapping[str, Array]) -> None:
    entries: dict[str, _ArrayEntry] = {}
    body: list[bytes | Array] = []
    offset = 0
    for name, array in arrays.items():
        stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        raw = _as_bytes(stored)
        entries[name] = _ArrayEntry(
            dtype=stored.dtype.str, shape=stored.shape, offset=offset, crc32=zlib.crc32(raw.data)
        )
        padding = _padding_after(len(raw))
        body += [raw, bytes(padding)]
        offset += len(raw) + padding
    header = json.dumps({"versions": versions, "arrays": entries}).encode()
    header += b" " * _padding_after(_PREFIX.size + len(header))
    write_file(path, [_PREFIX.pack(MAGIC, len(header), zlib.crc32(header)), header, *body])


def total_bytes(arrays: Mapping[str, Array]) -> int:
    """Stored arrays are not read for this."""
    if isinstance(arrays, ArraySet):
        return arrays.size_bytes
    return sum(array.nbytes for array in arrays.values())


def _padding_after(size_bytes: int) -> int:
    return -size_bytes % _ALIGNMENT_BYTES


def _as_bytes(array: Array) -> Bytes:
    return array.reshape(-1).view(np.uint8)


def _view(content: mmap.mmap, body_offset: int, entry: _ArrayEntry) -> Array:
    flat = np.frombuffer(content, entry["dtype"], math.prod(entry["shape"]), body_offset + entry["offset"])
    return flat.reshape(entry["shape"])
