"""The CSV and LaTeX files say no more than the verdicts allow, and keep text as text."""

import re
from functools import partial

import numpy as np
import pandas as pd
import pytest

from cathodefit.report.tables import escaping

NUMBERS = ["value", "low", "high", "bound"]
exactly = partial(pytest.approx, rel=1e-12)


def table(folder, name, **options):
    return pd.read_csv(folder / name, **options)


def test_identified_values_are_written_in_full(fitted, saved):
    result, rows = fitted("converged"), table(saved("converged"), "parameters.csv", index_col=0)
    D_b = result["D_b"]
    assert list(rows.loc["D_b", NUMBERS[:3]]) == exactly([D_b.median, D_b.low, D_b.high])
    assert rows.loc["i_star", NUMBERS].isna().all()
    derived = table(saved("converged"), "derived.csv", index_col="quantity")
    assert derived.loc["R_gdl", "high"] == exactly(result.spectra[0].derived["R_gdl"].high)


def test_a_bound_is_not_a_value(fitted, saved):
    lam, folder = fitted("bounded")["lam"], saved("bounded")
    row = table(folder, "parameters.csv", index_col=0).loc["lam"]
    assert row[NUMBERS[:3]].isna().all()
    assert (row["bound"], row["basis"]) == (exactly(lam.bound), "profile")
    assert f"$\\lambda$ & ${lam.text()[0]}$ &  &" in (folder / "parameters.tex").read_text()


@pytest.mark.parametrize("case", ["unconverged", "no load"])
@pytest.mark.parametrize("name", ["parameters.csv", "derived.csv"])
def test_no_number_is_given_that_may_not_be_quoted(saved, case, name):
    rows = table(saved(case), name).query("verdict != 'fixed'")
    assert len(rows) > 2
    assert rows[NUMBERS].isna().all(axis=None)
    assert rows["text"].str.contains("NOT CONVERGED|not determined").all()


def test_only_a_converged_run_has_a_band_and_an_unmarked_latex_table(saved):
    for case, final in (("converged", True), ("unconverged", False)):
        assert table(saved(case), "curve.csv")["real_low_ohm_cm2"].notna().any() == final
        assert ("NOT CONVERGED" not in (saved(case) / "parameters.tex").read_text()) == final


def test_the_curve_holds_the_data_the_fit_and_what_was_set_aside(fitted, saved):
    result, curve = fitted("converged"), table(saved("converged"), "curve.csv")
    assert list(curve["z_imag_ohm_cm2"]) == exactly(result.spectra[0].z_imag)
    assert list(curve["fit_real_ohm_cm2"]) == exactly(result.predict().real)
    assert tuple(np.flatnonzero(curve["set_aside"])) == result.spectra[0].set_aside
    assert (curve["imag_low_ohm_cm2"] < curve["imag_high_ohm_cm2"]).all()


@pytest.mark.parametrize("name", ["parameters.csv", "derived.csv", "curve.csv"])
def test_a_name_starts_no_formula(saved, name):
    content = (saved("unconverged") / name).read_text()
    assert "=1+1;'@x" in content
    assert not re.search(r'(^|[,;])"?[=@+]', content, re.MULTILINE)


def test_csv_text_is_guarded_and_numbers_are_not():
    row = ["-2+3", " =A1", "a\n=B2", -2.5, None, 'say "a,b"']
    assert escaping.csv_file([row]) == b'\'-2+3,\' =A1,a\\n=B2,-2.5,,"say ""a,b"""\n'


def test_a_name_is_no_latex_command(saved):
    escaped = (
        r"=1+1;@x \textless{}script\textgreater{}\&\$\textbackslash{}frac\{\$\_\%\#"
        r"\textasciicircum{}\textasciitilde{}"
    )
    assert f"({escaped}) &" in (saved("unconverged") / "parameters.tex").read_text()


def test_latex_sets_powers_of_ten():
    expected = r"$2.0 \times 10^{-7}$ to $0.003$ (prior)"
    assert escaping.latex_numbers("2.0e-7 to 0.003 (prior)") == expected
