"""Recognising files by their content, so that a recording follows its file when that is moved or renamed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path

from earmark.store.catalogue import Catalogue
from earmark.store.entry import Entry
from earmark.store.file_state import FileState
from earmark_indexer.scan import FoundFile


class _Hashes(dict[str, str | None]):
    """By path, a file's SHA-256, or None if it cannot be read. A file is read when it is first asked for."""

    def __missing__(self, path: str) -> str | None:
        try:
            self[path] = FileState.of(Path(path)).sha256
        except OSError:
            self[path] = None
        return self[path]


def entries_by_content(
    catalogue: Catalogue, files: Sequence[FoundFile], entries_by_path: Mapping[str, Entry]
) -> dict[str, Entry]:
    """By path, the recording that was made from this file's very bytes, at this path or at a former one.

    A copy of a file that is still in its place gets none: it is a new recording.
    """
    hashes = _Hashes()
    in_place = {path: entry for path, entry in entries_by_path.items() if _is_in_place(entry, hashes)}
    moves = _find_moves(catalogue, [file for file in files if file.path not in in_place], hashes)
    return in_place | _without_blocked(moves, entries_by_path)


def _is_in_place(entry: Entry, hashes: _Hashes) -> bool:
    """Whether the recording's path still leads to the bytes that were indexed."""
    path = entry.recording.path
    try:
        status = Path(path).stat()
    except OSError:
        return False
    if status.st_size != entry.file.size:
        return False
    return status.st_mtime_ns == entry.file.mtime_ns or hashes[path] == entry.file.sha256


def _find_moves(catalogue: Catalogue, files: Sequence[FoundFile], hashes: _Hashes) -> dict[str, Entry]:
    """By new path, the recordings whose bytes have left their old one. Only files of equal size are read."""
    displaced: dict[tuple[int, str | None], list[Entry]] = defaultdict(list)
    for entry in catalogue.by_sizes({file.size for file in files}):
        if not _is_in_place(entry, hashes):
            displaced[entry.file.size, entry.file.sha256].append(entry)
    sizes = {size for size, _ in displaced}
    moves = {}
    for file in files:
        if file.size in sizes and (candidates := displaced[file.size, hashes[file.path]]):
            # Of several copies that moved, each follows the file that has its name.
            candidates.sort(key=lambda entry: Path(entry.recording.path).name != Path(file.path).name)
            moves[file.path] = candidates.pop(0)
    return moves


def _without_blocked(moves: dict[str, Entry], entries_by_path: Mapping[str, Entry]) -> dict[str, Entry]:
    """A move onto a recording's path stands only if that recording moves too, as in a renumbering."""
    while True:
        moving = {entry.key for entry in moves.values()}
        blocked = {path for path in moves.keys() & entries_by_path if entries_by_path[path].key not in moving}
        if not blocked:
            return moves
        moves = {path: entry for path, entry in moves.items() if path not in blocked}
