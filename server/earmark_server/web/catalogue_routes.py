"""The routes under /api that browse the catalogue and play its recordings."""

import asyncio
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

import earmark
from earmark_server.operations import Operations
from earmark_server.web.audio import AudioSender, Need
from earmark_server.web.guard import Sessions
from earmark_server.web.library import Library
from earmark_server.web.parameters import BINARY, RecordingId, SoundTrack
from earmark_server.web.replies import Located, RecordingPage, WorkPage, json_reply

_Text = Annotated[str, Query(max_length=200, description="Words that must all occur.")]
_Limit = Annotated[int, Query(ge=1, le=1000)]
_DEFAULT_PAGE_SIZE = 50


def catalogue_routes(operations: Operations, library: Library, sessions: Sessions) -> APIRouter:
    router, audio = APIRouter(tags=["catalogue"]), AudioSender(operations)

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
        limit: _Limit = _DEFAULT_PAGE_SIZE,
    ) -> Response:
        """In the order of their paths."""
        return json_reply(library.recordings(text, work, after, limit))

    @router.get("/works", response_model=WorkPage)
    def works(text: _Text = "", after: str = "", limit: _Limit = _DEFAULT_PAGE_SIZE) -> Response:
        """The works that the catalogue names."""
        return json_reply(library.works(text, after, limit))

    @router.get("/recording", response_model=Located)
    def recording(recording_id: RecordingId) -> Response:
        return json_reply(library.recording(recording_id))

    audio_replies: dict[int | str, Any] = {status: {"content": {"audio/*": BINARY}} for status in (200, 206)}

    @router.get("/audio", name="audio", response_class=Response, responses=audio_replies)
    async def play(
        request: Request, recording_id: RecordingId, need: Need = "playable", track: SoundTrack = None
    ) -> Response:
        """The recording's own file or, where that does not meet the `need`, FLAC. It takes range requests."""
        return await audio.reply(request, await asyncio.to_thread(library.path_of, recording_id, track), need)

    return router
