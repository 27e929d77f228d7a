"""The review's HTTP server, on loopback.

Any site that is open in the browser can send requests to this machine. The browser says where they come from, and they
are refused. So is another `Host`, by which a site could pass for this one after pointing its own name at 127.0.0.1.
"""

import signal
import socket
from collections.abc import Callable
from contextlib import suppress
from typing import Literal

import uvicorn
from pydantic import BaseModel, Field, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Receive, Scope, Send

from pubharvest_core.errors import InputError, PubharvestError
from pubharvest_core.inputs.decision_rows import DecisionRow
from pubharvest_dagster.reports.overview.page import served_page
from pubharvest_dagster.review.desk import Desk
from pubharvest_dagster.study.folder import open_study
from pubharvest_dagster.study.input_files import digest

_HOST, _DEFAULT_PORT = "127.0.0.1", 3100
_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}


class _Row(BaseModel):
    pmid: int | None
    decision: Literal["include", "exclude", "undecided", "done"]
    position: int | None = None
    note: str | None = Field(None, max_length=10_000)
    replaces: tuple[str, ...] = ()


class _Decisions(BaseModel):
    setnb: str
    rows: list[_Row] = Field(min_length=1)


class _QueuePart(BaseModel):
    start: int = Field(0, ge=0, lt=2**30)
    size: int = Field(50, ge=0, lt=2**30)


def listen(port: int | None) -> socket.socket:
    """The usual port if it is free, so that a tab which was left open works again."""
    for number in [_DEFAULT_PORT, 0] if port is None else [port]:
        with suppress(OSError):
            return socket.create_server((_HOST, number))
    raise InputError(f"Port {port} is in use. Choose another with --port.")


def address_of(listener: socket.socket) -> str:
    return f"http://{_HOST}:{listener.getsockname()[1]}"


def server_for(desk: Desk, listener: socket.socket) -> uvicorn.Server:
    app = _app(desk, listener.getsockname()[1])
    return uvicorn.Server(uvicorn.Config(app, log_config=None, lifespan="off", loop="asyncio", http="h11", ws="none"))


def serve(desk: Desk, listener: socket.socket) -> None:
    """Until it is told to stop. Requests that are under way are answered first."""
    for name in {"SIGINT", "SIGTERM", "SIGBREAK"} & set(dir(signal)):
        signal.signal(getattr(signal, name), signal.default_int_handler)
    with suppress(KeyboardInterrupt), desk.reports.running():
        server_for(desk, listener).run([listener])


def _app(desk: Desk, port: int) -> ASGIApp:
    # A tab that was left open must not decide in another study that is served on the same port later.
    key = digest(str(desk.folder))
    hosts = {f"{name}:{port}" for name in (_HOST, "localhost")}

    def page(_: Request) -> Response:
        return HTMLResponse(served_page(open_study(desk.folder), key), headers=_HEADERS)

    def route(path: str, answer: Callable[[Request, bytes], str], method: str = "GET") -> Route:
        async def endpoint(request: Request) -> Response:
            if request.headers.get("x-study") != key:
                return _refusal("This page was opened for another study. Reload it.", 403)
            found = await run_in_threadpool(answer, request, await request.body())
            return Response(found, media_type="application/json", headers=_HEADERS)

        return Route(f"/api/{path}", endpoint, methods=[method])

    def queue(request: Request, _: bytes) -> str:
        part = _QueuePart.model_validate(dict(request.query_params))
        return desk.queue(part.start, part.size)

    def decide(_: Request, body: bytes) -> str:
        sent = _Decisions.model_validate_json(body)
        return desk.decide(sent.setnb, [DecisionRow(sent.setnb, **row.model_dump()) for row in sent.rows])

    routes = [
        Route("/", page),
        route("queue", queue),
        route("summary", lambda *_: desk.summary()),
        route("person", lambda request, _: desk.person(request.query_params.get("setnb", ""))),
        route("decisions", decide, "POST"),
    ]
    app = Starlette(
        routes=routes,
        exception_handlers={
            PubharvestError: lambda _, error: _refusal(str(error), 409),
            ValidationError: lambda _, error: _refusal(f"Nothing was changed. {error}", 400),
            Exception: lambda _, error: _refusal(f"pubharvest failed ({error!r}). Reload to see what is saved.", 500),
        },
    )

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        is_ours = (
            headers.get("host") in hosts
            and headers.get("origin", own) == own
            and headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        )
        refusal = f"Only the review's own page is answered. Type http://{_HOST}:{port} into the address bar."
        await (app if is_ours else _refusal(refusal, 403))(scope, receive, send)

    return guarded


def _refusal(reason: str, status: int) -> Response:
    return PlainTextResponse(reason, status, _HEADERS)
