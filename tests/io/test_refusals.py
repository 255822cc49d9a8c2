"""The readers' errors and notices are data: the file is the subject, and a remedy has options."""

import pytest

import cathodefit as cf
from cathodefit.phrases import Option

from . import writers as w

SPECTRUM = w.table("f (Hz),Z' (ohm),Z'' (ohm)", w.FREQUENCY, w.Z.real, w.Z.imag)
UNKNOWN_UNIT = ["f (Hz)", "Z' (furlong)", "Z'' (furlong)"]


@pytest.mark.parametrize(
    ("content", "options", "remedy"),
    [
        (b"", {}, None),
        (SPECTRUM + SPECTRUM, {}, Option("sweep", "N")),
        (SPECTRUM, {"unit": "furlong"}, Option("unit")),
        (SPECTRUM.replace(b"f (Hz)", b"n"), {}, Option("columns", "HEADING", "frequency")),
    ],
    ids=["empty", "two sweeps", "unknown unit", "no frequency"],
)
def test_the_file_is_the_subject_and_is_not_in_the_text(saved, content, options, remedy):
    path = saved(content)
    with pytest.raises(cf.InputError) as caught:
        cf.read(path, **options)
    error = caught.value
    assert error.subject == (str(path),)
    assert str(error) == f"{path}: {error.cause} {error.remedy}"
    assert error.remedy.options == ((remedy,) if remedy else ())


def test_a_sheet_is_part_of_the_subject_and_keeps_its_remedy(saved):
    rows = [[f, z.real, z.imag] for f, z in zip(w.FREQUENCY.tolist(), w.Z.tolist(), strict=True)]
    path = saved(w.workbook(Notes=[["aged"]], Data=[UNKNOWN_UNIT, *rows]))
    with pytest.raises(cf.InputError) as caught:
        cf.read(path)
    assert caught.value.subject == (str(path), "Sheet 'Data'")
    assert Option("unit", "ohm") in caught.value.remedy.options


def test_assumed_units_are_listed_by_column_with_their_remedy(saved):
    spectrum = cf.read(saved(w.table("f,Z',Z''", w.FREQUENCY, w.Z.real, w.Z.imag)))
    assumed = [each for each in spectrum.notices if each.code == "unit-assumed"]
    assert [each.values["column"] for each in assumed] == ['"Z\'"', "'f'"]
    assert assumed[0].remedy.options == (Option("unit"),)
