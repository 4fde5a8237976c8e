"""The client's analyses."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeVar

from earmark.errors import InputError
from earmark.findings import (
    Alignment,
    ChromaKind,
    Comparison,
    Harmony,
    NoveltyFeature,
    Recogniser,
    Segmentation,
    SegmentMethod,
    StanzaComparison,
    Tempo,
    Vocabulary,
    VoteUnit,
)
from earmark.io.source import Input, Source
from earmark.paths import as_utf8
from earmark.results import Recording
from earmark_api import kinds
from earmark_api.connection import Connection, chunks_of, encoded
from earmark_api.convert import from_message
from earmark_api.older_servers import completed_alignment, completed_comparison, completed_harmony
from earmark_api.v1.analysis_pb2 import FilePart

if TYPE_CHECKING:
    from earmark import ChordModel

_Result = TypeVar("_Result")
_Music = Input | Recording


class AnalysisCalls(Connection):
    def tempo(
        self,
        audio: _Music,
        *,
        min_bpm: float | None = None,
        max_bpm: float | None = None,
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Tempo:
        """Find the tempo and the beats.

        Parameters
        ----------
        audio : path, bytes, file, array or Recording
            Uploaded, or read from its file on the server if it is a stored `Recording`.
        min_bpm, max_bpm, start, duration, sample_rate, track : optional
            As for `earmark.tempo`.

        Returns
        -------
        Tempo
            As from `earmark.tempo`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> round(client.tempo("labelled/cadence.wav").bpm)
        120
        """
        return self._analyse(kinds.TEMPO, locals())

    def segment(
        self,
        audio: _Music,
        *,
        method: SegmentMethod = "form",
        granularity: float = 0.5,
        feature: NoveltyFeature = "harmony",
        min_length: float | None = None,
        fitness_matrix: bool = False,
        reference: _Music | None = None,
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Segmentation:
        """Find the structure of a piece.

        Parameters
        ----------
        audio : path, bytes, file, array or Recording
            Uploaded, or read from its file on the server if it is a stored `Recording`.
        method, granularity, feature, min_length, fitness_matrix, reference : optional
            As for `earmark.segment`.
        start, duration, sample_rate, track : optional
            As for `earmark.segment`.

        Returns
        -------
        Segmentation
            As from `earmark.segment`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.segment("song.flac").segments[0].label
        'A'
        """
        return self._analyse(kinds.SEGMENT, locals())

    def align(
        self,
        a: _Music,
        b: _Music,
        *,
        transfer: Input | None = None,
        meter: Input | None = None,
        insist: bool = False,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Alignment:
        """Find which moment of one version is which of another.

        Parameters
        ----------
        a, b : path, bytes, file, array or Recording
            Uploaded, or read from its file on the server if it is a stored `Recording`.
        transfer, meter, sample_rate, track : optional
            As for `earmark.align`.
        insist : bool
            As for `earmark.align`. It is implied if both are stored recordings with the same ``work``.

        Returns
        -------
        Alignment
            As from `earmark.align`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.align("first.flac", "second.flac").transposition
        0
        """
        return completed_alignment(self._analyse(kinds.ALIGN, locals()))

    def chords(
        self,
        audio: _Music,
        *,
        vocabulary: Vocabulary = "triads",
        recogniser: Recogniser | None = None,
        feature: ChromaKind | None = None,
        model: "ChordModel | Input | None" = None,
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Harmony:
        """Find the chords and the key.

        Parameters
        ----------
        audio : path, bytes, file, array or Recording
            Uploaded, or read from its file on the server if it is a stored `Recording`.
        vocabulary, recogniser, feature, model, start, duration, sample_rate, track : optional
            As for `earmark.chords`.

        Returns
        -------
        Harmony
            As from `earmark.chords`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> client.chords("labelled/cadence.wav").key
        'C major'
        """
        if model is not None and hasattr(model, "to_json"):  # importing its class would load numba
            model = model.to_json().encode()
        if vocabulary != "triads":
            self._require_field("vocabulary", "to choose a vocabulary of chords")
        return completed_harmony(self._analyse(kinds.CHORDS, locals()))

    def compare(
        self,
        versions: Sequence[_Music],
        *,
        score: _Music | None = None,
        first_as_reference: bool = False,
        meter: Input | None = None,
        chords: Input | None = None,
        unit: VoteUnit | None = None,
        threshold: float = 0.5,
        window: float = 3.0,
        feature: NoveltyFeature = "tempo",
        insist: bool = False,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Comparison:
        """Compare versions of a piece on one time axis.

        Parameters
        ----------
        versions : sequence of path, bytes, file, array or Recording
            Each is uploaded, or read from its file on the server if it is a stored `Recording`.
        score, first_as_reference, meter, chords, unit, threshold, window, feature : optional
            As for `earmark.compare`.
        insist : bool
            As for `earmark.compare`. It is implied if all are stored recordings with the same ``work``.
        sample_rate, track : optional
            As for `earmark.compare`.

        Returns
        -------
        Comparison
            As from `earmark.compare`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> len(client.compare(["first.flac", "second.flac"]).versions)
        2
        """
        if isinstance(versions, str | bytes):
            raise InputError("give two versions or more, or one and a score")
        return completed_comparison(self._analyse(kinds.COMPARE, locals()))

    def compare_stanzas(
        self,
        audio: _Music,
        *,
        reference: _Music | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> StanzaComparison:
        """Compare the stanzas of a sung folk song.

        Parameters
        ----------
        audio : path, bytes, file, array or Recording
            Uploaded, or read from its file on the server if it is a stored `Recording`.
        reference, sample_rate, track : optional
            As for `earmark.compare_stanzas`.

        Returns
        -------
        StanzaComparison
            As from `earmark.compare_stanzas`.

        Examples
        --------
        >>> client = earmark_api.Client("localhost:50051")
        >>> len(client.compare_stanzas("field.wav").stanzas)
        3
        """
        return self._analyse(kinds.COMPARE_STANZAS, locals())

    def _analyse(self, kind: kinds.AnalysisKind[_Result], arguments: dict[str, Any]) -> _Result:
        """``arguments`` are those of the calling method. Files are uploaded, and the rest become fields."""
        options = {name: value for name, value in arguments.items() if name != "self" and value is not None}
        sample_rate = options.pop("sample_rate", None)
        files = {role: options.pop(role.name) for role in kind.files if role.name in options}
        options["track"] = self._track_field(options.get("track"))
        if options.get("insist"):
            self._require_field("insist", "to insist on an alignment")
        try:
            first = kind.request(**options)
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from None
        with ExitStack() as stack:
            uploads = [
                _file_parts(role.name, file, sample_rate, stack)
                for role, given in files.items()
                for file in (given if role.many else [given])
            ]
            requests = chain([first], (kind.request(file=part) for part in chain(*uploads)))
            return from_message(self._call(kind.rpc, requests), kind.result)


def _file_parts(role: str, music: _Music, sample_rate: int | None, stack: ExitStack) -> Iterator[FilePart]:
    """The file is opened at once, so that a missing one fails before the call begins."""
    if isinstance(music, Recording):
        return iter([FilePart(role=role, id=music.id)])
    source = Source.among_others(music, sample_rate)
    chunks = chunks_of(stack.enter_context(encoded(source)), source)
    return chain([FilePart(role=role, name=as_utf8(source.name))], (FilePart(data=chunk) for chunk in chunks))
