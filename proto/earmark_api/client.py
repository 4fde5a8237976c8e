"""A client with the query methods of ``earmark.Collection``, and the same results and errors."""

import io
import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from earmark.arrays import Floats
from earmark.errors import InputError
from earmark.features.spectrum import SAMPLE_RATE
from earmark.io.clock_time import check_zone, in_zone, parse_time
from earmark.io.source import Input, Source, check_track
from earmark.io.start_times import NOW, StartRule, path_of, station_name
from earmark.io.stream import Pcm, Stream, read_stream
from earmark.paths import as_utf8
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
    check_false_alarm_rate,
)
from earmark_api import kinds
from earmark_api.analysis_calls import AnalysisCalls
from earmark_api.connection import CHUNK_BYTES, MAX_UINT32, chunks_of, encoded
from earmark_api.convert import from_message, to_backend, to_conditions
from earmark_api.v1 import catalog_pb2, search_pb2


class Client(AnalysisCalls):
    """A connection to ``earmark serve``.

    It has the methods of `earmark.Collection` and the analyses of `earmark`, with the same results, errors
    and warnings. Files are uploaded; the server reads no path that a client names.

    Parameters
    ----------
    address : str
        ``HOST:PORT``, or ``grpcs://HOST:PORT`` for TLS.
    timeout : float, optional
        The seconds that one call may take. Without it, a call lasts as long as the server lives: one that
        freezes gives a `ServerError` after about half a minute.
    token : str, optional
        A bearer token from the server's file of tokens.
    ca : str or path, optional
        A PEM file with the certificate to trust. With it, TLS is used.

    Examples
    --------
    >>> with earmark_api.Client("localhost:50051") as client:
    ...     client.identify("clip.wav").best.path
    '.../Music/guitar.flac'
    """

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
        """Find which recording this is, and where in it.

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            It is uploaded. A `Recording` is one that the server has stored.
        top, start, duration, sample_rate, where, track, false_alarm_rate, below_threshold : optional
            As for `earmark.Collection.identify`.

        Returns
        -------
        Answer[IdentifyMatch]
            As from `earmark.Collection.identify`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> round(client.identify("clip.wav").best.start)
        20
        """
        source, options = _query_options(query, top, start, duration, sample_rate, where, track)
        rate = self._false_alarm_field(false_alarm_rate, FALSE_ALARMS_PER_QUERY)
        if below_threshold:
            self._require_field("below_threshold", "to list candidates below the threshold")
        return self._search(
            kinds.IDENTIFY, source, options, false_alarm_rate=rate, below_threshold=below_threshold
        )

    def _false_alarm_field(self, rate: float, default: float) -> float | None:
        """The value to send."""
        check_false_alarm_rate(rate)
        if rate == default:
            return None
        self._require_field("false_alarm_rate", "to choose a false-alarm rate")
        return rate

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
        """Find what plays in audio of any length.

        Parameters
        ----------
        stream : path, bytes, file, array, or iterable of bytes or of arrays
            It is decoded here, so a file need not be one that can be streamed.
        sample_rate, channels, encoding, max_gap, updates, where, track, false_alarm_rate : optional
            As for `earmark.Collection.monitor`.
        station, started, name_pattern, timezone, store, name : optional
            As for `earmark.Collection.monitor`. To store, the server must allow writing. The default zone is
            that of this machine, but a live stream is timed by the server's clock.

        Yields
        ------
        Detection
            As from `earmark.Collection.monitor`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> [airing.path for airing in client.monitor("broadcast.mp3")]
        ['.../second.flac']
        """
        pcm = None if sample_rate is None else Pcm(sample_rate, channels, encoding)
        options = search_pb2.MonitorOptions(
            sample_rate=SAMPLE_RATE,
            encoding="f32le",
            max_gap=max_gap,
            updates=updates,
            where=to_conditions(where),
            false_alarm_rate=self._false_alarm_field(false_alarm_rate, FALSE_ALARMS_PER_HOUR),
        )
        check_track(track)
        name = name or path_of(stream)
        start = StartRule(started, name_pattern, timezone, store).start_of(stream, name)
        if (station := station_name(station)) is not None:
            self._require_field("station", "to name a station")
            options.station = station
        if started not in (None, NOW) or name_pattern or timezone:
            self._require_field("started", "to give the time of airings")
        if store:
            self._require_field("store", "to store airings")
            options.store = True
        if start:
            options.started = NOW if start.instant is None else in_zone(start.instant, "UTC").isoformat()
            options.timezone = start.zone
        if name and start:  # without a start, the server would look for one in the name, by its own zone
            options.name = as_utf8(name)
        detections = self._detections(read_stream(stream, pcm, SAMPLE_RATE, track), options)
        return (replace(detection, query=name) for detection in detections)

    def _detections(
        self, blocks: Iterator[Floats], options: search_pb2.MonitorOptions
    ) -> Iterator[Detection]:
        failures: list[Exception] = []

        def requests() -> Iterator[search_pb2.MonitorRequest]:
            yield search_pb2.MonitorRequest(options=options)
            try:
                for block in blocks:
                    for part in np.array_split(block, 1 + block.nbytes // CHUNK_BYTES):
                        yield search_pb2.MonitorRequest(data=part.astype("<f4").tobytes())
            except Exception as error:  # on gRPC's thread, which would only log it
                failures.append(error)

        try:
            with closing(self._stream("Monitor", requests(), timed=False)) as messages:
                yield from (from_message(message, Detection) for message in messages)
        except InputError:
            if not failures:
                raise
        if failures:
            raise failures[0]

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
        station, since, until, where, period, timezone, min_unmatched : optional
            As for `earmark.Collection.airplay`.

        Returns
        -------
        Airplay
            As from `earmark.Collection.airplay`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> [(total.station, total.plays) for total in client.airplay(since="2026-03-01").totals]
        [('Radio One', 1)]
        """
        request = catalog_pb2.GetAirplayRequest(
            **_chosen_airtime(station, since, until, timezone),
            where=to_conditions(where),
            period=period,
            min_unmatched=min_unmatched,
        )
        self._require_field("airplay", "to report airplay")
        whole = catalog_pb2.Airplay()
        for part in self._stream("GetAirplay", request):
            whole.MergeFrom(part)
        return from_message(whole, Airplay)

    def forget_airplay(
        self,
        *,
        station: str | Sequence[str] | None = None,
        since: ClockTime | None = None,
        until: ClockTime | None = None,
        timezone: str | None = None,
    ) -> int:
        """Delete stored airings. The server must allow writing.

        Parameters
        ----------
        station, since, until, timezone : optional
            As for `earmark.Collection.forget_airplay`.

        Returns
        -------
        int
            As from `earmark.Collection.forget_airplay`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.forget_airplay(station="Radio One")
        1
        """
        request = catalog_pb2.ForgetAirplayRequest(**_chosen_airtime(station, since, until, timezone))
        self._require_field("airplay", "to keep airplay")
        return int(self._call("ForgetAirplay", request).forgotten)

    def duplicates(self, *, where: Where | None = None) -> tuple[DuplicateGroup, ...]:
        """Group the recordings that hold the same audio.

        Parameters
        ----------
        where : optional
            As for `earmark.Collection.duplicates`.

        Returns
        -------
        tuple of DuplicateGroup
            As from `earmark.Collection.duplicates`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.duplicates()
        ()
        """
        request = catalog_pb2.FindDuplicatesRequest(where=to_conditions(where))
        return tuple(from_message(group, DuplicateGroup) for group in self._stream("FindDuplicates", request))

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
        """Find where a passage is played, in any performance.

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            It is uploaded. A `Recording` is one that the server has stored.
        top, transpose, method, backend, start, duration, sample_rate, where, track : optional
            As for `earmark.Collection.match`.

        Returns
        -------
        Answer[PassageMatch]
            As from `earmark.Collection.match`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.match("sonata.flac", start=10, duration=20).best.path
        '.../take.flac'
        """
        source, options = _query_options(query, top, start, duration, sample_rate, where, track)
        return self._search(
            kinds.MATCH, source, options, transpose=transpose, method=method, backend=to_backend(backend)
        )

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
        """Find the versions of a piece, in any key, tempo or form.

        Parameters
        ----------
        query : path, bytes, file, array or Recording
            It is uploaded. A `Recording` is one that the server has stored.
        top, method, backend, start, duration, sample_rate, where, track : optional
            As for `earmark.Collection.versions`.

        Returns
        -------
        Answer[VersionMatch]
            As from `earmark.Collection.versions`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.versions(client.recording("3fa85f64c0de")).best.path
        '.../second.flac'
        """
        source, options = _query_options(query, top, start, duration, sample_rate, where, track)
        return self._search(kinds.VERSIONS, source, options, method=method, backend=to_backend(backend))

    def works(self, *, threshold: float = 0.5, where: Where | None = None) -> tuple[Work, ...]:
        """Group the recordings that are versions of one piece.

        Parameters
        ----------
        threshold, where : optional
            As for `earmark.Collection.works`.

        Returns
        -------
        tuple of Work
            As from `earmark.Collection.works`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> [work.name for work in client.works()]
        ['Music', 'Für Elise']
        """
        request = catalog_pb2.FindWorksRequest(where=to_conditions(where), threshold=threshold)
        return tuple(from_message(work, Work) for work in self._stream("FindWorks", request))

    def recordings(
        self, *, where: Where | None = None, after: str = "", limit: int | None = None
    ) -> tuple[Recording, ...]:
        """List the recordings.

        Parameters
        ----------
        where, after, limit : optional
            As for `earmark.Collection.recordings`.

        Returns
        -------
        tuple of Recording
            As from `earmark.Collection.recordings`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> len(client.recordings(where={"work": "Für Elise"}))
        2
        """
        if limit is not None and limit < 0:
            raise InputError(f"limit must be 0 or more, not {limit}")
        request = catalog_pb2.ListRecordingsRequest(page_token=os.fsencode(after), where=to_conditions(where))
        recordings: list[Recording] = []
        while limit is None or len(recordings) < limit:
            request.page_size = 0 if limit is None else min(limit - len(recordings), MAX_UINT32)
            page = self._call("ListRecordings", request)
            recordings += (from_message(item, Recording) for item in page.recordings)
            if not page.next_page_token:
                break
            request.page_token = page.next_page_token
        return tuple(recordings)

    def recording(self, id_or_path: str | os.PathLike[str]) -> Recording:
        """Look up one recording.

        Parameters
        ----------
        id_or_path : str or path
            The recording's id, or its path on the server.

        Returns
        -------
        Recording
            As from `earmark.Collection.recording`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.recording("3fa85f64c0de").work
        'Für Elise'
        """
        request = catalog_pb2.GetRecordingRequest(id=as_utf8(os.fspath(id_or_path)))
        return from_message(self._call("GetRecording", request), Recording)

    def info(self) -> CollectionInfo:
        """Count what the collection holds.

        Returns
        -------
        CollectionInfo
            As from `earmark.Collection.info`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.info().recordings
        4
        """
        return from_message(self._call("GetInfo", catalog_pb2.GetInfoRequest()), CollectionInfo)

    def add(
        self,
        file: Input,
        *,
        name: str | None = None,
        metadata: Mapping[str, str] | None = None,
        track: int | None = None,
    ) -> Recording:
        """Upload a file into the collection, and index it. The server must allow writing.

        Parameters
        ----------
        file : path, bytes or file
            Audio, MIDI or chroma.
        name, metadata, track : optional
            As for `earmark.Collection.add`.

        Returns
        -------
        Recording
            As from `earmark.Collection.add`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.add("cover.mp3", metadata={"title": "Live in Bonn"}).title
        'Live in Bonn'
        """
        source, request = Source(file, track=track), catalog_pb2.AddRecordingRequest
        first = request(
            name=as_utf8(name or Path(source.name).name),
            metadata=_checked_metadata(metadata or {}),
            track=self._track_field(source.track),
        )
        with source.open() as content:
            requests = chain([first], (request(data=chunk) for chunk in chunks_of(content, source)))
            return from_message(self._call("AddRecording", requests, source), Recording)

    def update(self, id_or_path: str | os.PathLike[str], metadata: Mapping[str, str]) -> Recording:
        """Change what the catalogue says of a recording. The server must allow writing.

        Parameters
        ----------
        id_or_path : str or path
            The recording's id, or its path on the server.
        metadata : mapping of str to str
            The new values by field. An empty one clears its field.

        Returns
        -------
        Recording
            As from `earmark.Collection.update`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.update("3fa85f64c0de", {"artist": "Nina"}).artist
        'Nina'
        """
        request = catalog_pb2.UpdateRecordingRequest(
            id=as_utf8(os.fspath(id_or_path)), metadata=_checked_metadata(metadata)
        )
        return from_message(self._call("UpdateRecording", request), Recording)

    def remove(self, *ids_or_paths: str | os.PathLike[str]) -> tuple[Recording, ...]:
        """Remove recordings, in one commit. The server must allow writing.

        Parameters
        ----------
        *ids_or_paths : str or path
            Ids, or paths on the server. A server removes no whole folders.

        Returns
        -------
        tuple of Recording
            As from `earmark.Collection.remove`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.remove("3fa85f64c0de")[0].path
        '.../take.flac'
        """
        request = catalog_pb2.RemoveRecordingsRequest(ids=[as_utf8(os.fspath(name)) for name in ids_or_paths])
        return tuple(
            from_message(message, Recording) for message in self._call("RemoveRecordings", request).removed
        )

    def _search(
        self, kind: kinds.SearchKind[MatchT], source: Source, options: search_pb2.QueryOptions, **fields: Any
    ) -> Answer[MatchT]:
        if track := self._track_field(source.track):
            options.track = track
        with io.BytesIO() if options.id else encoded(source) as file:
            first = kind.request(data=file.read(CHUNK_BYTES), options=options, **fields)
            requests = chain([first], (kind.request(data=chunk) for chunk in chunks_of(file, source)))
            response = self._call(kind.rpc, requests, source)
        matches = tuple(from_message(match, kind.match) for match in response.matches)
        return Answer(matches=matches, missing_shards=tuple(response.missing_shards))


def _chosen_airtime(
    station: str | Sequence[str] | None,
    since: ClockTime | None,
    until: ClockTime | None,
    timezone: str | None,
) -> dict[str, Any]:
    check_zone(timezone)
    return {
        "station": [*map(as_utf8, [station] if isinstance(station, str) else station or ())],
        "since": None if since is None else parse_time("since", since).isoformat(),
        "until": None if until is None else parse_time("until", until).isoformat(),
        "timezone": timezone and str(timezone),
    }


def _checked_metadata(metadata: Mapping[str, str]) -> dict[str, str]:
    if not all(isinstance(text, str) for pair in metadata.items() for text in pair):
        raise InputError(f"metadata is text by name, not {metadata!r}")
    return {as_utf8(name): as_utf8(value) for name, value in metadata.items()}


def _query_options(
    query: Input | Recording,
    top: int,
    start: float,
    duration: float | None,
    sample_rate: int | None,
    where: Where | None,
    track: int | None,
) -> tuple[Source, search_pb2.QueryOptions]:
    if top < 1:
        raise InputError(f"top must be 1 or more, not {top}")
    source = Source(
        query.id if isinstance(query, Recording) else query, sample_rate, start, duration, track=track
    )
    return source, search_pb2.QueryOptions(
        top=min(top, MAX_UINT32),
        start=start,
        duration=duration,
        where=to_conditions(where),
        id=query.id if isinstance(query, Recording) else "",
    )
