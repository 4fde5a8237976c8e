"""Each kind of search and of analysis, described once.

The client, the gRPC services, the server's workers and the web routes all work from these descriptions.
A kind's options are the arguments of its function, and the fields of its request have the same names.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from google.protobuf.message import Message

import earmark
from earmark.results import Answer, MatchT
from earmark_api.v1 import analysis_pb2, findings_pb2, search_pb2

ResultT = TypeVar("ResultT")


@dataclass(frozen=True, kw_only=True)
class Kind(Generic[ResultT]):
    """What searches and analyses have in common."""

    # Gives the engine's function. It is looked up late, since a client must not pay for importing it.
    function: Callable[[], Callable[..., ResultT]]
    request: type[Any]  # a message, named after the RPC, as MatchRequest is after Match
    response: type[Message]
    web_options: tuple[str, ...] = ()  # the arguments that its web route takes besides the usual ones

    @property
    def name(self) -> str:
        """The name of the function, and of the web route."""
        return self.function().__name__

    @property
    def rpc(self) -> str:
        return self.request.__name__.removesuffix("Request")


@dataclass(frozen=True, kw_only=True)
class SearchKind(Kind[Answer[MatchT]]):
    """A method of ``Collection`` that takes a query and ranks the recordings."""

    match: type[MatchT]


@dataclass(frozen=True)
class FileRole:
    """An argument of an analysis that takes files. Each uploaded file names its role."""

    name: str
    required: bool = True
    many: bool = False
    web_name: str | None = None  # the web route's parameter for recordings' ids, if it has one
    is_version: bool = False  # its files are versions that are aligned with each other


@dataclass(frozen=True, kw_only=True)
class AnalysisKind(Kind[ResultT]):
    """A function of ``earmark`` that takes files and needs no collection."""

    result: type[ResultT]
    files: tuple[FileRole, ...]  # a file that names no role has the first


IDENTIFY = SearchKind[earmark.IdentifyMatch](
    function=lambda: earmark.Collection.identify,
    request=search_pb2.IdentifyRequest,
    response=search_pb2.IdentifyResponse,
    match=earmark.IdentifyMatch,
    web_options=("false_alarm_rate", "below_threshold"),
)
MATCH = SearchKind[earmark.PassageMatch](
    function=lambda: earmark.Collection.match,
    request=search_pb2.MatchRequest,
    response=search_pb2.MatchResponse,
    match=earmark.PassageMatch,
    web_options=("transpose", "method"),
)
VERSIONS = SearchKind[earmark.VersionMatch](
    function=lambda: earmark.Collection.versions,
    request=search_pb2.VersionsRequest,
    response=search_pb2.VersionsResponse,
    match=earmark.VersionMatch,
)
SEARCH_KINDS: tuple[SearchKind[Any], ...] = (IDENTIFY, MATCH, VERSIONS)

_AUDIO = FileRole("audio", web_name="id")
_REFERENCE = FileRole("reference", required=False)
_METER = FileRole("meter", required=False)

TEMPO = AnalysisKind[earmark.Tempo](
    function=lambda: earmark.tempo,
    request=analysis_pb2.TempoRequest,
    response=findings_pb2.Tempo,
    result=earmark.Tempo,
    files=(_AUDIO,),
)
SEGMENT = AnalysisKind[earmark.Segmentation](
    function=lambda: earmark.segment,
    request=analysis_pb2.SegmentRequest,
    response=findings_pb2.Segmentation,
    result=earmark.Segmentation,
    files=(_AUDIO, _REFERENCE),
    web_options=("method",),
)
CHORDS = AnalysisKind[earmark.Harmony](
    function=lambda: earmark.chords,
    request=analysis_pb2.ChordsRequest,
    response=findings_pb2.Harmony,
    result=earmark.Harmony,
    files=(_AUDIO, FileRole("model", required=False)),
    web_options=("vocabulary",),
)
ALIGN = AnalysisKind[earmark.Alignment](
    function=lambda: earmark.align,
    request=analysis_pb2.AlignRequest,
    response=findings_pb2.Alignment,
    result=earmark.Alignment,
    files=(
        FileRole("a", web_name="a", is_version=True),
        FileRole("b", web_name="b", is_version=True),
        FileRole("transfer", required=False),
        _METER,
    ),
    web_options=("insist",),
)
COMPARE = AnalysisKind[earmark.Comparison](
    function=lambda: earmark.compare,
    request=analysis_pb2.CompareRequest,
    response=findings_pb2.Comparison,
    result=earmark.Comparison,
    files=(
        FileRole("versions", many=True, web_name="id", is_version=True),
        FileRole("score", required=False, web_name="score", is_version=True),
        _METER,
        FileRole("chords", required=False),
    ),
    web_options=("first_as_reference", "insist"),
)
COMPARE_STANZAS = AnalysisKind[earmark.StanzaComparison](
    function=lambda: earmark.compare_stanzas,
    request=analysis_pb2.CompareStanzasRequest,
    response=findings_pb2.StanzaComparison,
    result=earmark.StanzaComparison,
    files=(_AUDIO, _REFERENCE),
)
ANALYSIS_KINDS: tuple[AnalysisKind[Any], ...] = (TEMPO, SEGMENT, CHORDS, ALIGN, COMPARE, COMPARE_STANZAS)
