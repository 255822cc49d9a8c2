"""Other processes draw the same figures as this one, and the report survives their loss."""

import sys

import psutil
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.report.figures import drawing_process, gallery

FIT = cf.load(ROOT / "tests/stored/format-1/fit")


@pytest.fixture(scope="module")
def drawn_here():
    return gallery.draw_all(FIT, [])


@pytest.mark.parametrize("forks", [sys.platform == "linux", False])
def test_the_images_are_the_same_byte_for_byte(forks, drawn_here, monkeypatch):
    monkeypatch.setattr(drawing_process, "cores", lambda: 2)
    monkeypatch.setattr(drawing_process, "can_fork", lambda: forks)
    monkeypatch.setattr(gallery, "draw_all", None)
    with drawing_process.DrawingProcess().opened("ztot", load=lambda: None) as opened:
        assert opened.order(FIT, [])() == drawn_here


def test_without_its_processes_it_draws_by_itself(drawn_here, monkeypatch):
    monkeypatch.setattr(drawing_process, "cores", lambda: 2)
    before = set(psutil.Process().children())
    with drawing_process.DrawingProcess().opened("ztot", load=lambda: None) as opened:
        collect = opened.order(FIT, [])
        for worker in set(psutil.Process().children()) - before:
            worker.kill()
        assert collect() == drawn_here


@pytest.mark.parametrize("forks", [sys.platform == "linux", False])
def test_a_failed_fit_leaves_no_process_behind(forks, monkeypatch):
    monkeypatch.setattr(drawing_process, "cores", lambda: 2)
    monkeypatch.setattr(drawing_process, "can_fork", lambda: forks)
    before = set(psutil.Process().children())
    with drawing_process.DrawingProcess().opened("ztot", load=lambda: None):
        helpers = set(psutil.Process().children()) - before
    assert helpers
    assert not any(each.is_running() for each in helpers)


def test_without_figure_files_only_the_main_figures_are_drawn(drawn_here):
    assert {name for name in drawn_here if drawn_here[name]} == {"nyquist", "residuals", "corner"}
    assert "profiles" in drawn_here
