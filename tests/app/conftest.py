"""The tests of a file share one server and one browser, since each takes seconds to start."""

import os
import shutil
import signal
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import psutil
import pytest
from playwright.sync_api import expect, sync_playwright

from cathodefit.app.workspace import Workspace

PATIENCE = 180_000
"""In ms. It only keeps a broken page from hanging the suite."""
BROWSERS = ("chromium", "chromium-browser", "google-chrome")
FLAGS = [
    "--disable-gpu",
    "--disable-software-rasterizer",
    "--disable-quic",
    "--disable-background-networking",
]


class Server(NamedTuple):
    address: str
    port: int
    process: psutil.Process
    home: Path
    """Its working folder, which also holds its temporary one."""


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    """`cathodefit app` as a user starts it. It must end cleanly, and leave nothing behind."""
    home, log = tmp_path_factory.mktemp("home"), tmp_path_factory.mktemp("log") / "stderr"
    command = [sys.executable, "-m", "cathodefit", "app", "--port", "0", "--no-browser"]
    settings = os.environ | {"TMPDIR": str(home), "TEMP": str(home)}
    settings.pop("PYTEST_CURRENT_TEST", None)  # With it, NiceGUI would not act as for a user.
    with log.open("w") as errors:
        process = psutil.Popen(
            command, stdout=subprocess.PIPE, stderr=errors, text=True, cwd=home, env=settings
        )
    with process:
        try:
            address = process.stdout.readline().strip()
            assert address.startswith("http://127.0.0.1:"), log.read_text()
            yield Server(address, int(address.rpartition(":")[2]), process, home)
        finally:
            workers = process.children(recursive=True)
            process.send_signal(signal.SIGTERM if os.name == "nt" else signal.SIGINT)
            status = process.wait(60)
    assert "Traceback" not in log.read_text(), log.read_text()
    if os.name != "nt":  # There a signal kills outright.
        assert (status, list(home.iterdir())) == (0, [])
        assert not psutil.wait_procs(workers, timeout=30)[1]


@pytest.fixture(scope="module")
def browser():
    if not (program := next(filter(None, map(shutil.which, BROWSERS)), None)):
        verdict = pytest.fail if os.environ.get("CATHODEFIT_NEEDS_BROWSER") else pytest.skip
        verdict("the tests of the page need Chromium, and none is on the PATH")
    expect.set_options(timeout=PATIENCE)
    with sync_playwright() as playwright:
        started = playwright.chromium.launch(executable_path=program, args=FLAGS)
        # One context keeps the page's scripts cached between tests.
        yield started.new_context(viewport={"width": 1280, "height": 800})
        started.close()


@pytest.fixture
def page(browser, server):
    """The app with no file loaded. It may raise no error, and ask no other server for anything."""
    page, asked, errors = browser.new_page(), [], []
    page.set_default_timeout(PATIENCE)
    page.on("request", lambda request: asked.append(request.url))
    page.on("websocket", lambda socket: asked.append(socket.url))
    page.on("pageerror", lambda error: errors.append(error.message))
    page.on("dialog", lambda dialog: (errors.append(dialog.message), dialog.dismiss()))
    # What the page's own policy blocks makes no request, but would be a fault all the same.
    page.on("console", lambda x: "Content Security Policy" in x.text and errors.append(x.text))
    page.goto(server.address)
    page.get_by_role("tab", name="Spectrum").click()
    expect(page.locator(".tab > *")).to_be_visible()
    while count := (loaded := page.locator(".file button")).count():
        loaded.first.click()
        expect(loaded).to_have_count(count - 1)
    yield page
    page.close()
    own = (f"{server.address}/", f"ws://127.0.0.1:{server.port}/", "data:", "blob:")
    assert asked
    assert [url for url in asked if not url.startswith(own)] == []
    # Plotly says this of a plot that was removed while Plotly itself was still loading.
    assert [each for each in errors if not each.startswith("Resize must be passed")] == []


@pytest.fixture
def workspace(tmp_path):
    (tmp_path / "app").mkdir()
    return Workspace(tmp_path / "app")
