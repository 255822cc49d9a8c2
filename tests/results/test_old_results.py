"""Results of earlier releases get the fields that those did not store."""

import json

import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.answers import old_results
from cathodefit.answers.storage import RESULT, encode
from cathodefit.errors import whole_text
from cathodefit.phrases import Option
from cathodefit.wording.next_step import next_step

STORED = ROOT / "tests" / "stored"
JOINT = STORED / "28dc537" / "joint"
FILES = sorted(STORED.rglob(RESULT))


def by_code(notices):
    return {each.code: each for each in notices}


def changed(tmp_path, folder, **fields):
    record = json.loads((folder / RESULT).read_bytes()) | fields
    (tmp_path / RESULT).write_text(json.dumps(record))
    return cf.load(tmp_path)


@pytest.mark.parametrize("file", FILES, ids=lambda each: str(each.parent.relative_to(STORED)))
def test_the_parts_of_a_notice_add_up_to_its_message_and_hold_no_flag_as_text(file):
    loaded = cf.load(file)
    for notice in (*loaded.warnings, *loaded.assumptions, *loaded._fit.findings):
        assert str(whole_text(notice)) == notice.message
        assert "--" not in whole_text(notice).worded(lambda option: "")


def test_notices_get_their_spectra_values_and_options():
    result = cf.load(JOINT)
    warnings, assumptions = by_code(result.warnings), by_code(result.assumptions)
    assert warnings["structured-residuals"].spectra == ("30A",)
    assert str(warnings["prior-conflict"].finding).endswith("standard deviations.")
    assert warnings["at-bound"].remedy.options == (
        Option("bounds", "LOW:HIGH", "NAME"),
        Option("set"),
    )
    assert assumptions["eps_b"].spectra == ("2.5A", "12.5A", "30A")
    assert assumptions["eps_b"].values == {"value": "1", "source": "default"}


def test_estimates_get_their_places():
    result = cf.load(JOINT)
    own, shared = result["lam[30A]"], result["C_dl"]
    assert (own.parameter, own.spectrum, own.label) == ("lam", "30A", "30A")
    assert (shared.parameter, shared.spectrum, shared.label) == ("C_dl", "", "")
    assert result.spectrum("30A").derived["R_total"].spectrum == "30A"


@pytest.mark.parametrize(
    ("name", "factors"),
    [
        ("l_t x C_dl", ("l_t", "C_dl")),
        ("(lam[a x b] - 1) / h^0.5", ("lam[a x b]", "h")),
    ],
)
def test_a_combination_gets_its_factors(name, factors):
    assert old_results._factors(name, ["C_dl", "D_b", "h", "l_t", "lam[a x b]"]) == factors


def test_the_next_step_of_an_old_result_still_cuts_off_a_drifting_end(tmp_path):
    message = "The points below 0.5 Hz drifted. Leave them out with --fmin 0.56 --fmax 1e+04."
    drift = [{"code": "drift", "message": message}]
    result = changed(tmp_path, STORED / "28dc537" / "resolved", warnings=drift)
    assert next_step(result).options == (Option("fmin", "0.56"), Option("fmax", "1e+04"))


def test_the_fields_are_stored_unless_they_are_empty(tmp_path):
    old = cf.load(JOINT)
    (tmp_path / RESULT).write_bytes(content := encode(old)[RESULT])
    stored, again = json.loads(content)["parameters"], cf.load(tmp_path)
    assert (stored["lam[30A]"]["label"], "label" in stored["C_dl"]) == ("30A", False)
    assert again.parameters == old.parameters
    assert [vars(each) for each in again.warnings] == [vars(each) for each in old.warnings]


def test_a_file_cannot_set_what_is_never_stored(tmp_path):
    result = changed(tmp_path, JOINT, _chain=[1], _model="mine")
    assert (result._chain, result._model) == (None, None)
