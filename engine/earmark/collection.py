"""The public face of a collection."""

import os
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Self

from earmark.errors import ClusterError, CollectionError, InputError, NotFoundError
from earmark.extraction import extract_file
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.source import Input, Source, check_track
from earmark.io.start_times import StartRule, path_of, station_name
from earmark.io.stream import Pcm, Stream, read_stream
from earmark.paths import absolute
from earmark.query.airplay import airplay
from earmark.query.distributed import ClusterSearcher
from earmark.query.grouping import duplicate_groups, find_works
from earmark.query.monitoring import Monitor, MonitorSettings
from earmark.query.runner import Query, QueryRunner
from earmark.results import (
    FALSE_ALARMS_PER_HOUR,
    FALSE_ALARMS_PER_QUERY,
    MIN_UNMATCHED_SECONDS,
    Airplay,
    Answer,
    Backend,
    ClockTime,
    CollectionInfo,
    Detection,
    DuplicateGroup,
    IdentifyMatch,
    MatchMethod,
    MatchT,
    PassageMatch,
    Period,
    Recording,
    VersionMatch,
    VersionMethod,
    Where,
    Work,
    index_names,
)
from earmark.runtime.clusters import cluster_client
from earmark.search.indexes import keys_lacking_features
from earmark.store.airplay.folding import refresh
from earmark.store.airplay.forgetting import forget
from earmark.store.airplay.selection import Selection
from earmark.store.head import DATA_FOLDER
from earmark.store.snapshot import Snapshot, latest_snapshot
from earmark.writing import backups, editing
from earmark.writing.metadata import Metadata
from earmark.writing.writer import open_writer


