"""Other processes draw the same figures as this one, and the report survives their loss."""

import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.report.figures import gallery, studio

FIT = cf.load(ROOT / "tests/stored/format-1/fit")


@pytest.fixture(scope="module")
def drawn_here():
    return gallery.draw_all(FIT, [])


@pytest.mark.parametrize("forks", [studio._FORKS, False])
def test_the_images_are_the_same_byte_for_byte(forks, drawn_here, monkeypatch):
    monkeypatch.setattr(studio, "cores", lambda: 2)
    monkeypatch.setattr(studio, "_FORKS", forks)
    monkeypatch.setattr(gallery, "draw_all", None)
    with studio.Studio().opened("ztot") as opened:
        assert opened.order(FIT, [])() == drawn_here


def test_without_its_processes_it_draws_by_itself(drawn_here, monkeypatch):
    monkeypatch.setattr(studio, "cores", lambda: 2)
    with studio.Studio().opened("ztot") as opened:
        for process in opened._processes:
            process.kill()
        assert opened.order(FIT, [])() == drawn_here


def test_without_figure_files_only_the_main_figures_are_drawn(drawn_here):
    assert {name for name in drawn_here if drawn_here[name]} == {"nyquist", "residuals", "corner"}
    assert "profiles" in drawn_here
