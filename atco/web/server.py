"""The routes, and the guard in front of them."""

import json
import secrets
import socket
import sys
from collections.abc import Awaitable, Callable, Mapping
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
from atco.web import files, saving
from atco.web.actions import ACTIONS, check_free, perform
from atco.web.forms import FormError
from atco.web.losses import Question
from atco.web.month.unit import unit_form
from atco.web.month.view import changes_view, cover_view, month_view, swap_view
from atco.web.month.workbook import workbook_form
from atco.web.notices import for_the_page
from atco.web.rules import rules_form
from atco.web.shift.room import room_form
from atco.web.shift.view import ShiftViewer
from atco.web.state import EditorState
from constraints.clock import DAY
from constraints.errors import InputError
from constraints.language.documents import MOST_BYTES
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
        self.state = state
        self.shifts = ShiftViewer(state)
        self.token = secrets.token_urlsafe(24)
        self._parts: dict[str, tuple[Any, Any]] = {}
        self.host = f"{HOST}:{port}"
        self._cookie = f"atco-{port}"
        self.address = f"http://{self.host}/?token={self.token}"
        routes = [
            Route("/", self.page),
            Route("/view", self.view),
            Route("/form/{name}", self.form),
            Route("/board", self.board),
            Route("/cover", self.cover),
            Route("/swaps", self.swaps),
            Route("/changes", self.changes),
            Route("/clock", self.clock, methods=["POST"]),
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
        """Answer only the editor's own page, and turn questions and bad input into JSON."""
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
        except Question as question:
            response = JSONResponse({"question": for_the_page(str(question))})
        except ValueError as error:
            fields = {"fields": error.fields} if isinstance(error, FormError) else {}
            response = JSONResponse({"error": for_the_page(str(error))} | fields, 400)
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
        """What changes while a search runs."""
        job = self.state.job
        if job is None:
            return {"version": self.state.version, "job": None}
        keys = ("share", "legal", "fitness", "cost", "bound")
        figures = {key: getattr(job.progress, key, None) for key in keys}
        return {"version": self.state.version, "job": {"title": job.title} | figures}

    def _view(self, request: Request) -> dict[str, Any]:
        state = self.state
        view = self._status() | {
            "notice": for_the_page(state.notice),
            "examples": bundled_cases(),
            "undo": bool(state.past),
            "redo": bool(state.future),
            "earlier": state.draft.earlier and ("asking" if state.asking else "kept"),
            "typed_minute": state.typed_minute,
            "offer": state.offer and state.offer.question,
            "shift": None,
            "month": None,
        }
        if shift := state.work.shift:
            minute = 0 if shift.log.since is None else _number(request, "minute")
            # Sources are compared by identity, which equal strings have once they are interned.
            sources = shift, state.proposal, sys.intern(str(minute))
            view["shift"] = self._once("shift", sources, lambda: self.shifts.view(minute))
        if month := state.work.month:
            view["month"] = self._once("month", (month,), lambda: month_view(month))
        return view

    def _once(self, key: str, sources: tuple[Any, ...], make: Callable[[], Any]) -> Any:
        """A part of the view, which is made anew only if one of its sources is."""
        known = self._parts.get(key)
        if known is None or any(old is not new for old, new in zip(known[0], sources, strict=True)):
            self._parts[key] = sources, make()
        return self._parts[key][1]

    def view(self, request: Request) -> Response:
        with self.state.lock:
            seen = request.query_params.get("version") == self.state.version
            return JSONResponse(self._status() if seen else self._view(request))

    def form(self, request: Request) -> Response:
        """With the version that it shows, on which alone it may be sent back."""
        with self.state.lock:
            form = self._form(request.path_params["name"], request.query_params)
            return JSONResponse({"sets": bundled_rules()} | form | {"version": self.state.version})

    def _form(self, name: str, asked: Mapping[str, str]) -> dict[str, Any]:
        state = self.state
        if name == "room":
            return room_form(state, asked.get("purpose", "edit"))
        if name == "unit":
            return unit_form(state, "new" in asked)
        if name == "workbook":
            return workbook_form(
                state, *(asked.get(key, "") for key in ("file", "sheet", "cells", "names"))
            )
        if name == "roster-rules":
            return rules_form(state.draft, state.month.result.rules, "roster", asked.get("base"))
        return rules_form(state.draft, state.shift.result.rules, "rule", asked.get("base"))

    def board(self, request: Request) -> Response:
        with self.state.lock:
            return JSONResponse(self.shifts.board(_number(request, "minute")))

    def cover(self, request: Request) -> Response:
        with self.state.lock:
            duty = request.query_params.get("duty", "")
            return JSONResponse(cover_view(self.state, _number(request, "day"), duty))

    def swaps(self, request: Request) -> Response:
        with self.state.lock:
            name = request.query_params.get("name", "")
            start = _number(request, "start")
            end = _number(request, "end")
            return JSONResponse(swap_view(self.state, name, start, end))

    def changes(self, _: Request) -> Response:
        with self.state.lock:
            return JSONResponse(changes_view(self.state.month))

    def clock(self, request: Request) -> Response:
        """Keep the time that the user has typed, or with none follow the wall clock."""
        minute = _number(request, "minute") if "minute" in request.query_params else None
        with self.state.lock:
            self.state.set_clock(minute)
            return JSONResponse({})

    def stop(self, _: Request) -> Response:
        if job := self.state.job:
            job.stopping = True
        return JSONResponse(self._status())

    def save(self, request: Request) -> Response:
        """As a download, so that no file on the disk is touched."""
        format = request.path_params["format"]
        asked = request.query_params
        with self.state.lock:
            if "month" in asked:
                name, data = saving.month_file(self.state, format, asked.get("person") or None)
            else:
                minute = _number(request, "minute", DAY if format == "log" else 0)
                layout = asked.get("layout", "people")
                name, data = saving.shift_file(self.state, format, layout, minute)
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
        state = self.state
        name = request.path_params["action"]
        asked = request.query_params
        with state.lock:
            if asked.get("version") != state.version:
                return JSONResponse(self._view(request) | {"error": _STALE, "stale": True}, 409)
            state.minute = _number(request, "minute")
            if name == "upload":
                check_free(state, name)
                with state.sure("sure" in asked):
                    files.upload(state, asked.get("name", ""), body, asked.get("tab", ""))
            elif name in ACTIONS:
                perform(state, name, _parsed(body), "sure" in asked)
            else:
                return PlainTextResponse("There is no such action.", 404)
            return JSONResponse(self._view(request))

    def run(self, listener: socket.socket) -> None:
        config = uvicorn.Config(self.app, log_level="warning", lifespan="off", ws="none")
        uvicorn.Server(config).run([listener])


def _number(request: Request, key: str, default: int = 0) -> int:
    return max(0, int(request.query_params.get(key, default)))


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
