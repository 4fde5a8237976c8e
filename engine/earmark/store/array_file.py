"""Named arrays in one immutable file, read through one memory map."""

import json
import math
import mmap
import struct
import zlib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import IO, Any

import numpy as np

from earmark.arrays import Array
from earmark.errors import CollectionError
from earmark.store.durable import write_file

MAGIC = b"earmark\0"
SEE_VERIFY = "see 'earmark verify'"

_PREFIX = struct.Struct("<8sII")  # magic, the header's length, the header's CRC-32
_ALIGNMENT = 64


class DamageError(CollectionError):
    """A stored file is missing or fails its checksum, as opposed to being unreadable for now."""


def _aligned(size: int) -> int:
    return -(-size // _ALIGNMENT) * _ALIGNMENT


def write_arrays(path: Path, versions: Mapping[str, int], arrays: Mapping[str, Array]) -> None:
    table, body, offset = {}, list[bytes | Array](), 0
    for name, array in arrays.items():
        stored = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
        raw = stored.reshape(-1).view(np.uint8)
        table[name] = {
            "dtype": stored.dtype.str,
            "shape": stored.shape,
            "offset": offset,
            "crc32": zlib.crc32(raw.data),
        }
        body += [raw, bytes(_aligned(len(raw)) - len(raw))]
        offset += _aligned(len(raw))
    header = json.dumps({"versions": versions, "arrays": table}).encode()
    header = header.ljust(_aligned(_PREFIX.size + len(header)) - _PREFIX.size)
    write_file(path, [_PREFIX.pack(MAGIC, len(header), zlib.crc32(header)), header, *body])


class MappedArrays(Mapping[str, Array]):
    """Each array is held against its checksum when it is first asked for.

    Kernels and FAISS trust what they read, so a wrong byte could give a wrong answer or end the process.
    """

    def __init__(self, path: Path, header: Mapping[str, Any], unchecked: Mapping[str, Array]) -> None:
        self._path, self._header, self._unchecked = path, header, unchecked
        self._checked: dict[str, Array] = {}

    def __getitem__(self, name: str) -> Array:
        if name not in self._checked:
            try:
                _check(self._path, self._header, name, self._unchecked[name])
            except DamageError as error:
                raise CollectionError(f"{error}; {SEE_VERIFY}") from error
            self._checked[name] = self._unchecked[name]
        return self._checked[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._unchecked)

    def __len__(self) -> int:
        return len(self._unchecked)


def total_bytes(arrays: Mapping[str, Array]) -> int:
    """Mapped arrays are not read for this."""
    unread = arrays._unchecked if isinstance(arrays, MappedArrays) else arrays
    return sum(array.nbytes for array in unread.values())


def map_arrays(path: Path) -> tuple[dict[str, int], MappedArrays]:
    """The file's versions and arrays. Only the header is read; the arrays outlive the file's name."""
    with path.open("rb") as file:
        header, arrays = _mapped(path, file)
    return header["versions"], MappedArrays(path, header, arrays)


def check_arrays(path: Path, file: IO[bytes]) -> tuple[dict[str, int], dict[str, Array]]:
    """The same of an open file, which is read whole and held against its checksums."""
    header, arrays = _mapped(path, file)
    for name, array in arrays.items():
        _check(path, header, name, array)
    return header["versions"], arrays


def _check(path: Path, header: Mapping[str, Any], name: str, array: Array) -> None:
    if zlib.crc32(array.reshape(-1).view(np.uint8).data) != header["arrays"][name]["crc32"]:
        raise DamageError(f"{path}: damaged: the checksum of {name!r} is wrong")


def _mapped(path: Path, file: IO[bytes]) -> tuple[dict[str, Any], dict[str, Array]]:
    try:
        content = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        magic, length, checksum = _PREFIX.unpack_from(content)
        text = content[_PREFIX.size : _PREFIX.size + length]
        if magic != MAGIC or zlib.crc32(text) != checksum:
            raise DamageError(f"{path}: damaged: its header is broken")
        header, body = json.loads(text), _PREFIX.size + length
        return header, {name: _view(content, body, entry) for name, entry in header["arrays"].items()}
    except (ValueError, struct.error) as error:
        raise DamageError(f"{path}: damaged: it is cut off") from error


def _view(content: mmap.mmap, body: int, entry: Mapping[str, Any]) -> Array:
    flat = np.frombuffer(content, entry["dtype"], math.prod(entry["shape"]), body + entry["offset"])
    return flat.reshape(entry["shape"])
