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

from atco.shift.files.reading import bundled_cases
from atco.web import files
from atco.web.actions import ACTIONS
from atco.web.forms import FormError
from atco.web.month.unit import unit_form
from atco.web.month.view import cover_view, month_view
from atco.web.rules import rules_form
from atco.web.shift.room import room_form
from atco.web.shift.view import ShiftViewer
from atco.web.state import EditorState
from constraints.clock import DAY
from constraints.errors import InputError
from constraints.language.documents import MOST_BYTES, validate
from constraints.ruleset import bundled_rules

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
_STALE = "It was changed in another tab, so that was not done. The page shows it as it now stands."


class Editor:
    def __init__(self, state: EditorState, port: int) -> None:
        self.state, self.shifts, self.token = state, ShiftViewer(state), secrets.token_urlsafe(24)
        self._parts: dict[str, tuple[Any, Any]] = {}
        self.host, self._cookie = f"{HOST}:{port}", f"atco-{port}"
        self.address = f"http://{self.host}/?token={self.token}"
        routes = [
            Route("/", self.page),
            Route("/view", self.view),
            Route("/form/{name}", self.form),
            Route("/board", self.board),
            Route("/cover", self.cover),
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
            fields = {"fields": error.fields} if isinstance(error, FormError) else {}
            response = JSONResponse({"error": str(error)} | fields, 400)
        for name, value in _HEADERS.items():
            response.headers.setdefault(name, value)
        if "token" in request.query_params:
            response.set_cookie(self._cookie, self.token, httponly=True, samesite="strict")
        return response

    def page(self, request: Request) -> Response:
        if path := _PAGE.get(request.path_params.get("name", "index.html")):
            return Response(path.read_bytes(), media_type=_TYPES[path.suffix])
        return PlainTextResponse("There is no such page.", 404)

    def _status(self) -> dict[str, Any]:
        job = self.state.job
        figures = {
            key: getattr(job and job.progress, key, None)
            for key in ("share", "legal", "fitness", "cost", "bound")
        }
        return {"version": self.state.version, "job": job and {"title": job.title} | figures}

    def _view(self) -> dict[str, Any]:
        state, work = self.state, self.state.work
        return self._status() | {
            "notice": state.notice,
            "examples": bundled_cases(),
            "undo": bool(state.past),
            "redo": bool(state.future),
            "earlier": state.draft.earlier and ("asking" if state.asking else "kept"),
            "shift": work.shift
            and self._once("shift", (work.shift, state.proposal), self.shifts.view),
            "month": work.month
            and self._once("month", (work.month,), lambda: month_view(state.month)),
        }

    def _once(self, key: str, sources: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        if key not in self._parts or any(
            old is not new for old, new in zip(self._parts[key][0], sources, strict=True)
        ):
            self._parts[key] = sources, make()
        return self._parts[key][1]

    def view(self, request: Request) -> Response:
        with self.state.lock:
            seen = request.query_params.get("version") == self.state.version
            return JSONResponse(self._status() if seen else self._view())

    def form(self, request: Request) -> Response:
        """With the version that it shows, on which alone it may be sent back."""
        state, name, asked = self.state, request.path_params["name"], request.query_params
        with state.lock:
            if name == "room":
                form = room_form(state, asked.get("purpose", "edit"))
            elif name == "unit":
                form = unit_form(state, "new" in asked)
            elif name == "roster-rules":
                form = rules_form(
                    state.draft, state.month.result.rules, "roster", asked.get("base")
                )
            else:
                form = rules_form(state.draft, state.shift.result.rules, "rule", asked.get("base"))
            return JSONResponse({"sets": bundled_rules()} | form | {"version": state.version})

    def board(self, request: Request) -> Response:
        shift = self.state.shift
        minute = max(
            0, min(int(request.query_params.get("minute", 0)), shift.result.case.clock.minutes - 1)
        )
        return JSONResponse(self.shifts.board(shift, minute))

    def cover(self, request: Request) -> Response:
        with self.state.lock:
            asked = request.query_params
            return JSONResponse(
                cover_view(self.state, int(asked.get("day", 0)), asked.get("duty", ""))
            )

    def stop(self, _: Request) -> Response:
        if job := self.state.job:
            job.stopping = True
        return JSONResponse(self._status())

    def save(self, request: Request) -> Response:
        """As a download, so that no file on the disk is touched."""
        format, asked = request.path_params["format"], request.query_params
        name, data = (
            files.month_file(self.state.month, format)
            if "month" in asked
            else files.shift_file(
                self.state.shift,
                format,
                asked.get("layout", "people"),
                max(0, int(asked.get("minute", DAY))),
            )
        )
        if format == "html" and "print" in asked:
            policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:; frame-ancestors 'self'"
            return Response(
                data, media_type="text/html", headers={"Content-Security-Policy": policy}
            )
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"}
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
                return JSONResponse(self._view() | {"error": _STALE}, 409)
            if state.job:
                raise InputError("a search is under way; wait for it, or stop it")
            if state.proposal and name not in ("choose", "accept", "discard", "earlier"):
                raise InputError("accept or discard the proposed plan first")
            if name == "upload":
                files.upload(
                    state,
                    request.query_params.get("name", ""),
                    body,
                    request.query_params.get("tab", ""),
                )
            elif name in ACTIONS:
                validate(ACTIONS[name], _parsed(body), name).do(state)
            else:
                return PlainTextResponse("There is no such action.", 404)
            return JSONResponse(self._view())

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
