"""The client's analyses. Each takes the arguments of the function of its name, or a stored ``Recording``."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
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
    VoteUnit,
)
from earmark.io.source import Input, Source
from earmark.paths import as_utf8
from earmark.results import Recording
from earmark_api.connection import Connection, chunks_of, encoded
from earmark_api.convert import OPTIONAL_FILES, from_message
from earmark_api.v1 import analysis_pb2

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
        return self._analyse("Tempo", Tempo, locals(), "audio")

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
        return self._analyse("Segment", Segmentation, locals(), "audio")

    def align(
        self,
        a: _Music,
        b: _Music,
        *,
        transfer: Input | None = None,
        meter: Input | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Alignment:
        return self._analyse("Align", Alignment, locals(), "a", "b")

    def chords(
        self,
        audio: _Music,
        *,
        recogniser: Recogniser | None = None,
        feature: ChromaKind | None = None,
        model: "ChordModel | Input | None" = None,
        start: float = 0.0,
        duration: float | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Harmony:
        if model is not None and hasattr(model, "to_json"):  # importing its class would load numba
            model = model.to_json().encode()
        return self._analyse("Chords", Harmony, locals(), "audio")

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
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> Comparison:
        if isinstance(versions, str | bytes):
            raise InputError("give two versions or more, or one and a score")
        return self._analyse("Compare", Comparison, locals(), "versions")

    def compare_stanzas(
        self,
        audio: _Music,
        *,
        reference: _Music | None = None,
        sample_rate: int | None = None,
        track: int | None = None,
    ) -> StanzaComparison:
        return self._analyse("CompareStanzas", StanzaComparison, locals(), "audio")

    def _analyse(self, name: str, kind: type[_Result], arguments: dict[str, Any], *roles: str) -> _Result:
        """The arguments in ``roles``, and optional files, are uploaded. The others are fields."""
        options = {key: value for key, value in arguments.items() if key != "self" and value is not None}
        rate, request = options.pop("sample_rate", None), getattr(analysis_pb2, f"{name}Request")
        files = [
            (role, own)
            for role in (*roles, *OPTIONAL_FILES)
            if role in options
            for own in (options.pop(role) if role == "versions" else [options.pop(role)])
        ]
        options["track"] = self._track_field(options.get("track"))
        try:
            first = request(**options)
        except (TypeError, ValueError) as error:
            raise InputError(str(error)) from None
        with ExitStack() as stack:
            uploads = [self._upload(role, own, rate, stack) for role, own in files]

            def requests() -> Iterator[Any]:
                yield first
                yield from (request(file=part) for upload in uploads for part in upload)

            return from_message(self._call(name, requests()), kind)

    @staticmethod
    def _upload(role: str, own: Any, rate: int | None, stack: ExitStack) -> Iterator[analysis_pb2.FilePart]:
        if isinstance(own, Recording):
            return iter([analysis_pb2.FilePart(role=role, id=own.id)])
        source = Source.among_others(own, rate)
        file = stack.enter_context(encoded(source))

        def parts() -> Iterator[analysis_pb2.FilePart]:
            yield analysis_pb2.FilePart(role=role, name=as_utf8(source.name))
            yield from (analysis_pb2.FilePart(data=chunk) for chunk in chunks_of(file, source))

        return parts()
