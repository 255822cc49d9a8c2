"""A batch groups its assumptions and failures by their fields, and not by their words."""

import pytest

import cathodefit as cf
from cathodefit.campaign import notices
from cathodefit.campaign.summary import Row
from cathodefit.conditions import assumption
from cathodefit.errors import InputError, Notice
from cathodefit.phrases import Option, phrase


def test_a_default_is_told_apart_from_the_files_values_however_those_are_worded():
    stated = [("default", "It is 1atm."), ("file", "P gives 2 bar."), ("file", "BP: 300 kPa.")]
    rows = [
        Row("a", 1, {}, assumptions=(assumption("pressure", "", source, text),))
        for source, text in stated
    ]
    assert [each.message for each in notices.assumptions(rows)] == [
        "In 1 of 3: It is 1atm.",
        "In 2 of 3: P gives 2 bar. The others have their own values.",
    ]


def test_two_assumptions_of_one_code_are_both_said():
    both = tuple(Notice("column-ignored", f"Did not use T{n}.") for n in (1, 2))
    rows = [Row("a", 1, {}, assumptions=both)] * 2
    assert list(notices.assumptions(rows)) == list(both)


def test_a_failure_keeps_its_options():
    failure = InputError("No area.", phrase("Give {area}."))
    (notice,) = notices.trouble([Row("--area 3", 1, {}, failure=failure)])
    assert notice.message == "--area 3: No area. Give --area."
    assert (notice.spectra, notice.finding.options) == (("--area 3",), (Option("area"),))


@pytest.mark.usefixtures("no_page")
def test_a_bad_curve_is_named_by_its_own_path_and_not_by_the_workers_copy(tmp_path, write, quick):
    (curve := tmp_path / "curve.csv").write_text("no curve here")
    with pytest.raises(InputError) as refusal:
        cf.batch(write("a.csv"), tmp_path / "out", jobs=1, polarization=curve, **quick)
    assert f"a.csv: {curve}: " in str(refusal.value)
