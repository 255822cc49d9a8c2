"""Remake app.png: the app after a fit of the simulated example. It needs Chromium on the PATH.

Run it with the Python of an environment that has cathodefit's `dev` extra.
"""

import shutil
import subprocess
import sys
from pathlib import Path

from playwright.sync_api import sync_playwright

command = [sys.executable, "-m", "cathodefit", "app", "--port", "0", "--no-browser"]
with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
    try:
        with sync_playwright() as playwright:
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
            page = browser.new_page(viewport={"width": 1280, "height": 800})
            page.goto(app.stdout.readline().strip())
            page.get_by_role("button", name="One simulated spectrum").click()
            page.get_by_role("button", name="Fit", exact=True).click()
            page.get_by_text(", converged").wait_for(timeout=600_000)
            page.wait_for_timeout(1500)  # The plots take a moment to settle.
            page.screenshot(path=Path(__file__).with_suffix(".png"))
    finally:
        app.terminate()
