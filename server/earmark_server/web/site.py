"""The application: the routes and the page's files."""

import mimetypes
from collections.abc import Collection
from pathlib import Path
from typing import Any

from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

import earmark
from earmark.errors import InputError
from earmark_server.access import Access
from earmark_server.operations import Operations
from earmark_server.telemetry import Telemetry
from earmark_server.web.calls import WebCalls
from earmark_server.web.catalogue_routes import catalogue_routes
from earmark_server.web.guard import Guard, Sessions
from earmark_server.web.library import Library
from earmark_server.web.query_routes import analysis_routes, search_routes
from earmark_server.web.replies import Problem, json_reply

_PAGE = Path(__file__).with_name("page")


async def _bad_parameter(_: Request, error: Any) -> Response:
    problem = error.errors()[0]
    raise InputError(f"{problem['loc'][-1]}: {problem['msg']}")


async def _no_such_route(_: Request, error: Any) -> Response:
    return json_reply(Problem(error.detail), error.status_code, error.headers)


def _application(operations: Operations, library: Library, sessions: Sessions) -> FastAPI:
    # FastAPI's own pages of documentation would load their scripts from the internet.
    app = FastAPI(title="earmark", version=earmark.__version__, docs_url=None, redoc_url=None)
    calls = WebCalls(operations, library)
    described_token = Depends(HTTPBearer(auto_error=False))  # for OpenAPI alone; the guard checks it
    problems: dict[int | str, Any] = {status: {"model": Problem} for status in ("4XX", "5XX")}
    for router in (
        catalogue_routes(operations, library, sessions),
        search_routes(calls),
        analysis_routes(calls),
    ):
        app.include_router(router, prefix="/api", responses=problems, dependencies=[described_token])
    app.add_exception_handler(RequestValidationError, _bad_parameter)
    app.add_exception_handler(HTTPException, _no_such_route)
    mimetypes.add_type("text/javascript", ".js")  # some systems say otherwise, and browsers then refuse it
    app.mount("/", StaticFiles(directory=_PAGE, html=True))
    return app


def site(
    db: Path,
    operations: Operations,
    access: Access,
    telemetry: Telemetry,
    *,
    host: str,
    port: int,
    names: Collection[str],
) -> FastAPI:
    """The application behind its guard, for a server that listens on this host and port."""
    app = _application(operations, Library(db), sessions := Sessions(access, port))
    app.add_middleware(Guard, sessions=sessions, telemetry=telemetry, host=host, names=names)
    return app
