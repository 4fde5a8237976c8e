"""The routes under /api. An id is a parameter, not part of the path, because it may hold any character."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

import earmark
from earmark.findings import SegmentMethod
from earmark_server.operations import Operations
from earmark_server.web.audio import Audio, Need
from earmark_server.web.desk import Desk
from earmark_server.web.guard import Sessions
from earmark_server.web.library import Library
from earmark_server.web.replies import Found, Located, RecordingPage, WorkPage, json_reply, with_warnings
from earmark_server.workers.sound import Waveform

_Id = Annotated[str, Query(alias="id", description="A recording's id.")]
_Text = Annotated[str, Query(max_length=200, description="Words that must all occur.")]
_Limit = Annotated[int, Query(ge=1, le=1000)]
_Track = Annotated[
    int | None, Query(ge=1, description="The sound track; by default, the main or the indexed one.")
]
_BINARY = {"schema": {"type": "string", "format": "binary"}}
_UPLOAD = {"requestBody": {"content": {"application/octet-stream": _BINARY}}}
_MAX_VERSIONS = 200


def catalogue_routes(operations: Operations, library: Library, sessions: Sessions) -> APIRouter:
    router, audio = APIRouter(tags=["catalogue"]), Audio(operations)

    @router.post("/session", status_code=204)
    async def session(request: Request) -> Response:
        """Trades a bearer token for a cookie, which an audio element can send."""
        reply, secure = Response(status_code=204), request.url.scheme == "https"
        reply.set_cookie(
            sessions.cookie, sessions.secret_for(request), httponly=True, samesite="strict", secure=secure
        )
        return reply

    @router.get("/info", response_model=earmark.CollectionInfo)
    def info() -> Response:
        return json_reply(operations.collection.info())

    @router.get("/recordings", response_model=RecordingPage)
    def recordings(
        text: _Text = "",
        work: str | None = None,
        after: Annotated[str, Query(pattern="^([0-9a-f]{2})*$")] = "",
        limit: _Limit = 50,
    ) -> Response:
        """In the order of their paths."""
        return json_reply(library.recordings(text, work, after, limit))

    @router.get("/works", response_model=WorkPage)
    def works(text: _Text = "", after: str = "", limit: _Limit = 50) -> Response:
        """The works that the catalogue names."""
        return json_reply(library.works(text, after, limit))

    @router.get("/recording", response_model=Located)
    def recording(stored: _Id) -> Response:
        return json_reply(library.recording(stored))

    sound: dict[int | str, Any] = {status: {"content": {"audio/*": _BINARY}} for status in (200, 206)}

    @router.get("/audio", name="audio", response_class=Response, responses=sound)
    async def play(request: Request, stored: _Id, need: Need = "playable", track: _Track = None) -> Response:
        """The recording's own file or, where that does not meet the `need`, FLAC. It takes range requests."""
        return await audio.reply(request, await asyncio.to_thread(library.path_of, stored, track), need)

    return router


async def _asking(
    stored: Annotated[
        str | None, Query(alias="id", description="A stored recording, in place of the body.")
    ] = None,
    itself: Annotated[
        bool, Query(description="Read the stored recording's file, so that it finds itself.")
    ] = False,
    name: Annotated[str, Query(description="What errors call the body.")] = "",
    start: float = 0.0,
    duration: float | None = None,
    top: int = 10,
    track: _Track = None,
) -> dict[str, Any]:
    return {
        "stored": stored,
        "itself": itself,
        "name": name,
        "start": start,
        "duration": duration,
        "top": top,
        "track": track,
    }


_Asking = Annotated[dict[str, Any], Depends(_asking)]


def search_routes(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["search"])

    @router.post("/identify", response_model=Found[earmark.IdentifyMatch], openapi_extra=_UPLOAD)
    async def identify(request: Request, asking: _Asking) -> Response:
        """Which recording is this, and where in it?"""
        return json_reply(await desk.search(request, "identify", **asking))

    @router.post("/match", response_model=Found[earmark.PassageMatch], openapi_extra=_UPLOAD)
    async def match(request: Request, asking: _Asking, transpose: bool = False) -> Response:
        """Where is this passage played, in any performance?"""
        return json_reply(await desk.search(request, "match", **asking, transpose=transpose))

    @router.post("/versions", response_model=Found[earmark.VersionMatch], openapi_extra=_UPLOAD)
    async def versions(request: Request, asking: _Asking) -> Response:
        """Which recordings are versions of this piece?"""
        return json_reply(await desk.search(request, "versions", **asking))

    return router


def analysis_routes(desk: Desk) -> APIRouter:
    router = APIRouter(tags=["analysis"])

    @router.get("/waveform", response_model=with_warnings(Waveform))
    async def waveform(request: Request, stored: _Id, track: _Track = None) -> Response:
        return json_reply(await desk.analyse(request, "waveform", {"audio": stored}, track))

    @router.get("/tempo", response_model=with_warnings(earmark.Tempo))
    async def tempo(request: Request, stored: _Id, track: _Track = None) -> Response:
        return json_reply(await desk.analyse(request, "tempo", {"audio": stored}, track))

    @router.get("/segment", response_model=with_warnings(earmark.Segmentation))
    async def segment(
        request: Request, stored: _Id, method: SegmentMethod = "form", track: _Track = None
    ) -> Response:
        return json_reply(await desk.analyse(request, "segment", {"audio": stored}, track, method=method))

    @router.get("/chords", response_model=with_warnings(earmark.Harmony))
    async def chords(request: Request, stored: _Id, track: _Track = None) -> Response:
        return json_reply(await desk.analyse(request, "chords", {"audio": stored}, track))

    @router.get("/align", response_model=with_warnings(earmark.Alignment))
    async def align(request: Request, a: str, b: str, track: _Track = None) -> Response:
        """`a` and `b` are ids."""
        return json_reply(await desk.analyse(request, "align", {"a": a, "b": b}, track))

    @router.get("/compare", response_model=with_warnings(earmark.Comparison))
    async def compare(
        request: Request,
        stored: Annotated[list[str], Query(alias="id", max_length=_MAX_VERSIONS)],
        score: str | None = None,
        first_as_reference: bool = False,
        track: _Track = None,
    ) -> Response:
        """`id` is given once for each version; `score` is the id of a MIDI file."""
        ids: dict[str, str | list[str]] = {"versions": stored}
        ids |= {"score": score} if score else {}
        return json_reply(
            await desk.analyse(request, "compare", ids, track, first_as_reference=first_as_reference)
        )

    @router.get("/compare_stanzas", response_model=with_warnings(earmark.StanzaComparison))
    async def compare_stanzas(request: Request, stored: _Id, track: _Track = None) -> Response:
        return json_reply(await desk.analyse(request, "compare_stanzas", {"audio": stored}, track))

    return router
