"""The client's analyses. Each takes the arguments of the function of its name, or a stored ``Recording``."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from typing import Any, TypeVar

from earmark.errors import InputError
from earmark.findings import Alignment, Comparison, Harmony, Segmentation, StanzaComparison, Tempo
from earmark.io.source import Input, Source
from earmark.results import Recording
from earmark_api.connection import Connection, chunks_of, encoded
from earmark_api.convert import as_utf8, from_message
from earmark_api.v1 import analysis_pb2

_Result = TypeVar("_Result")
_FILE_OPTIONS = ("reference", "transfer", "meter", "model", "score", "labels")


class AnalysisCalls(Connection):
    def tempo(self, audio: Input | Recording, **options: Any) -> Tempo:
        return self._analyse("Tempo", Tempo, [("audio", audio)], options)

    def segment(self, audio: Input | Recording, **options: Any) -> Segmentation:
        return self._analyse("Segment", Segmentation, [("audio", audio)], options)

    def align(self, a: Input | Recording, b: Input | Recording, **options: Any) -> Alignment:
        return self._analyse("Align", Alignment, [("a", a), ("b", b)], options)

    def chords(self, audio: Input | Recording, **options: Any) -> Harmony:
        if hasattr(options.get("model"), "to_json"):
            options["model"] = options["model"].to_json().encode()
        return self._analyse("Chords", Harmony, [("audio", audio)], options)

    def compare(self, versions: Sequence[Input | Recording], **options: Any) -> Comparison:
        return self._analyse("Compare", Comparison, [("versions", own) for own in versions], options)

    def compare_stanzas(self, audio: Input | Recording, **options: Any) -> StanzaComparison:
        return self._analyse("CompareStanzas", StanzaComparison, [("audio", audio)], options)

    def _analyse(
        self, name: str, kind: type[_Result], files: list[tuple[str, Any]], options: dict[str, Any]
    ) -> _Result:
        rate, request = options.pop("sample_rate", None), getattr(analysis_pb2, f"{name}Request")
        files += [(role, own) for role in _FILE_OPTIONS if (own := options.pop(role, None)) is not None]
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
            yield from (analysis_pb2.FilePart(data=chunk) for chunk in chunks_of(file))

        return parts()
