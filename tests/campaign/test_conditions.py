"""Conditions from names and tables."""

from pathlib import Path

import pytest

from cathodefit import InputError
from cathodefit.campaign.pattern import Pattern
from cathodefit.campaign.row_settings import interpret
from cathodefit.campaign.table import Table


@pytest.mark.parametrize(
    ("pattern", "name", "wanted"),
    [
        ("*{current}A*T{hours}*", "FC1_EIS20A_post_T048.xlsx", {"current": 20, "hours": "048"}),
        ("*{current}A", "cell_12.5A.txt", {"current": 12.5}),
        ("*{current}A", "cell_12p5A.txt", {"current": 12.5}),
        ("*{current}A.txt", "cell_12,5A.txt", {"current": 12.5}),
        ("c_{current}", "c_0.5", {"current": 0.5}),
        ("{temperature:degC}C", "55C.z", {"temperature": "55 degC"}),
        ("{cell}/(1)_{set.lam}", "x/MEA-2/(1)_2.5.z", {"cell": "MEA-2", "lam": 2.5}),
        ("{day}_*", "2024-01-03_a.z", {"day": "2024-01-03"}),
    ],
)
def test_a_pattern_reads_whole_numbers(pattern, name, wanted):
    settings, labels = interpret(Pattern(pattern).read(Path(name)))
    assert settings.pop("set") | settings | labels == wanted


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("*{current}A*", "in two ways"),
        ("{current}A", "does not fit"),
        ("*{curent}A", "Write current if"),
        ("*{h}h", "set.h to fix the channel depth"),
        ("*{status}", "Choose another name"),
        ("*{D_b_low}", "Choose another name"),
        ("*{set.lambda}", "Did you mean lam"),
        ("*{hours", "stray brace"),
        ("{hours}_{hours}", "each field once"),
        ("*.csv", "each field once"),
    ],
)
def test_a_pattern_never_guesses(pattern, message):
    with pytest.raises(InputError, match=message):
        Pattern(pattern).read(Path("cell2A_20A.csv"))


def table(folder, text):
    (folder / "t.csv").write_text(text)
    return Table(folder / "t.csv", [folder / "in/a/x.z", folder / "in/b/x.z"])


def test_a_sweeps_row_adds_to_that_of_its_file(tmp_path):
    found = table(tmp_path, "File,sweep,current,age [h],\na\\x.z,,1,5\nin/a/x.z,2,3,\nb/x.z,,4,6\n")
    rows = [interpret(found.read(tmp_path / "in/a/x.z", sweep)) for sweep in (1, 2)]
    assert [(own["current"], labels) for own, labels in rows] == [
        (1, {"age (h)": "5"}),
        (3, {"age (h)": "5"}),
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("file,current\nx.z,1\n", "Add its folder"),
        ("file,current\na/x.z,1\nin/a/x.z,2\n", "two rows"),
        ("file,current\na/x.z,1,5\n", "more cells than"),
        ("file,T (K),Temp (degC)\na/x.z,1,2\n", "same heading"),
        ("file,current,current (mA)\na/x.z,1,2\n", "same heading"),
        ("file,sweep\na/x.z,0\n", "Count sweeps from 1"),
        ("file,current\ny.z,1\n", "No row names"),
        ("name,current\na/x.z,1\n", "no column headed file"),
        ("\n", "no column headed file"),
    ],
)
def test_a_faulty_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        table(tmp_path, text)
