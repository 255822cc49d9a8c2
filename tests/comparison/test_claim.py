"""The claim that two cells differ in catalyst layer thickness alone."""

from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, simulated

import cathodefit as cf
from cathodefit.comparison.claim import confirmed
from cathodefit.phrases import Option
from cathodefit.results.comparison_values import Claim

QUICK = {"sample": False, "cross_check": False}
STATED = {"A": {"set": {"l_t": "10um"}}, "B": {"set": {"l_t": "3um"}}}


def claim(thin, thick=None, **options):
    return cf.compare(thick or simulated(), thin, **options, **QUICK).claim


@pytest.mark.parametrize("cell", [STATED, {}], ids=["stated", "unknown"])
def test_thickness_alone_is_accepted_and_a_halved_diffusivity_is_named(cell):
    thick, thin, slow = (
        ROOT / f"data/simulated_{name}.csv" for name in ("high_pt", "low_pt", "low_pt_slow_gdl")
    )
    accepted, rejected = (claim(each, thick, area=25, cell=cell) for each in (thin, slow))
    assert accepted.verdict == "accepted"
    assert accepted.degrees_of_freedom == len(accepted.tied) - (not cell)
    assert accepted.thickness_ratio == (None if cell else pytest.approx(0.3, rel=0.02))
    assert (rejected.verdict, rejected.breaking) == ("rejected", ("D_b",))
    assert "D_b" in rejected.message


def test_operating_quantities_stay_free():
    thin = simulated(seed=1, l_t=3e-4, lam=3, R_ohm=0.1, L_cable=5e-7)
    assert claim(thin, cell=STATED).verdict == "accepted"


def test_every_parameter_that_breaks_the_claim_is_named():
    found = claim(simulated(seed=1, l_t=3e-4, b=0.036, C_dl=30), cell=STATED)
    assert sorted(found.breaking) == ["C_dl", "b"]


def test_without_thicknesses_two_explanations_are_alternatives():
    found = claim(simulated(seed=1, C_dl=10))
    assert sorted(found.breaking) == ["C_dl", "sigma_p"]
    assert " or " in found.message


def test_a_value_stated_for_one_cell_is_tested_in_the_other():
    found = claim(simulated(seed=1, D_b=0.005), cell={"A": {"set": {"D_b": 0.01}}})
    assert found.breaking == ("D_b",)


def test_a_test_without_power_accepts_nothing():
    faint = {"noise": 0.02, "J": 0.02, "D_b": 0.2}
    found = claim(simulated(seed=1, **faint | {"D_b": 0.1}), simulated(**faint))
    assert found.verdict == "cannot_tell"
    assert "D_b" in found.untested


def test_a_model_that_misses_the_data_decides_nothing():
    spectrum = simulated(seed=1)
    wave = 1 + 0.1 * np.exp(3j * np.log(spectrum.frequency) / 2)
    found = claim(replace(spectrum, impedance=spectrum.impedance * wave))
    assert (found.verdict, found.p_value) == ("cannot_tell", None)
    assert "does not describe" in found.message


def test_a_cell_that_is_not_under_load_gets_no_claim(tmp_path):
    f = np.geomspace(1e4, 0.1, 41)
    blocking = cf.Spectrum(f, 0.06 + 1 / (2j * np.pi * f * 0.02), unit="ohm cm2")
    found = cf.compare(simulated(), blocking, current_density=0.2)
    assert (dict(found.ratios), found.claim.verdict) == ({}, "cannot_tell")
    cf.save(found, tmp_path, figures=None)
    assert "nothing is compared" in (tmp_path / "report.html").read_text()


def test_a_wrong_thickness_is_not_blamed_on_the_tafel_slope():
    thick, thin = (ROOT / f"data/simulated_{name}_pt.csv" for name in ("high", "low"))
    found = claim(thin, thick, area=25, set={"l_t": "10um+-1um"})
    assert sorted(found.breaking) == ["C_dl", "sigma_p"]


def test_far_beyond_the_proton_limit_nothing_is_claimed():
    found = claim(simulated(seed=1, l_t=3e-4), simulated(sigma_p=0.001), cell=STATED)
    assert (found.verdict, "J R_p / b" in found.message) == ("cannot_tell", True)


def test_the_cross_check_lets_a_real_difference_stand():
    thick, slow = (ROOT / f"data/simulated_{name}.csv" for name in ("high_pt", "low_pt_slow_gdl"))
    found = cf.compare(thick, slow, area=25, cell=STATED, sample=False)
    assert (found.claim.breaking, found["D_b"].verdict) == (("D_b",), "differs")


def test_a_withdrawn_rejection_names_the_other_model_as_an_option():
    rejected = Claim("rejected", "", 30.0, 4, 1e-5, ("b", "D_b"), ("b",))
    claim = confirmed(rejected, "extended", Claim("accepted", "", 2.0, 4, 0.7))
    assert claim.verdict == "cannot_tell"
    assert claim.statement.options == (Option("model", "extended"),)
    assert claim.message.endswith("Run --model extended.")
