"""One query against one commit: read it, search, and name what was found."""

from dataclasses import dataclass
from functools import partial
from typing import Any, get_args

import numpy as np

from earmark.errors import CollectionError, InputError, NotFoundError, check_choice
from earmark.extraction import extract, query_samples
from earmark.features.chroma import CHROMA_RATE
from earmark.io.source import Input, Source
from earmark.query.distributed import ClusterSearcher
from earmark.query.hits import Search, search_here
from earmark.results import (
    Answer,
    Backend,
    BackendName,
    IdentifyMatch,
    IndexName,
    Lsh,
    MatchMethod,
    MatchT,
    PassageMatch,
    Recording,
    VersionMatch,
    VersionMethod,
    Where,
    check_false_alarm_rate,
)
from earmark.search.identify.query import IdentifyOptions, identify_samples, identify_stored
from earmark.search.indexes import with_current_indexes
from earmark.search.layers import Layers
from earmark.search.match.query import match
from earmark.search.melody.query import match_melody
from earmark.search.melody.tune import Tune, read_tune, stored_tune
from earmark.search.scope import Scope, StoredRecording
from earmark.search.versions.query import versions, versions_by_beats
from earmark.store.feature_table import FeatureTable
from earmark.store.snapshot import Snapshot
from earmark.store.stored_features import LEAD_SHEET, MELODY, frame_span


def scope_of(snapshot: Snapshot, index: IndexName, where: Where | None) -> Scope:
    """The recordings that are in this index and pass the filter."""
    scope = Scope.of(snapshot, index)
    if snapshot.shards and not scope.parts:
        raise CollectionError(
            f"no recording of this collection is in the {index} index; add audio with 'earmark index'"
        )
    scope = Scope(tuple(part._replace(shard=with_current_indexes(part.shard)) for part in scope.parts))
    return scope.limited_to(np.array(snapshot.catalogue.keys(where), np.int64)) if where else scope


def catalogue_fields(recording: Recording) -> dict[str, Any]:
    """The fields that a match takes from the catalogue."""
    return {name: getattr(recording, name) for name in ("id", "path", "title", "artist")}


def _check_backend(backend: Backend) -> None:
    if not isinstance(backend, Lsh):
        check_choice("backend", backend, get_args(BackendName))


def _stored_recording(snapshot: Snapshot, recording_id: str, track: int | None) -> StoredRecording:
    if not (entry := snapshot.catalogue.by_id(recording_id)):
        raise NotFoundError(f"{recording_id}: no recording has this id")
    if track not in (None, indexed := entry.recording.sound_track or 1):
        raise InputError(f"{recording_id}: sound track {indexed} was indexed, not track {track}")
    shard, row = snapshot.locate(entry.key)
    return StoredRecording(shard.table, row)


@dataclass(frozen=True)
class Query:
    """The arguments that all kinds of search take. ``Collection.identify`` describes them."""

    music: Input | Recording
    top: int
    start: float
    duration: float | None
    sample_rate: int | None
    where: Where | None
    track: int | None


