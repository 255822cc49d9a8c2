"""How the suite is spread over processes, and what keeps each of them fast."""

import gc
import os
from pathlib import Path

import pytest

# The matrices are small, so further threads only take a core from another worker. This must come
# before NumPy is imported, and the processes that tests start inherit it.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

TESTS = Path(__file__).parent
SLOWEST = [
    "release/test_manual.py",
    "fitting/test_coverage.py",
    "app/test_page.py",
    "report",
    "models",
    "fitting",
    "inference",
    "comparison",
    "planning",
    "study",
    "campaign",
]
"""These start first, in this order, so that no worker is left alone with a long file at the end."""


def rank(item):
    places = (n for n, each in enumerate(SLOWEST) if item.path.is_relative_to(TESTS / each))
    return next(places, len(SLOWEST))


@pytest.hookimpl(tryfirst=True)  # The groups must exist before xdist reads them.
def pytest_collection_modifyitems(items):
    """Tests that share fitted fixtures go to one worker, which then makes each fit once."""
    items.sort(key=rank)
    for item in items:
        # The files in report/ share the fits of their conftest.py.
        group = "report" if item.path.parent == TESTS / "report" else item.path.stem
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish():
    """Spare the garbage collector the imported modules, which it would search again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture
def shared_chains(tmp_path_factory, worker_id, monkeypatch):
    """Tests that ask for this sample each posterior once between them. Gives the chains' folder."""
    from chains import share_chains

    own = tmp_path_factory.getbasetemp()
    folder = (own if worker_id == "master" else own.parent) / "chains"
    share_chains(folder, monkeypatch.setattr)
    return folder


@pytest.fixture
def one_figure(monkeypatch):
    """Stand one small image in for all, in the tests that are about other files."""
    from cathodefit.report.figures import gallery

    image = gallery.render(lambda sheet: sheet.set_size_inches(0.1, 0.1))
    monkeypatch.setattr(gallery, "render", lambda *_: image)