class Collection:
    """An existing collection, opened for queries.

    It is safe to share between threads. Each call sees the latest commit, whole, and is never blocked by a
    writer. `earmark_indexer.index` makes a collection.

    Parameters
    ----------
    path : str or path
        The collection's folder.
    cluster : str, optional
        The address of a Dask scheduler, or "local" to start one. Its workers then do the searching for
        `identify`, `match` and `versions`.

    Raises
    ------
    CollectionError
        If the folder holds no collection, or one that is damaged or from a newer release.

    Examples
    --------
    >>> with earmark.Collection("earmark.db") as collection:
    ...     collection.identify("clip.wav").best.path
    '.../Music/guitar.flac'
    """

    def __init__(self, path: str | os.PathLike[str], *, cluster: str | None = None) -> None:
        self._root, self._resources = absolute(path), ExitStack()
        self._snapshot: Snapshot | None = latest_snapshot(self._root)
        self._cluster: ClusterSearcher | None = None
        self._lock = threading.Lock()
        if cluster:
            self._cluster = ClusterSearcher(
                self._resources.enter_context(cluster_client(cluster)), self._root / DATA_FOLDER
            )

    @classmethod
    def of_files(
        cls, *paths: str | os.PathLike[str], only: str | Iterable[str] | None = None, track: int | None = None
    ) -> Self:
        """Make a temporary collection of just these files, to compare others against.

        Parameters
        ----------
        *paths : str or path
            Audio, MIDI or chroma files.
        only : str or iterable of str, optional
            The indexes to build, of "identify", "match" and "versions". By default, all.
        track : int, optional
            The sound track of each file, counted from 1. By default, its main one.

        Returns
        -------
        Collection
            It is deleted when it is closed.

        Examples
        --------
        >>> with earmark.Collection.of_files("first.flac", only="versions") as collection:
        ...     collection.versions("second.flac").best.same_work
        True
        """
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
        collection._resources.callback(folder.cleanup)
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
        false_alarm_rate: float = FALSE_ALARMS_PER_QUERY,
        below_threshold: bool = False,
    ) -> Answer[IdentifyMatch]:
        """Find which recording this is, and where in it (audio identification).

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            Two seconds or more of audio, which may be noisy, edited, or played at another speed. An array has
            the shape (samples,) or (samples, channels). A `Recording` of this collection stands for its
            stored features, and does not find itself.
        top : int
            The most recordings to return.
        start : float
            Seconds into the query at which the part to use begins. Times in the answer still count from its
            beginning.
        duration : float, optional
            Seconds to use. By default, all the rest.
        sample_rate : int, optional
            In Hz. It is given with an array, and only then.
        where : mapping, optional
            Only recordings whose fields have these values, as in ``{"artist": "Nina", "album": ["One",
            "Two"]}``. The fields are id, title, artist, album, work, kind, path and extra.COLUMN.
        track : int, optional
            The file's sound track, counted from 1. By default, its main one.
        false_alarm_rate : float
            The share of unknown queries that may get a match, from 1e-9 to 0.5. A higher rate finds fainter
            music.
        below_threshold : bool
            Fill the answer up to `top` with the best candidates that fall short of the threshold. They have
            ``below_threshold`` set.

        Returns
        -------
        Answer[IdentifyMatch]
            The best first. Unknown audio has no matches.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> found = collection.identify("clip.wav").best
        >>> found.path, round(found.start)
        ('.../Music/guitar.flac', 20)
        """
        asked = Query(query, top, start, duration, sample_rate, where, track)
        return self._search(asked, lambda runner: runner.identify(false_alarm_rate, below_threshold))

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
        false_alarm_rate: float = FALSE_ALARMS_PER_HOUR,
        station: str | None = None,
        started: ClockTime | None = None,
        name_pattern: str | None = None,
        timezone: str | None = None,
        store: bool = False,
        name: str | None = None,
    ) -> Iterator[Detection]:
        """Find what plays in audio of any length, in constant memory.

        Recordings that are indexed meanwhile are found from then on. `earmark_indexer.monitor` takes many
        files and folders.

        Parameters
        ----------
        stream : path, bytes, file, array, or iterable of bytes or of arrays
            A file or a pipe, or the audio in blocks. A block of samples has the shape (samples,) or (samples,
            channels).
        sample_rate : int, optional
            In Hz. Arrays need it. With it, bytes are raw PCM; without it, they are in a container.
        channels : int
            Of raw PCM.
        encoding : {"s16le", "s16be", "s32le", "f32le", "u8"}
            Of raw PCM.
        max_gap : float
            An airing ends when it has not been heard for so many seconds.
        updates : bool
            Also report each airing every second while it plays, with ``final`` false.
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        track : int, optional
            The file's sound track, counted from 1. By default, its main one.
        false_alarm_rate : float
            The false airings that an hour of unknown audio may get, from 1e-9 to 0.5.
        station : str, optional
            The station whose broadcast this is.
        started : str or datetime, optional
            When the stream began, in ISO 8601, or "now" for a live stream, which is timed by the clock. By
            default, a time in the file's name is used, if it has a usual form such as 2026-03-29_01-00-00.
        name_pattern : str, optional
            How the file's name gives its start, in the notation of ``strftime``, as in "%d.%m.%Y %H%M".
        timezone : str, optional
            The station's, as "Europe/Berlin" or "+01:00". Times without an offset are read in it, and
            ``aired_at`` is given in it. By default, that of the start, or else this machine's.
        store : bool
            Keep the airings for `airplay`. Each is on the disk before it is yielded. It needs the start;
            a pipe or an iterator that has none is timed by the clock.
        name : str, optional
            What the detections call the stream, in ``query``. By default, its path.

        Yields
        ------
        Detection
            One for each airing, when it has ended.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> for airing in collection.monitor("broadcast.mp3"):
        ...     print(airing.path, round(airing.query_start))
        /...second.flac 0
        """
        pcm = None if sample_rate is None else Pcm(sample_rate, channels, encoding)
        check_track(track)
        settings = MonitorSettings(where, max_gap, false_alarm_rate, station_name(station))
        name = name or path_of(stream)
        start = StartRule(started, name_pattern, timezone, store).start_of(stream, name)
        audio = read_stream(stream, pcm, SAMPLE_RATE, track)
        monitor = Monitor(self._root, self._latest, settings)
        return monitor.detections(audio, name, start, updates=updates, store=store)

    def airplay(
        self,
        *,
        station: str | Sequence[str] | None = None,
        since: ClockTime | None = None,
        until: ClockTime | None = None,
        where: Where | None = None,
        period: Period | None = None,
        timezone: str | None = None,
        min_unmatched: float = MIN_UNMATCHED_SECONDS,
    ) -> Airplay:
        """Report on the airings that `monitor` has stored.

        Parameters
        ----------
        station : str or sequence of str, optional
            Only these stations, in any letter case.
        since, until : str, date or datetime, optional
            Only airings that began at ``since`` or later, and before ``until``. A date stands for its
            midnight, so March is from "2026-03-01" until "2026-04-01".
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        period : {"hour", "day", "week", "month"}, optional
            Give the totals for each such period. An airing counts for the one in which it began.
        timezone : str, optional
            The zone of the periods, of the report's times, and of ``since`` and ``until`` if they have no
            offset. By default, each station has the zone in which it was monitored.
        min_unmatched : float
            The seconds that an unmatched stretch must last to be listed.

        Returns
        -------
        Airplay
            The totals, the log, and the stretches that were unmatched and that were monitored.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> _ = list(collection.monitor("cover.mp3", station="Jazz", started="2026-04-01", store=True))
        >>> [(total.path, total.plays) for total in collection.airplay(station="Jazz").totals]
        [('.../second.flac', 1)]
        """
        chosen = Selection(station, since, until, timezone)
        return airplay(self._root, self._latest().catalogue, chosen, where, period, min_unmatched)

    def forget_airplay(
        self,
        *,
        station: str | Sequence[str] | None = None,
        since: ClockTime | None = None,
        until: ClockTime | None = None,
        timezone: str | None = None,
    ) -> int:
        """Delete stored airings, such as those that were stored with a wrong station or time.

        Parameters
        ----------
        station, since, until, timezone : optional
            As for `airplay`. At least one of the first three is needed. That time then counts as not
            monitored.

        Returns
        -------
        int
            The number of airings that were deleted.

        Examples
        --------
        >>> earmark.Collection("earmark.db").forget_airplay(station="Radio One", until="2026-04-01")
        1
        """
        self._check_open()
        return forget(self._root, Selection(station, since, until, timezone))

    def duplicates(
        self, *, where: Where | None = None, progress: Callable[[int, int], None] | None = None
    ) -> tuple[DuplicateGroup, ...]:
        """Group the recordings that hold the same audio: in another codec, trimmed, or inside a longer file.

        Parameters
        ----------
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        progress : callable, optional
            Called with the number of recordings done and the number of all.

        Returns
        -------
        tuple of DuplicateGroup
            In the order of their paths.

        Examples
        --------
        >>> with earmark.Collection.of_files("song.flac", "take.flac", "second.flac") as collection:
        ...     (group,) = collection.duplicates()
        >>> [member.path for member in group.recordings]
        ['.../song.flac', '.../take.flac']
        """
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
        """Find where a passage is played, in any performance (audio matching).

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            Five seconds or more of audio, MIDI or chroma, at half to double the tempo of the recordings. An
            array has the shape (samples,) or (samples, channels). A `Recording` of this collection stands for
            its stored features, and does not find itself.
        top : int
            The most recordings to return.
        transpose : bool
            Search all twelve keys, not only one semitone either way.
        method : {"shingles", "peaks", "melody"}
            What proposes the passages: runs of chroma frames, or hashes of chroma peaks. "melody" is query by
            humming: the query is one voice that sings, hums or whistles, a MIDI file or a `Recording`. The
            first 20 s of its tune are compared with the stored melodies, always in all keys.
        backend : {"faiss", "lsh", "flat", "exhaustive"} or Lsh
            How the shingles (short runs of chroma frames) are looked up: in the stored FAISS index, in hash
            tables, or by comparing all. "exhaustive" uses no index and aligns every recording.
        start : float
            Seconds into the query at which the part to use begins. Times in the answer still count from its
            beginning.
        duration : float, optional
            Seconds to use. By default, all the rest.
        sample_rate : int, optional
            In Hz. It is given with an array, and only then.
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        track : int, optional
            The file's sound track, counted from 1. By default, its main one.

        Returns
        -------
        Answer[PassageMatch]
            The best first. Nothing is rejected: a score below 0.5 is no better than chance.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> answer = collection.match("sonata.flac", start=10, duration=20, top=2)
        >>> [match.path for match in answer.matches]
        ['.../take.flac', '.../second.flac']
        """
        asked = Query(query, top, start, duration, sample_rate, where, track)
        return self._search(asked, lambda runner: runner.match(transpose, method, backend))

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
        """Find the versions of a piece, in any key, tempo or form (cover song identification).

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            The piece, or a good part of it, as audio, MIDI or chroma. An array has the shape (samples,) or
            (samples, channels). A `Recording` of this collection stands for its stored features, and does not
            find itself.
        top : int
            The most recordings to return.
        method : {"alignment", "beats"}
            What ranks the candidates: local alignment, or the cross-correlation of beat-synchronous chroma.
        backend : {"faiss", "lsh", "flat", "exhaustive"} or Lsh
            How the shingles (short runs of chroma frames) are looked up: in the stored FAISS index, in hash
            tables, or by comparing all. "exhaustive" uses no index and aligns every recording.
        start : float
            Seconds into the query at which the part to use begins. Times in the answer still count from its
            beginning.
        duration : float, optional
            Seconds to use. By default, all the rest.
        sample_rate : int, optional
            In Hz. It is given with an array, and only then.
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        track : int, optional
            The file's sound track, counted from 1. By default, its main one.

        Returns
        -------
        Answer[VersionMatch]
            The best first. A score of 0.5 or more means the same work.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> found = collection.versions(collection.recording("take.flac")).best
        >>> found.path, found.same_work
        ('.../second.flac', True)
        """
        asked = Query(query, top, start, duration, sample_rate, where, track)
        return self._search(asked, lambda runner: runner.versions(method, backend))

    def works(
        self,
        *,
        threshold: float = 0.5,
        store: bool = False,
        where: Where | None = None,
        progress: Callable[[int, int], None] | None = None,
    ) -> tuple[Work, ...]:
        """Group the recordings that are versions of one piece.

        Parameters
        ----------
        threshold : float
            Two recordings are linked if their score in `versions` is at least this, between 0 and 1.
        store : bool
            Give each member that has no ``work`` yet its group's name in the catalogue.
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        progress : callable, optional
            Called with the number of recordings done and the number of all.

        Returns
        -------
        tuple of Work
            The groups of two or more recordings, in the order of their paths.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> [(work.name, len(work.recordings)) for work in collection.works()]
        [('Music', 2), ('Für Elise', 2)]
        """
        found = find_works(self._latest(), where, threshold, progress)
        return editing.store_works(self._root, found) if store else found

    def recordings(
        self, *, where: Where | None = None, after: str = "", limit: int | None = None
    ) -> tuple[Recording, ...]:
        """List the recordings.

        Parameters
        ----------
        where : mapping, optional
            Only recordings whose fields have these values, as for `identify`.
        after : str
            Only those whose path sorts after this. For the next page, pass the last path of this one.
        limit : int, optional
            The most recordings to return. By default, all.

        Returns
        -------
        tuple of Recording
            In the order of their paths.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> [recording.path for recording in collection.recordings(where={"work": "Für Elise"})]
        ['.../second.flac', '.../take.flac']
        """
        if limit is not None and limit < 0:
            raise InputError(f"limit must be 0 or more, not {limit}")
        return tuple(entry.recording for entry in self._latest().catalogue.entries(where, after, limit))

    def recording(self, id_or_path: str | os.PathLike[str]) -> Recording:
        """Look up one recording. Its file is not looked at.

        Parameters
        ----------
        id_or_path : str or path
            The recording's id, or the path of its file.

        Returns
        -------
        Recording
            As the catalogue has it.

        Raises
        ------
        NotFoundError
            If no recording has this id or path.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> collection.recording("3fa85f64c0de").work
        'Für Elise'
        """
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
        """Copy a file into the collection's folder, and index it.

        This is for audio that exists nowhere else. `earmark_indexer.index` leaves files where they are.

        Parameters
        ----------
        file : path, bytes or file
            Audio, MIDI or chroma.
        name : str, optional
            The file name of the copy. By default, that of ``file``.
        metadata : mapping of str to str, optional
            Fields to set, as for `update`. They win over the file's tags.
        track : int, optional
            The file's sound track, counted from 1. By default, its main one.

        Returns
        -------
        Recording
            The new recording.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> collection.add("cover.mp3", metadata={"title": "Live in Bonn"}).title
        'Live in Bonn'
        """
        self._check_open()
        return editing.add(self._root, Source(file, track=track), name, metadata or {})

    def update(self, id_or_path: str | os.PathLike[str], metadata: Metadata) -> Recording:
        """Change what the catalogue says of a recording. Its file's tags stay as they are.

        Parameters
        ----------
        id_or_path : str or path
            The recording's id, or the path of its file.
        metadata : mapping of str to str
            New values for "id", "title", "artist", "album" or "work". Any other name is a further column, in
            ``extra``. An empty value clears a field.

        Returns
        -------
        Recording
            As it is now.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> collection.update("take.flac", {"artist": "Nina", "shelf": "B7"}).extra
        {'shelf': 'B7'}
        """
        return editing.update(self._root, self.recording(id_or_path).id, metadata)

    def relocate(self, old: str | os.PathLike[str], new: str | os.PathLike[str]) -> tuple[Recording, ...]:
        """Follow a folder that has moved. Nothing is decoded.

        Parameters
        ----------
        old : str or path
            Where the folder was when it was indexed.
        new : str or path
            Where it is now.

        Returns
        -------
        tuple of Recording
            Those whose path changed.

        Examples
        --------
        >>> import os
        >>> os.rename("Music", "Albums")
        >>> moved = earmark.Collection("earmark.db").relocate("Music", "Albums")
        >>> moved[0].path
        '.../Albums/guitar.flac'
        """
        self._check_open()
        return editing.relocate(self._root, absolute(old), absolute(new))

    def backup(self, folder: str | os.PathLike[str]) -> None:
        """Copy the latest commit, its uploads and the airings, and check the copy. Writers may go on.

        Parameters
        ----------
        folder : str or path
            A new or empty folder. The copy is a collection like any other.

        Raises
        ------
        CollectionError
            If a file is missing or damaged. No copy is left then.

        Examples
        --------
        >>> earmark.Collection("earmark.db").backup("copy.db")
        >>> earmark.Collection("copy.db").info().recordings
        4
        """
        self._check_open()
        backups.backup(self._root, absolute(folder))

    def remove(self, *ids_or_paths: str | os.PathLike[str]) -> tuple[Recording, ...]:
        """Remove recordings, in one commit.

        Their files are neither needed nor touched, but for the collection's copies from `add`.

        Parameters
        ----------
        *ids_or_paths : str or path
            Ids, files or folders. A folder stands for all recordings in it.

        Returns
        -------
        tuple of Recording
            Those that were removed.

        Raises
        ------
        NotFoundError
            If one of the names is unknown. Nothing is removed then.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> len(collection.remove("Music")), collection.info().recordings
        (2, 2)
        """
        self._check_open()
        with open_writer(self._root) as writer:
            removed = {
                recording.id: recording
                for name in ids_or_paths
                for recording in writer.remove_named(os.fspath(name))
            }
            writer.commit()
        return tuple(removed.values())

    def compact(self) -> None:
        """Merge shards, and free the space of removed recordings. Queries may run meanwhile.

        It first brings the airings' database up to date, with the catalogue and with any killed monitor.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> collection.compact()
        >>> collection.info().shards
        1
        """
        self._check_open()
        refresh(self._root)
        with open_writer(self._root) as writer:
            writer.compact()

    def info(self) -> CollectionInfo:
        """Count what the collection holds.

        Returns
        -------
        CollectionInfo
            Of the latest commit.

        Examples
        --------
        >>> earmark.Collection("earmark.db").info().recordings
        4
        """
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
            lacking_features=len(keys_lacking_features(snapshot.shards)),
        )

    def close(self) -> None:
        """Let go of the files. Queries that are running finish. A ``with`` block does this at its end.

        Examples
        --------
        >>> collection = earmark.Collection("earmark.db")
        >>> collection.close()
        """
        with self._lock:
            self._snapshot = None
        self._resources.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Collection({str(self._root)!r})"

    def _search(self, query: Query, search: Callable[[QueryRunner], Answer[MatchT]]) -> Answer[MatchT]:
        """A cluster's workers open shards late. If a writer merged them away, this tries the new commit."""
        while True:
            snapshot = self._latest()
            try:
                answer = search(QueryRunner(snapshot, self._cluster, query))
                if not answer.missing_shards or self._latest().pointer == snapshot.pointer:
                    return answer
            except ClusterError:
                if self._latest().pointer == snapshot.pointer:
                    raise

    def _check_open(self) -> None:
        self._latest()

    def _latest(self) -> Snapshot:
        if (previous := self._snapshot) is None:
            raise CollectionError(f"{self._root}: the collection is closed")
        snapshot = latest_snapshot(self._root, previous)
        with self._lock:  # a query that began before `close` must not open it again
            self._snapshot = self._snapshot and snapshot
        return snapshot
