"""A fit whose polarization file holds several runs, or has headings that must be named."""

from support import ROOT, message, quick_fit

CELL = ROOT / "data/simulated_cell.csv"  # at 2.5 A, where the runs have 0.85 and 0.80 V
ROWS = [f"{i},{top - 0.02 * i:.2f}" for top in (0.9, 0.85) for i in (1, 2.5, 5, 8, 10)]


def curves(folder, headings):
    (path := folder / "runs.csv").write_text("\n".join([headings, *ROWS, ""]), encoding="utf-8")
    return path


def test_a_fit_that_was_given_no_choice_warns(tmp_path):
    result = quick_fit(CELL, area=25, polarization=curves(tmp_path, "I (A),U (V)"))
    assert "took curve 1" in message(result.warnings, "several-curves")
