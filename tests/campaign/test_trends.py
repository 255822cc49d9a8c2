"""The summary and the trends say no more than the verdicts allow."""

import csv
import io
from dataclasses import replace

from cathodefit import Estimate, Notice
from cathodefit.campaign.summary import Row, summary_csv
from cathodefit.campaign.trends_page import trends_page
from cathodefit.campaign.trends_plot import draw_trends, groups_of
from cathodefit.errors import InputError
from cathodefit.report.figures.canvas import Sheet

SAMPLED = Estimate("cm2/s", best=0.5, median=0.02, low=0.01, high=0.03)


def row(hours, verdict, bound=None, converged=True):
    estimate = replace(SAMPLED, verdict=verdict, bound=bound)
    return Row(f"{hours}.z", 1, {"hours": hours}, {"D_b": estimate}, converged, 0.01, result="x")


ROWS = [
    row(0, "identified"),
    row(1, "lower_bound", 0.005),
    row(2, "upper_bound", 0.04),
    row(3, "unidentified"),
    row(4, "identified", converged=False),
]


def test_the_summary_holds_only_numbers_that_may_be_quoted():
    found = csv.DictReader(io.StringIO(summary_csv(ROWS, ["hours"], "ztot").decode()))
    keys = "D_b", "D_b_low", "D_b_high", "D_b_verdict", "converged"
    assert [[each[key] for key in keys] for each in found] == [
        ["0.02", "0.01", "0.03", "identified", "true"],
        ["", "0.005", "", "lower_bound", "true"],
        ["", "", "0.04", "upper_bound", "true"],
        ["", "", "", "unidentified", "true"],
        ["", "", "", "identified", "false"],
    ]


def test_bounds_are_drawn_as_bounds_and_the_rest_without_a_value():
    doubted = replace(ROWS[0], warnings=(Notice("poor-fit", ""),))
    draw_trends(sheet := Sheet(), [doubted, *ROWS[1:]], ["D_b"], "hours", None, {})
    ax = sheet.axes[0]
    lines = {line.get_marker(): line for line in ax.lines}
    drawn = {marker: lines[marker].get_xydata().tolist() for marker in "o^v"}
    assert drawn == {"o": [[0, 0.02]], "^": [[1, 0.005]], "v": [[2, 0.04]]}
    assert lines["o"].get_markerfacecolor() == "white" != lines["^"].get_markerfacecolor()
    assert list(lines["x"].get_xdata()) == [3, 4]
    assert lines["x"].get_transform() is ax.get_xaxis_transform()
    assert [each.tolist() for each in ax.collections[0].get_segments()] == [[[0, 0.01], [0, 0.03]]]


def test_logged_currents_that_jitter_make_one_group():
    rows = [Row("a", 1, {"current": each, "hours": each}) for each in (4.99, 2.49, 5.01, 2.5)]
    assert [len(each) for each in groups_of(rows, "current").values()] == [2, 2]
    assert len(groups_of(rows, "hours")) == 4
    rows = [Row("a", 1, {"temperature": each}) for each in (352.95, 353.25, 355.15)]
    assert [len(each) for each in groups_of(rows, "temperature").values()] == [2, 1]


def test_the_users_text_stays_text():
    text = r"=<script>$\frac$"
    rows = [replace(x, file=text, conditions={text: f"{text}{n}"}) for n, x in enumerate(ROWS)]
    rows.append(Row(text, None, {}, failure=InputError(text)))
    page = trends_page(rows, {text: ""}, "ztot", (), text, [Notice("x", text)], reports=False)
    assert b"<script>" not in page
    assert b"&lt;script&gt;" in page
    assert b"data:image/png" in page
    assert b"NOT CONVERGED" in page
    cells = csv.reader(io.StringIO(summary_csv(rows, [text], "ztot").decode()))
    assert not any(cell.startswith("=") for line in cells for cell in line)
