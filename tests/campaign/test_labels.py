"""Labels come out as they went in."""

import csv
from pathlib import Path

import pytest

import cathodefit as cf
from cathodefit.campaign.pattern import Pattern
from cathodefit.campaign.row_settings import interpret
from cathodefit.campaign.summary import Row, label_column
from cathodefit.campaign.trends_plot import draw_trends, groups_of
from cathodefit.report.figures.canvas import Sheet

LABELS = ["1.10", "1.1", "007", "12E3", "NA", "12345678901234567", "-5", "1,10", "12p5", "True"]


@pytest.mark.usefixtures("no_page")
def test_labels_of_a_table_and_a_study_survive_a_run_and_a_resume(tmp_path, write, quick):
    write("a.csv")
    columns = {f"lot {n}": each for n, each in enumerate(LABELS)}
    cells = ";".join(LABELS)
    (log := tmp_path / "log.csv").write_text(
        f"file;{';'.join(columns)}\na.csv;{cells}\nlost.csv;{cells}\n"
    )
    (study := tmp_path / "s.toml").write_text(
        '[[spectra]]\nfile = "a.csv"\nname = "007"\ncell = "NA"\n'
        '[[spectra]]\nfile = "lost.csv"\nname = "1.10"\ncell = "NA"\n'
    )
    wanted = [columns | {"name": name, "cell": "NA"} for name in ("007", "1.10")]
    for reused in (0, 1):
        outcome = cf.batch(study, tmp_path / "out", conditions=log, jobs=1, **quick)
        assert outcome.reused == reused
        written = csv.DictReader((tmp_path / "out/summary.csv").read_text().splitlines())
        for rows in (written, outcome.summary().to_dict("records")):
            assert [{key: str(row[key]) for key in wanted[0]} for row in rows] == wanted


@pytest.mark.parametrize("label", LABELS)
def test_a_pattern_keeps_a_label(label):
    assert interpret(Pattern("x_{lot}").read(Path(f"x_{label}.csv")))[1] == {"lot": label}


def test_a_column_is_numeric_only_if_that_changes_no_label():
    assert list(label_column(["0", "24", "-5"])) == [0, 24, -5]
    assert [repr(each) for each in label_column(["0", "0.5"])] == ["0", "0.5"]
    assert str(label_column(["24", ""])[0]) == "24"
    assert list(label_column(["24", "048", "-20C"])) == ["24", "048", "-20C"]


def rows_of(labels):
    return [Row("a", 1, {"lot": each}, rms_residual=0.01) for each in labels]


def test_groups_keep_labels_apart_and_sort_the_numbers():
    labels = ["1.1", "1.10", "007", "10", "12345678901234567", "12345678901234568", "NA"]
    assert list(groups_of(rows_of(labels[::-1]), "lot")) == labels


@pytest.mark.parametrize(
    ("labels", "places"),
    [
        (["000", "048", "12p5"], [0, 48, 12.5]),
        (["1.1", "1.10"], [0, 1]),
        (["12345678901234567", "12345678901234568"], [0, 1]),
    ],
)
def test_labels_are_plotted_as_numbers_unless_two_would_merge(labels, places):
    draw_trends(sheet := Sheet(), rows_of(labels), [], "lot", None, {})
    (ax,) = sheet.axes
    assert sorted(ax.lines[0].get_xdata()) == sorted(places)
    if places == [0, 1]:
        assert [each.get_text() for each in ax.get_xticklabels()] == labels
