"""The application, and the HTTP server that runs it on the gRPC server's event loop."""

import asyncio
import logging
import mimetypes
import os
import socket
from collections.abc import Collection
from pathlib import Path
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.security import HTTPBearer
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException

import earmark
from earmark.errors import InputError, cause_of
from earmark_api import ServerError
from earmark_server.access import Access
from earmark_server.operations import Operations
from earmark_server.telemetry import Telemetry
from earmark_server.web.desk import Desk
from earmark_server.web.guard import Guard, Sessions
from earmark_server.web.library import Library
from earmark_server.web.replies import Problem, json_reply
from earmark_server.web.routes import analysis_routes, catalogue_routes, search_routes

_PAGE = Path(__file__).with_name("page")
_MAX_CONNECTIONS = 4096
_PathLike = str | os.PathLike[str]


async def _bad_parameter(_: Request, error: Any) -> Response:
    problem = error.errors()[0]
    raise InputError(f"{problem['loc'][-1]}: {problem['msg']}")


async def _no_such_route(_: Request, error: Any) -> Response:
    return json_reply(Problem(error.detail), error.status_code, error.headers)


def _application(operations: Operations, library: Library, sessions: Sessions) -> FastAPI:
    # FastAPI's own pages of documentation would load their scripts from the internet.
    app = FastAPI(title="earmark", version=earmark.__version__, docs_url=None, redoc_url=None)
    desk, described_token = Desk(operations, library), Depends(HTTPBearer(auto_error=False))
    problems: dict[int | str, Any] = {status: {"model": Problem} for status in ("4XX", "5XX")}
    for router in catalogue_routes(operations, library, sessions), search_routes(desk), analysis_routes(desk):
        app.include_router(router, prefix="/api", responses=problems, dependencies=[described_token])
    app.add_exception_handler(RequestValidationError, _bad_parameter)
    app.add_exception_handler(HTTPException, _no_such_route)
    mimetypes.add_type("text/javascript", ".js")  # some systems say otherwise, and browsers then refuse it
    app.mount("/", StaticFiles(directory=_PAGE, html=True))
    return app


class Site:
    """Listens from the moment it is made."""

    def __init__(
        self,
        db: Path,
        operations: Operations,
        access: Access,
        telemetry: Telemetry,
        *,
        host: str,
        port: int,
        names: Collection[str],
        tls: tuple[_PathLike | None, _PathLike | None],
    ) -> None:
        library = Library(db)
        try:
            listener = socket.create_server(
                (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
            )
        except OSError as error:
            raise ServerError(
                f"{host}:{port}: cannot listen: {cause_of(error).partition(' (while')[0]}"
            ) from None
        self.port: int = listener.getsockname()[1]
        app = _application(operations, library, sessions := Sessions(access, self.port))
        app.add_middleware(Guard, sessions=sessions, telemetry=telemetry, host=host, names=names)
        config = uvicorn.Config(
            app,
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            log_level=logging.CRITICAL,
            access_log=False,
            proxy_headers=False,
            server_header=False,
            limit_concurrency=_MAX_CONNECTIONS,
            ssl_certfile=tls[0],
            ssl_keyfile=tls[1],
        )
        self._server = uvicorn.Server(config)
        self._serving = asyncio.create_task(self._server.serve([listener]))

    def drain(self, grace: float) -> None:
        """Take no more requests, and give the running ones this long."""
        self._server.config.timeout_graceful_shutdown = grace  # type: ignore[assignment]
        self._server.should_exit = True

    async def close(self) -> None:
        self._server.should_exit = True
        await self._serving
