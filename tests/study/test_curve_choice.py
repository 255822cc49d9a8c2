"""A fit whose polarization file holds several runs, or has headings that must be named."""

import pytest
from support import ROOT, codes, message, quick_fit

import cathodefit as cf
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

CELL = ROOT / "data/simulated_cell.csv"  # at 2.5 A, where the runs have 0.85 and 0.80 V
ROWS = [f"{i},{top - 0.02 * i:.2f}" for top in (0.9, 0.85) for i in (1, 2.5, 5, 8, 10)]


def curves(folder, headings):
    (path := folder / "runs.csv").write_text("\n".join([headings, *ROWS, ""]), encoding="utf-8")
    return path


def test_a_fit_that_was_given_no_choice_warns(tmp_path):
    result = quick_fit(CELL, area=25, polarization=curves(tmp_path, "I (A),U (V)"))
    assert "took curve 1" in message(result.warnings, "several-curves")


def test_the_chosen_run_and_columns_survive_the_saved_study(tmp_path):
    stated = {"area": 25, "polarization": curves(tmp_path, "I.S,U.S")}
    with pytest.raises(cf.InputError, match="--curve-column voltage=2@V"):
        quick_fit(CELL, **stated)
    columns = {"current": "I.S@A", "voltage": "2@V"}
    result = quick_fit(CELL, **stated, curve_sweep=2, curve_columns=columns)
    assert "several-curves" not in codes(result.warnings)
    cf.save(result, tmp_path / "out", figures="none")
    _, experiments = read_experiments(tmp_path / "out" / "study.toml", {})
    (point,) = assemble(experiments, {}).points
    assert point.cell_voltage == pytest.approx(0.80)
