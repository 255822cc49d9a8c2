"""The local server: its socket, its folder, and the routes for uploads and downloads."""

import os
import signal
import socket
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from fastapi import FastAPI, HTTPException, Request
from fastapi.responses import FileResponse, JSONResponse
from starlette.datastructures import UploadFile

from cathodefit.app.guard import LOOPBACK, Guard
from cathodefit.app.runner import Runner, in_background
from cathodefit.app.uploads import take_files
from cathodefit.app.workspace import DOWNLOADS, Workspace
from cathodefit.errors import InputError
from cathodefit.io.source import MAX_FILE_BYTES
from cathodefit.phrases import phrase

USUAL_PORT = 8517
_MOST_BYTES = 2 * MAX_FILE_BYTES
"""Of all files that are dropped at once."""


def serve(port: int | None, examples: Path, announce: Callable[[str], None]) -> None:
    """Serve the page until the process is interrupted, and then delete all that was uploaded.

    Parameters
    ----------
    port
        None takes the usual one if it is free, and else any.
    examples
        The folder of the shipped examples.
    announce
        Called with the page's address, once the server answers there.
    """
    listener = _listen(port)
    # After its own shutdown uvicorn raises the signal again. As an exception, it lets us clean up.
    for name in ("SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: sys.exit(0))
    scratch = tempfile.TemporaryDirectory(prefix="cathodefit-", ignore_cleanup_errors=True)
    with listener, scratch as folder, suppress(KeyboardInterrupt):
        # What the libraries keep of a large upload, or of their own state, stays in our folder.
        tempfile.tempdir = os.environ["NICEGUI_STORAGE_PATH"] = folder
        workspace, port = Workspace(Path(folder).resolve()), listener.getsockname()[1]
        runner = Runner(workspace)
        try:
            site = _site(workspace, runner, examples, lambda: announce(f"http://{LOOPBACK}:{port}"))
            config = uvicorn.Config(
                Guard(site, port), log_level="warning", timeout_graceful_shutdown=2
            )
            uvicorn.Server(config).run([listener])
        finally:
            runner.close()


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((LOOPBACK, USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return socket.create_server((LOOPBACK, 0))
        raise InputError(
            f"Cannot listen on port {port}: {os.strerror(error.errno or 0)}.",
            phrase("Give another with {port}, or leave {port} out."),
        ) from error


def _site(
    workspace: Workspace, runner: Runner, examples: Path, on_ready: Callable[[], None]
) -> FastAPI:
    # NiceGUI reads its storage path when it is imported.
    from nicegui import app, ui

    from cathodefit.app.page.frame import ICON, draw_page

    # FastAPI's own documentation pages would load scripts from the internet.
    site = FastAPI(openapi_url=None)

    @site.post("/upload")
    async def upload(request: Request) -> JSONResponse:
        """Take the files of one drop together, since a study needs those that it names."""
        size = request.headers.get("content-length", "")
        if not size.isdecimal() or int(size) > _MOST_BYTES:
            limit = f"At most {_MOST_BYTES / 1e6:.0f} MB can be dropped at once."
            workspace.messages = [fault := InputError(limit, "Drop fewer files.")]
            return JSONResponse({"refused": [str(fault)]}, 413)
        async with request.form() as form:
            parts = [each for _, each in form.multi_items() if isinstance(each, UploadFile)]
            # Browsers send the quotes in a file's name as %22.
            files = [((x.filename or "file").replace("%22", '"'), await x.read()) for x in parts]
        refused = await in_background(take_files, workspace, files)
        return JSONResponse({"refused": refused}, 422 if refused else 200)

    @site.get("/download/{name}")
    def download(name: str) -> FileResponse:
        run = workspace.run
        if name not in DOWNLOADS or not (run and run.written):
            raise HTTPException(404, "There is no such file. Download it from the Result tab.")
        return FileResponse(
            run.download(name), filename=name, headers={"Cache-Control": "no-store"}
        )

    @ui.page("/", response_timeout=60)
    def page() -> None:
        runner.warm_up()
        draw_page(workspace, runner, examples)

    app.on_startup(on_ready)
    ui.run_with(
        site, title="cathodefit", favicon=ICON, language="en-US", tailwind=False,
        reconnect_timeout=30, binding_refresh_interval=None, show_welcome_message=False,
        gzip_middleware_factory=None,  # On the loopback, compressing only costs time.
    )  # fmt: skip
    return site
