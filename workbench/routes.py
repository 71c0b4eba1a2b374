"""The addresses that the server answers."""

import json
import mimetypes
import secrets
from pathlib import Path
from string import Template
from typing import Any

import anyio
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ..analysis.views.explorer import assets
from ..scenarios.errors import InputError
from . import starting
from .application import Application
from .results import document

_PAGE = Path(__file__).with_name("page")
_OF_THE_PAGE = (
    "default-src 'self'; script-src 'self' 'nonce-{}'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
)
_OF_A_REPORT = (
    "sandbox allow-scripts allow-downloads allow-modals; default-src 'none'; script-src 'unsafe-inline' blob:; "
    "style-src 'unsafe-inline'; img-src data: blob:"
)
"""A report may have come from anywhere, so its scripts can reach neither the page nor the server."""


async def _refusal(_: Request, error: Exception) -> Response:
    mistakes = [mistake.message for mistake in error.mistakes] if isinstance(error, InputError) else []
    return JSONResponse({"error": str(error), "messages": mistakes, "option": getattr(error, "option", None)}, 400)


def routes(application: Application, token: str) -> Starlette:
    def page(_: Request) -> Response:
        nonce, template = secrets.token_urlsafe(16), Template((_PAGE / "index.html").read_text(encoding="utf-8"))
        headers = {"Content-Security-Policy": _OF_THE_PAGE.format(nonce)}
        return HTMLResponse(template.substitute(token=token, nonce=nonce), headers=headers)

    async def answer(request: Request) -> Response:
        try:
            arguments = dict(json.loads(await request.body()))
        except (ValueError, TypeError, RecursionError):
            raise InputError("The request is not a JSON object.") from None
        name, file = request.path_params["request"], request.query_params.get("file")
        found: Any = await run_in_threadpool(application.answer, name, file, arguments)
        if isinstance(found, tuple):
            job, found = found
            while not job.ended.is_set():
                if await request.is_disconnected():
                    job.cancel()
                await anyio.sleep(0.05)
            if job.state != "done":
                raise InputError(job.news.get("error", "It was cancelled."))
        return Response(json.dumps(found, default=str), media_type="application/json")

    async def upload(request: Request) -> Response:
        name = request.query_params.get("name", "")
        return JSONResponse(await run_in_threadpool(starting.uploaded, name, await request.body()))

    def result_file(request: Request) -> Response:
        """A file of a result, or a paper."""
        path = application.folders.checked(request.query_params.get("path", ""))
        is_paper = path.suffix == ".html" and path.parent.name == "results"
        with application.folders.reading():
            if not path.is_file() or not (
                is_paper or path.name in document(path.with_name("summary.json")).get("files", ())
            ):
                raise InputError(f"{path}: is not a file of a result.")
        if path.suffix == ".html" and "download" not in request.query_params:
            return FileResponse(path, media_type="text/html", headers={"Content-Security-Policy": _OF_A_REPORT})
        return FileResponse(path, media_type="application/octet-stream", filename=path.name)

    # The Windows registry may call it plain text, which browsers refuse to run.
    mimetypes.add_type("text/javascript", ".js")
    within = [
        Route("/ask/{request}", answer, methods=["POST"]),
        Route("/upload", upload, methods=["POST"]),
        Route("/result", result_file),
        Mount("/page", StaticFiles(directory=_PAGE)),
        Mount("/explorer", StaticFiles(directory=assets.HERE)),
    ]
    handlers: Any = {InputError: _refusal, OSError: _refusal}
    return Starlette(routes=[Route("/", page), Mount(f"/{token}", routes=within)], exception_handlers=handlers)
