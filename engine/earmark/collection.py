"""The public face of a collection."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

from earmark.errors import ClusterError, CollectionError, InputError, NotFoundError
from earmark.extraction import extract_file
from earmark.io.source import Input, Source
from earmark.io.stream import Pcm, Stream
from earmark.paths import absolute
from earmark.query.distributed import Spread
from earmark.query.grouping import duplicate_groups, find_works
from earmark.query.monitoring import monitor
from earmark.query.runner import Question
from earmark.results import (
    Answer,
    Backend,
    CollectionInfo,
    Detection,
    DuplicateGroup,
    IdentifyMatch,
    MatchMethod,
    MatchT,
    PassageMatch,
    Recording,
    VersionMatch,
    VersionMethod,
    Where,
    Work,
    index_names,
)
from earmark.runtime.clusters import cluster_client
from earmark.store.head import DATA_FOLDER
from earmark.store.snapshot import Snapshot, latest_snapshot
from earmark.writing import backups, editing
from earmark.writing.metadata import Metadata
from earmark.writing.writer import open_writer


class Collection:
    """An existing collection, opened for queries. Safe to share between threads.

    Each call sees the latest commit, whole, and is never blocked by a writer.

    A query is a path, the bytes of a file, a seekable binary file, an array of samples with its
    ``sample_rate``, or one of the collection's own ``Recording`` objects, which then leaves itself out.
    ``start`` and ``duration`` take a part of it, and ``where`` limits the recordings that it may find.
    ``track`` chooses among the sound tracks of a file that has several, counted from 1.

    With ``cluster``, the address of a Dask scheduler or "local", its workers do the three kinds of query.
    """

    def __init__(self, path: str | os.PathLike[str], *, cluster: str | None = None) -> None:
        self._root, self._held = absolute(path), ExitStack()
        self._snapshot: Snapshot | None = latest_snapshot(self._root)
        self._spread: Spread | None = None
        self._lock = threading.Lock()
        if cluster:
            self._spread = Spread(self._held.enter_context(cluster_client(cluster)), self._root / DATA_FOLDER)

    @classmethod
    def of_files(
        cls, *paths: str | os.PathLike[str], only: str | Iterable[str] | None = None, track: int | None = None
    ) -> Self:
        """A collection of just these files, to compare others against. It is deleted when closed."""
        indexes, folder = index_names(only), TemporaryDirectory(prefix="earmark-")
        try:
            with open_writer(Path(folder.name), create=True) as writer:
                for path in {absolute(path): path for path in paths}.values():
                    source = Source(path, track=track)
                    extracted = extract_file(Path(path), indexes, source.track)
                    writer.add_extracted(str(absolute(path)), extracted, None)
                    if extracted.warning:
                        source.warn(extracted.warning)
                writer.commit()
        except BaseException:
            folder.cleanup()
            raise
        collection = cls(folder.name)
        collection._held.callback(folder.cleanup)
        return collection

    def identify(
        self,
        query: Input | Recording,
        *,
        top: int = 5,
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        where: Where | None = None,
        track: int | None = None,
    ) -> Answer[IdentifyMatch]:
        """Which recording is this, and where in it? Unknown audio has no matches."""
        return self._ask(Question.identify, query, top, start, duration, sample_rate, where, track)

    def monitor(
        self,
        stream: Stream,
        *,
        sample_rate: int | None = None,
        channels: int = 1,
        encoding: str = "s16le",
        max_gap: float = 10.0,
        updates: bool = False,
        where: Where | None = None,
        track: int | None = None,
    ) -> Iterator[Detection]:
        """What plays in audio of any length: one detection for each airing, in constant memory.

        ``stream`` is anything that a query can be, a pipe, or an iterable of bytes or of arrays. With
        ``sample_rate``, bytes are raw PCM of these ``channels`` and this ``encoding``. An airing ends when
        it has not been heard for ``max_gap`` seconds. With ``updates``, it is also reported each second
        while it plays. Recordings that are indexed meanwhile are found from then on.
        """
        pcm = None if sample_rate is None else Pcm(sample_rate, channels, encoding)
        return monitor(self._latest, stream, pcm, where, max_gap, updates, track)

    def duplicates(
        self, *, where: Where | None = None, progress: Callable[[int, int], None] | None = None
    ) -> tuple[DuplicateGroup, ...]:
        """Groups of recordings that hold the same audio. ``progress`` gets the counts done and in all."""
        return duplicate_groups(self._latest(), where, progress)

    def match(
        self,
        query: Input | Recording,
        *,
        top: int = 10,
        transpose: bool = False,
        method: MatchMethod = "shingles",
        backend: Backend = "faiss",
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        where: Where | None = None,
        track: int | None = None,
    ) -> Answer[PassageMatch]:
        """Where is this passage played, in any performance? With ``transpose``, in any key too."""
        ask = partial(Question.match, transpose=transpose, method=method, backend=backend)
        return self._ask(ask, query, top, start, duration, sample_rate, where, track)

    def versions(
        self,
        query: Input | Recording,
        *,
        top: int = 10,
        method: VersionMethod = "alignment",
        backend: Backend = "faiss",
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        where: Where | None = None,
        track: int | None = None,
    ) -> Answer[VersionMatch]:
        """Which recordings are versions of this piece, in any key, tempo or form?"""
        ask = partial(Question.versions, method=method, backend=backend)
        return self._ask(ask, query, top, start, duration, sample_rate, where, track)

    def works(
        self,
        *,
        threshold: float = 0.5,
        store: bool = False,
        where: Where | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> tuple[Work, ...]:
        """Groups of recordings that are versions of one piece, linked by scores of ``threshold`` or more.

        With ``store``, each member that has no ``work`` yet gets its group's name in the catalogue.
        """
        found = find_works(self._latest(), where, threshold, progress)
        return editing.store_works(self._root, found) if store else found

    def recordings(
        self, *, where: Where | None = None, after: str = "", limit: int | None = None
    ) -> tuple[Recording, ...]:
        """In the order of their paths. For the next page, pass the last path as ``after``."""
        if limit is not None and limit < 0:
            raise InputError(f"limit must be 0 or more, not {limit}")
        return tuple(entry.recording for entry in self._latest().catalogue.entries(where, after, limit))

    def recording(self, id_or_path: str | os.PathLike[str]) -> Recording:
        """Raises ``NotFoundError`` if there is none. The file itself is not looked at."""
        catalogue, name = self._latest().catalogue, os.fspath(id_or_path)
        if entry := catalogue.by_id(name) or next(iter(catalogue.by_paths([str(absolute(name))])), None):
            return entry.recording
        raise NotFoundError(f"{name}: no recording has this id or path")

    def add(
        self,
        file: Input,
        *,
        name: str | None = None,
        metadata: Metadata | None = None,
        track: int | None = None,
    ) -> Recording:
        """Copy a file into the collection's own folder, as ``name``, and index it.

        This is for audio that exists nowhere else. ``earmark_indexer.index`` leaves files where they are.
        """
        self._latest()
        return editing.add(self._root, Source(file, track=track), name, metadata or {})

    def update(self, id_or_path: str | os.PathLike[str], metadata: Metadata) -> Recording:
        """Set "id", "title", "artist", "album", "work" or further columns. An empty value clears one."""
        return editing.update(self._root, self.recording(id_or_path).id, metadata)

    def relocate(self, old: str | os.PathLike[str], new: str | os.PathLike[str]) -> tuple[Recording, ...]:
        """Follow a folder that has moved. Nothing is decoded."""
        self._latest()
        return editing.relocate(self._root, absolute(old), absolute(new))

    def backup(self, folder: str | os.PathLike[str]) -> None:
        """Copy one whole commit with its uploads into a new or empty folder, and check the copy.

        A writer may run meanwhile. If a file is missing or damaged, this raises and leaves no copy.
        """
        self._latest()
        backups.backup(self._root, absolute(folder))

    def remove(self, *ids_or_paths: str | os.PathLike[str]) -> tuple[Recording, ...]:
        """Remove recordings in one commit, or none if one is unknown. A folder stands for all in it.

        The audio files are neither needed nor touched, but for the collection's own copies from ``add``.
        """
        self._latest()
        with open_writer(self._root) as writer:
            removed = {r.id: r for name in ids_or_paths for r in writer.remove_named(os.fspath(name))}
            writer.commit()
        return tuple(removed.values())

    def compact(self) -> None:
        """Merge shards, and free the space of removed recordings. Queries may run meanwhile."""
        self._latest()
        with open_writer(self._root) as writer:
            writer.compact()

    def info(self) -> CollectionInfo:
        snapshot = self._latest()
        count, seconds, indexes = snapshot.catalogue.totals()
        return CollectionInfo(
            path=str(self._root),
            catalogue=str(self._root / DATA_FOLDER / snapshot.head.catalogue),
            format_version=snapshot.head.format_version,
            commit=snapshot.head.commit,
            recordings=count,
            duration=round(seconds, 3),
            shards=len(snapshot.shards),
            size_bytes=snapshot.size_bytes,
            indexes=indexes,
        )

    def close(self) -> None:
        """Let go of the files. Queries that are running finish."""
        with self._lock:
            self._snapshot = None
        self._held.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Collection({str(self._root)!r})"

    def _ask(self, ask: Callable[[Question], Answer[MatchT]], *arguments: Any) -> Answer[MatchT]:
        """A cluster's workers open shards late, when a writer may have merged them away."""
        while True:
            snapshot = self._latest()
            try:
                answer = ask(Question(snapshot, self._spread, *arguments))
                if not answer.missing_shards or self._latest().pointer == snapshot.pointer:
                    return answer
            except ClusterError:
                if self._latest().pointer == snapshot.pointer:
                    raise

    def _latest(self) -> Snapshot:
        if (previous := self._snapshot) is None:
            raise CollectionError(f"{self._root}: the collection is closed")
        snapshot = latest_snapshot(self._root, previous)
        with self._lock:  # a query that began before `close` must not open it again
            self._snapshot = self._snapshot and snapshot
        return snapshot
