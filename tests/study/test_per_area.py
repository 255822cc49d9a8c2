"""C_area and R_sheet, stated in place of C_dl and sigma_p."""

import numpy as np
import pytest
from support import quick_fit, simulated

import cathodefit as cf
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

SPECTRUM = simulated()
"""Its C_area is 20 mF/cm2, and its R_sheet 50 mohm cm2."""


def test_fixing_them_is_fixing_what_they_stand_for():
    per_area = quick_fit(SPECTRUM, set={"C_area": "21mF/cm2", "R_sheet": "40mohm cm2", "l_t": 5e-4})
    per_volume = quick_fit(SPECTRUM, set={"C_dl": 42, "sigma_p": 0.0125, "l_t": 5e-4})
    for name in (*per_volume.free, "C_dl", "sigma_p"):
        assert per_area[name].best == pytest.approx(per_volume[name].best, rel=1e-5), name
        assert per_area[name].verdict == per_volume[name].verdict


def test_a_prior_holds_for_the_product_whatever_the_thickness(tmp_path, one_figure):
    # The prior is ten times narrower than what the data give, and the thickness is loose.
    stated = {"C_area": "20.1+-0.005mF/cm2", "l_t": "10+-2um"}
    result = quick_fit(SPECTRUM, set=stated, bounds={"R_sheet": ("10", "45mohm cm2")})
    assert result["C_area"].interval == pytest.approx([0.02009, 0.02011], abs=3e-6)
    assert result["R_sheet"].best == pytest.approx(0.045)
    assert result["C_dl"].from_prior
    # C_dl is as uncertain as the thickness. Without draws, its interval errs on the wide side.
    (low, high), exact = result["C_dl"].interval, 0.0201 / np.array([13.92e-4, 6.08e-4])
    assert 0.9 * exact[0] < low <= exact[0]
    assert high == pytest.approx(exact[1], rel=0.03)
    cf.save(result, tmp_path)
    assert dict(cf.fit(tmp_path / "study.toml").parameters) == dict(result.parameters)


def test_a_wide_bound_changes_nothing_and_can_be_planned_from():
    plain, bounded = quick_fit(SPECTRUM), quick_fit(SPECTRUM, bounds={"C_area": ("", "40mF/cm2")})
    assert bounded["C_dl"].interval == pytest.approx(plain["C_dl"].interval, rel=1e-3)
    assert "C_area" in str(cf.plan(bounded, current_density=0.1))


def test_a_spectrum_s_form_replaces_the_study_s_and_sharing_goes_by_either_name():
    own = {"spectrum": SPECTRUM, "name": "own", "set": {"C_dl": 30}}
    options = {"set": {"C_area": 0.02, "R_sheet": "50+-5mohm cm2"}, "share": {"sigma_p": "all"}}
    chosen, experiments = read_experiments([own, SPECTRUM], options)
    first, second = (x.sources for x in assemble(experiments, chosen["share"]).problem.spectra)
    assert (first.fixed["C_dl"], second.fixed["C_area"]) == (30, 0.02)
    assert "C_area" not in first.fixed
    assert first.free["R_sheet"] == second.free["R_sheet"]


def test_a_batch_table_states_them(tmp_path):
    cf.write_csv(SPECTRUM, tmp_path / "a.csv")
    (table := tmp_path / "known.csv").write_text(
        "file,set.C_area (mF/cm2),set.R_sheet (mohm cm2)\na.csv,21,50+-5\n"
    )
    options = {"sample": False, "cross_check": False, "jobs": 1}
    done = cf.batch(tmp_path / "a.csv", tmp_path / "out", conditions=table, **options)
    (row,) = done.summary().itertuples()
    assert (row.C_dl, row.C_area) == pytest.approx((21, 0.021))
    assert row.R_sheet == pytest.approx(0.05, rel=0.1)


def test_the_thickness_claim_is_not_tested_with_them():
    thin = simulated(l_t=3e-4, seed=1)
    known = {"A": {"set": {"C_area": "20+-1mF/cm2"}}}
    found = cf.compare(SPECTRUM, thin, cell=known, sample=False, cross_check=False)
    assert found.ratios["C_area"].median == pytest.approx(0.3, rel=0.03)
    assert found.claims["B"].verdict == "cannot_tell"


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"set": {"C_area": 25}}, "as in 25mF/cm2"),
        ({"set": {"R_sheet": 150}}, "A bare number is in ohm cm2"),
        ({"set": {"C_area": "20F/cm3"}}, "Give it in F/cm2"),
        ({"set": {"C_area": 0.02}, "bounds": {"C_dl": (1, 50)}}, "C_area is C_dl in another form"),
    ],
)
def test_a_slip_is_refused(options, words):
    with pytest.raises(cf.InputError, match=words):
        quick_fit(SPECTRUM, **options)
