"""The routes under /api that search and analyse: one for each kind in ``earmark_api.kinds``."""

import inspect
from collections.abc import Awaitable, Callable, Iterable
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response

from earmark_api.kinds import ANALYSIS_KINDS, SEARCH_KINDS, AnalysisKind, FileRole, Kind, SearchKind
from earmark_server.web.calls import SearchParameters, WebCalls
from earmark_server.web.parameters import BINARY, RecordingId, SoundTrack
from earmark_server.web.replies import json_reply, search_reply_type, with_warnings
from earmark_server.workers.sound import Waveform

_UPLOAD = {"requestBody": {"content": {"application/octet-stream": BINARY}}}
_MAX_RECORDINGS = 200  # of one analysis
_TRACK = inspect.Parameter("track", inspect.Parameter.KEYWORD_ONLY, default=None, annotation=SoundTrack)

_Endpoint = Callable[..., Awaitable[Response]]


def search_routes(calls: WebCalls) -> APIRouter:
    router = APIRouter(tags=["search"])
    for kind in SEARCH_KINDS:
        add_route = router.post(
            f"/{kind.name}",
            name=kind.name,
            description=_summary(kind),
            response_model=search_reply_type(kind.match),
            openapi_extra=_UPLOAD,
        )
        add_route(_search_endpoint(kind, calls))
    return router


def analysis_routes(calls: WebCalls) -> APIRouter:
    router = APIRouter(tags=["analysis"])

    @router.get("/waveform", response_model=with_warnings(Waveform))
    async def waveform(request: Request, recording_id: RecordingId, track: SoundTrack = None) -> Response:
        return json_reply(await calls.waveform(request, recording_id, track))

    for kind in ANALYSIS_KINDS:
        add_route = router.get(
            f"/{kind.name}",
            name=kind.name,
            description=_summary(kind),
            response_model=with_warnings(kind.result),
        )
        add_route(_analysis_endpoint(kind, calls))
    return router


def _search_endpoint(kind: SearchKind[Any], calls: WebCalls) -> _Endpoint:
    async def endpoint(
        request: Request, parameters: Annotated[SearchParameters, Depends()], **options: Any
    ) -> Response:
        return json_reply(await calls.search(request, kind, parameters, options))

    return _with_parameters(endpoint, _options(kind))


def _analysis_endpoint(kind: AnalysisKind[Any], calls: WebCalls) -> _Endpoint:
    roles = [role for role in kind.files if role.web_name]

    async def endpoint(request: Request, **arguments: Any) -> Response:
        track = arguments.pop(_TRACK.name)
        ids = {role: given for role in roles if (given := arguments.pop(role.name)) or role.required}
        return json_reply(await calls.analyse(request, kind, ids, track, arguments))

    return _with_parameters(endpoint, [*map(_id_parameter, roles), *_options(kind), _TRACK])


def _summary(kind: Kind[Any]) -> str:
    return (kind.function().__doc__ or "").partition("\n")[0]


def _options(kind: Kind[Any]) -> list[inspect.Parameter]:
    """With the types and the defaults that they have in the engine."""
    parameters = inspect.signature(kind.function()).parameters
    return [parameters[name] for name in kind.web_options]


def _id_parameter(role: FileRole) -> inspect.Parameter:
    annotation: Any
    if role.many:
        description = "A recording's id, given once for each recording."
        query = Query(alias=role.web_name, description=description, max_length=_MAX_RECORDINGS)
        annotation = Annotated[list[str], query]
    else:
        query = Query(alias=role.web_name, description="A recording's id.")
        annotation = Annotated[str, query] if role.required else Annotated[str | None, query]
    default = inspect.Parameter.empty if role.required else None
    return inspect.Parameter(
        role.name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation
    )


def _with_parameters(endpoint: _Endpoint, parameters: Iterable[inspect.Parameter]) -> _Endpoint:
    """FastAPI reads a route's parameters from its signature. These take the place of its ``**`` argument."""
    signature = inspect.signature(endpoint)
    *named, _ = signature.parameters.values()
    endpoint.__signature__ = signature.replace(parameters=[*named, *parameters])  # type: ignore[attr-defined]
    return endpoint
