"""The routes, and the guard in front of them."""

import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Any
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Route

from atco.shift.files.case_text import case_text
from atco.shift.tasks.exporting import PLAN_FORMATS, render
from atco.web.actions import ACTIONS, upload
from atco.web.state import EditorState
from atco.web.view import Viewer, case_form
from constraints.errors import InputError
from constraints.language.documents import MOST_BYTES, validate

HOST = "127.0.0.1"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css"}
_PAGE = {
    path.name: path for path in Path(__file__).with_name("page").iterdir() if path.suffix in _TYPES
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'self'; base-uri 'none'",
    "Cache-Control": "no-store",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_STALE = "The plan was changed in another tab, so that was not done. Here it is as it now stands."


class Editor:
    def __init__(self, state: EditorState, port: int) -> None:
        self.state, self.viewer, self.token = state, Viewer(state), secrets.token_urlsafe(24)
        self.host, self._cookie = f"{HOST}:{port}", f"atco-{port}"
        self.address = f"http://{self.host}/?token={self.token}"
        routes = [
            Route("/", self.page),
            Route("/view", self.view),
            Route("/case", self.case),
            Route("/save/{format}", self.save),
            Route("/stop", self.stop, methods=["POST"]),
            Route("/do/{action}", self.act, methods=["POST"]),
            Route("/{name}", self.page),
        ]
        self.app = Starlette(
            routes=routes, middleware=[Middleware(BaseHTTPMiddleware, dispatch=self.guard)]
        )

    async def guard(
        self, request: Request, answer: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        origin = request.headers.get("origin", f"http://{self.host}")
        if request.headers.get("host") != self.host or origin != f"http://{self.host}":
            return PlainTextResponse("This server answers only its own page.", 403)
        given = request.query_params.get("token") or request.cookies.get(self._cookie, "")
        if not secrets.compare_digest(given.encode(), self.token.encode()):
            return PlainTextResponse(
                "Open the address that atco serve printed, with its token.", 403
            )
        try:
            response = await answer(request)
        except ValueError as error:
            response = JSONResponse({"error": str(error)}, 400)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if "token" in request.query_params:
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="strict")
        return response

    def page(self, request: Request) -> Response:
        if path := _PAGE.get(request.path_params.get("name", "index.html")):
            return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
        return PlainTextResponse("There is no such page.", 404)

    def view(self, request: Request) -> Response:
        with self.state.lock:
            seen = request.query_params.get("version") == self.state.version
            return JSONResponse(self.viewer.status() if seen else self.viewer.view())

    def case(self, _: Request) -> Response:
        return JSONResponse(case_form(self.state.plan.case))

    def stop(self, _: Request) -> Response:
        if job := self.state.job:
            job.stopping = True
        return JSONResponse(self.viewer.status())

    def save(self, request: Request) -> Response:
        """As a download, so that no file on the disk is touched."""
        suffix, result = f".{request.path_params['format']}", self.state.result
        if result is None or suffix not in (".toml", *PLAN_FORMATS):
            raise InputError("there is nothing to save in that format")
        layout = request.query_params.get("layout", "people")
        data = (
            case_text(result.case).encode()
            if suffix == ".toml"
            else render(result, Path(f"plan{suffix}"), layout)
        )
        if suffix == ".html" and "print" in request.query_params:
            policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
            return Response(
                data, media_type="text/html", headers={"Content-Security-Policy": policy}
            )
        name = quote(f"{result.case.name[:80]}{'-plan' * (suffix != '.toml')}{suffix}", safe="")
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{name}"}
        return Response(data, media_type="application/octet-stream", headers=headers)

    async def act(self, request: Request) -> Response:
        body = bytearray()
        async for chunk in request.stream():
            body += chunk
            if len(body) > MOST_BYTES:
                raise InputError(
                    f"{request.query_params.get('name', 'it')}: the file is larger than the limit of 20 MB"
                )
        return await run_in_threadpool(self._act, request, bytes(body))

    def _act(self, request: Request, body: bytes) -> Response:
        state, name = self.state, request.path_params["action"]
        with state.lock:
            if request.query_params.get("version") != state.version:
                return JSONResponse(self.viewer.view() | {"error": _STALE}, 409)
            if state.job:
                raise InputError("a search is under way; wait for it, or stop it")
            if state.proposal and name not in ("choose", "accept", "discard"):
                raise InputError("accept or discard the proposed plan first")
            if name == "upload":
                upload(state, request.query_params.get("name", ""), body)
            elif name in ACTIONS:
                validate(ACTIONS[name], _parsed(body), name).do(state)
            else:
                return PlainTextResponse("There is no such action.", 404)
            return JSONResponse(self.viewer.view())

    def run(self, listener: socket.socket) -> None:
        uvicorn.Server(
            uvicorn.Config(self.app, log_level="warning", lifespan="off", ws="none")
        ).run([listener])


def _parsed(body: bytes) -> Any:
    try:
        return json.loads(body or b"{}")
    except RecursionError:
        raise InputError("the request is nested too deeply") from None


def listen(port: int | None) -> socket.socket:
    try:
        listener = socket.create_server((HOST, port or 0))
    except OSError as error:
        raise InputError(f"--port {port}: {error.strerror}; --port 0 takes a free one") from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)  # or each answer waits 40 ms
    return listener