class QueryRunner:
    """It has one method for each kind of search."""

    def __init__(self, snapshot: Snapshot, cluster: ClusterSearcher | None, query: Query) -> None:
        if query.top < 1:
            raise InputError(f"top must be 1 or more, not {query.top}")
        self._snapshot, self._cluster, self._top, self._where = snapshot, cluster, query.top, query.where
        self._stored: StoredRecording | None = None
        music = query.music
        if isinstance(music, Recording):
            self._stored = _stored_recording(snapshot, music.id, query.track)
            music = music.id  # the source is then never read; it names errors, and holds the part asked for
        self._source = Source(music, query.sample_rate, query.start, query.duration, track=query.track)

    def identify(self, false_alarm_rate: float, below_threshold: bool) -> Answer[IdentifyMatch]:
        check_false_alarm_rate(false_alarm_rate)
        scope, source = self._scope("identify"), self._source
        options = IdentifyOptions(self._top, false_alarm_rate, below_threshold)
        if self._stored:
            seconds, stored = source.part_of(self._stored.duration), self._stored
            if self._cluster:  # it travels to the workers as a table of one row
                stored = StoredRecording(
                    FeatureTable.build({stored.key: stored.table.features_of(stored.row)}), 0
                )
            return self._answer(
                IdentifyMatch,
                scope,
                partial(
                    identify_stored, stored=stored, start=source.start, duration=seconds, options=options
                ),
            )
        # Only a cluster needs the whole query in memory, to send it to the workers.
        samples = list(query_samples(source)) if self._cluster else query_samples(source)
        return self._answer(
            IdentifyMatch,
            scope,
            partial(identify_samples, blocks=samples, query_offset=source.start, options=options),
        )

    def match(self, transpose: bool, method: MatchMethod, backend: Backend) -> Answer[PassageMatch]:
        check_choice("method", method, get_args(MatchMethod))
        _check_backend(backend)
        if method == "melody":
            scope = self._scope_of_melodies()
            search = partial(match_melody, tune=self._tune(), top=self._top, backend=backend)
            return self._answer(PassageMatch, scope, search)
        scope = self._scope("match")
        search = partial(
            match, query=self._layers(), top=self._top, transpose=transpose, method=method, backend=backend
        )
        return self._answer(PassageMatch, scope, search)

    def versions(self, method: VersionMethod, backend: Backend) -> Answer[VersionMatch]:
        check_choice("method", method, get_args(VersionMethod))
        _check_backend(backend)
        scope, start = self._scope("versions"), self._source.start
        options: dict[str, Any] = {"top": self._top, "backend": backend, "offset": start}
        if method == "alignment":
            return self._answer(VersionMatch, scope, partial(versions, query=self._layers(), **options))
        if self._stored:
            layers, beats = self._layers(), self._stored.table.beats_of(self._stored.row) - np.float32(start)
        else:
            features = extract(self._source, ["versions"])
            layers, beats = Layers.of(features.chroma, features.get(LEAD_SHEET)), features.beats
        return self._answer(
            VersionMatch, scope, partial(versions_by_beats, query=layers, beats=beats, **options)
        )

    def _scope(self, index: IndexName) -> Scope:
        """A stored recording does not find itself."""
        scope = scope_of(self._snapshot, index, self._where)
        if not self._stored:
            return scope
        if not self._stored.table.indexed(index)[self._stored.row]:
            raise self._source.error(f"this recording is not in the {index} index")
        return scope.without(self._stored.key)

    def _scope_of_melodies(self) -> Scope:
        """A shard in which no recording has a melody has no index of them either."""
        scope = self._scope("match")
        tables = [shard.table for shard in self._snapshot.shards]
        if tables and not any(table.has(MELODY).any() for table in tables):
            raise CollectionError(
                "this collection has no stored melodies; 'earmark index' on its files fills them in"
            )
        return Scope(tuple(part for part in scope.parts if part.shard.table.has(MELODY).any()))

    def _tune(self) -> Tune:
        if not self._stored:
            return read_tune(self._source)
        table, row = self._stored
        if not table.has(MELODY)[row]:
            raise self._source.error("has no stored melody; 'earmark index' on its file fills it in")
        return stored_tune(table.get(MELODY, row), self._source)

    def _layers(self) -> Layers:
        if self._stored:
            return self._stored.layers.between(
                *frame_span(len(self._stored.chroma), CHROMA_RATE, self._source)
            )
        features = extract(self._source, ["match"])
        return Layers.of(features.chroma, features.get(LEAD_SHEET))

    def _answer(self, match_type: type[MatchT], scope: Scope, search: Search) -> Answer[MatchT]:
        if self._cluster:
            hits, missing = self._cluster.search(search, scope, self._snapshot.shards, self._top)
        else:
            hits, missing = search_here(search, scope, self._top)
        entries = self._snapshot.catalogue.by_keys({hit.key for hit in hits})
        matches = (match_type(**catalogue_fields(entries[hit.key].recording), **hit.fields) for hit in hits)
        return Answer(matches=tuple(matches), missing_shards=tuple(missing))
