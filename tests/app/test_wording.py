"""The page calls an option by its control, and never by its flag."""

import re
import time

import pytest
from support import ROOT, quick_fit

import cathodefit as cf
from cathodefit.app import form_fields
from cathodefit.app.points import points_of
from cathodefit.app.runner import Runner
from cathodefit.app.uploads import take_files
from cathodefit.app.wording import in_page_words
from cathodefit.errors import InputError, Notice
from cathodefit.notices import KINDS
from cathodefit.phrases import Option, phrase
from cathodefit.study.options import Options
from cathodefit.wording.fit_answer import assumed, remarks
from cathodefit.wording.next_step import next_step

NOT_OF_THE_PAGE = re.compile(r"--[a-z]|cathodefit[. ](fit|compare|plan)\b")
CELL = (ROOT / "data/simulated_cell.csv").read_bytes()
TABLE = "".join(f"{10.0**n},{1 / (n + 2)},{0.01 * n}\n" for n in range(5, -2, -1))


def assert_in_page_words(messages):
    said = [in_page_words(each) for each in messages if each]
    assert said
    assert [each for each in said if NOT_OF_THE_PAGE.search(each)] == []


def all_that_is_said(saved):
    fit = saved._fit
    step = next_step(fit)
    listed = [each for _, messages in saved._sections() for each in messages]
    checks = [notice for x in fit.spectra if x.quality for notice in x.quality.notices]
    return [*listed, *checks, *(x.text for x in remarks(fit)), assumed(fit), step and step.text]


@pytest.mark.parametrize(
    ("message", "on_page"),
    [
        (phrase("Check {cells} and {air_flow}."), "Check “Cells in stack” and “Air flow”."),
        (
            phrase("Fit with {fmin:0.15} {fmax:3000}."),
            "Fit with the band's lower limit at 0.15 Hz and the band's upper limit at 3000 Hz.",
        ),
        (phrase("Use {model:blocking}."), "Use “On nitrogen”."),
        (phrase("Use {model:resolved}."), "Use the model resolved."),
        (
            phrase("Give {columns:z_real=2} {columns:z_imag=3}."),
            "Give “Real part” = 2 and “Imaginary part” = 3.",
        ),
        (phrase("Give {imag_sign:negated}."), "Give “Imaginary column” = “holds -Im Z”."),
        (phrase("Give {set:l_t=VALUE}."), "Give “Catalyst layer” = VALUE."),
        (phrase("Give {set:h=VALUE}."), "Give h=VALUE under “Known values”."),
        (phrase("Use {priors:flat}."), "Use “priors” set to flat in the downloaded study file."),
        (phrase("Raise {max_steps}."), "Raise “max_steps” in the downloaded study file."),
        (
            phrase("Widen {bounds:lam=LOW:HIGH}."),
            "Widen “bounds.lam” in the downloaded study file.",
        ),
    ],
)
def test_messages_name_the_controls_of_the_page(message, on_page):
    assert in_page_words(message) == on_page


def test_a_name_that_looks_like_a_flag_stays_as_the_user_wrote_it():
    remedy = phrase("Give {area}.")
    error = InputError("No area.", remedy, subject=["--area 3"])
    notice = Notice("area", "No area.", remedy, spectra=["--area 3"])
    assert in_page_words(error) == in_page_words(notice) == "--area 3: No area. Give “Area”."


def test_no_remedy_and_no_option_shows_as_a_flag():
    assert_in_page_words(kind.remedy for kind in KINDS.values())
    assert_in_page_words(phrase("{}", Option(key)) for key in Options.__annotations__)


@pytest.mark.parametrize(
    "folder", ["28dc537/resolved", "28dc537/joint", "28dc537/comparison", "format-1/fit"]
)
def test_a_stored_result_shows_no_flag(folder):
    assert_in_page_words(all_that_is_said(cf.load(ROOT / "tests/stored" / folder)))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("demo", {"keep_all": True}),
        ("high_pt_30A", {"voltage": "0.6V", "bounds": {"D_b": (0.1, 1)}}),
        ("high_pt_nitrogen", {"current": 5}),
    ],
)
def test_the_warnings_of_a_fit_show_no_flag(name, options):
    result = quick_fit(ROOT / f"data/simulated_{name}.csv", area=25, **options)
    assert result.warnings
    assert_in_page_words(all_that_is_said(result))


@pytest.mark.parametrize(
    "content",
    [
        f"one,two,three\n{TABLE}",
        f"Frequency (Hz),Zreal (V),Zimag (V)\n{TABLE}",
        f"Time (s),Zreal (ohm),Zimag (ohm)\n{TABLE}",
        TABLE,
    ],
)
def test_what_is_said_of_a_file_shows_no_flag_and_no_path(workspace, content):
    take_files(workspace, [("a.csv", content.encode())])
    said = [*workspace.messages, *(x for each in workspace.sweeps for x in each.spectrum.notices)]
    assert_in_page_words(said)
    assert not any(str(workspace.folder) in in_page_words(each) for each in said)


@pytest.mark.parametrize(
    "settings",
    [
        {"voltage": "4V"},
        {"cells": 5, "voltage": "0.7V"},
        {"area": "2500"},
        {"fmin": 100, "fmax": 110},
        {"mask": [1e9]},
        {"air_flow": "1sccm"},
        {"weights": "sigma"},
        {"set": {"R_slow": "1", "nonsense": "1"}},
        {"position": 0.5},
    ],
)
def test_what_is_said_of_the_conditions_shows_no_flag(workspace, settings):
    take_files(workspace, [("a.csv", CELL)])
    (sweep,) = workspace.sweeps
    workspace.model, sweep.settings = "ztot", {"area": "25"} | settings
    refusal, warnings = form_fields.review(workspace, sweep)
    assert_in_page_words([refusal, *warnings, points_of(workspace, sweep).fault])


def test_a_refusal_comes_from_the_worker_with_its_options_and_without_our_folder(workspace):
    take_files(workspace, [("a.csv", CELL)])
    (sweep,) = workspace.sweeps
    runner, said = Runner(workspace), []
    try:
        for sweep.file.reading in ({}, {"columns": {"frequency": "absent"}}):
            runner.solve("fit", [sweep])
            while runner.job:
                time.sleep(0.05)
            said += map(in_page_words, workspace.messages)
    finally:
        runner.close()
    assert "“Area”" in said[0]
    assert said[1].startswith("a.csv: ")
