"""The words of an answer come from fields, and leave their options for a front end to word."""

from dataclasses import replace

import pytest
from support import BASE, ROOT, SERIES, quick_fit, simulated

import cathodefit as cf
from cathodefit.assessment.loads import same_load
from cathodefit.assessment.quoting import doubts
from cathodefit.phrases import Option, phrase
from cathodefit.results.estimate import Estimate
from cathodefit.wording.causes import causes
from cathodefit.wording.fit_answer import assumed, remarks
from cathodefit.wording.next_step import next_step
from cathodefit.wording.standing import standing_of

FEW = {k: x for k, x in (BASE | SERIES).items() if k not in ("J", "C_dl", "b", "c_ref")}


@pytest.fixture(scope="module")
def result():
    return cf.load(ROOT / "tests" / "stored" / "28dc537" / "resolved")


@pytest.mark.parametrize("name", ["first", "profile1", "the file is 3 (new)"])
def test_the_assumed_line_does_not_depend_on_the_name_of_a_spectrum(name):
    spectra = [
        {"spectrum": simulated(points=21), "name": name},
        {"spectrum": simulated(points=21, seed=1), "temperature": "70degC", "pressure": "1bar"},
    ]
    assert "80degC, 1atm" in str(assumed(quick_fit(spectra, set=FEW)))


def test_a_remark_says_how_grave_it_is_and_keeps_its_options(result):
    finding = phrase("The cell is flooded, which {fmin} cannot mend.")
    flooded = replace(result, warnings=(cf.Notice("flooded", finding, "Dry it."),))
    doubted = {k: replace(x, quotable=False, doubt="flooded") for k, x in result.parameters.items()}
    first, *others = remarks(replace(flooded, parameters=doubted))
    assert (
        str(first.text) == "Do not quote any value: the cell is flooded, which --fmin cannot mend."
    )
    assert (first.role, first.text.options) == ("do_not_quote", (Option("fmin"),))
    assert {each.role for each in others} <= {"other"}


def test_the_name_of_a_cell_keeps_its_capital(result):
    twice = cf.Notice("same-data", "A and B hold the very same spectrum.")
    cause = causes(replace(result, warnings=(twice,)))[0]
    assert str(cause.do_not_quote("b")) == "Do not quote b: A and B hold the very same spectrum."


def test_a_next_step_without_a_command_keeps_its_option(result):
    step = next_step(replace(result, warnings=(cf.Notice("sign-uncertain", "Which sign?"),)))
    assert (str(step), step.text.options) == ("give --imag-sign.", (Option("imag_sign"),))


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"verdict": "fixed"}, ("as given", "fixed")),
        ({"verdict": "identified", "quotable": True}, ("yes", "identified")),
        ({"verdict": "identified", "doubt": "drift"}, ("no: in doubt", "do not quote")),
        ({"verdict": "lower_bound", "bound": 1}, ("only as a bound", "lower bound")),
        ({"from_prior": True, "prior_share": 0.9}, ("no: mostly its prior", "mostly prior")),
        ({"profile_low": 0.01, "profile_high": 9}, ("no: too wide", "too wide")),
        ({}, ("no", "unidentified")),
    ],
)
def test_both_wordings_of_an_estimates_standing(fields, words):
    assert standing_of(Estimate("", 1, **fields)) == words


def test_doubts_are_found_once_for_each_result(result):
    drifted = replace(result, warnings=(cf.Notice("drift", "It drifted."),))
    assert doubts(drifted) is doubts(drifted)
    assert doubts(drifted) != doubts(result)


def test_loads_are_the_same_within_two_per_cent():
    assert same_load(1.0, 1.019, 1.01)
    assert not same_load(1.021, 1.0)


def test_the_next_step_after_an_unusual_input_names_the_input():
    printed = " ".join(str(quick_fit(simulated(points=25), pressure="50kPa")).split())
    assert "Next: for a back pressure give --pressure 0.5barg" in printed
    assert printed.endswith("--pressure 0.5bara.")


def test_no_plan_is_suggested_while_the_gas_is_in_question():
    printed = str(quick_fit(simulated("extended", lam=100), model="extended"))
    assert printed.endswith("Next: give --oxygen, even if 21%.")
