"""Fits of the full model, to spectra that a brute-force solution made."""

import json

import numpy as np
import pytest
from support import ROOT, quick_fit

import cathodefit as cf
from cathodefit.gas import Gas
from cathodefit.models.registry import find_model

REFERENCE = json.loads((ROOT / "tests/reference/ribbed.json").read_text())[0]
TRUTH = REFERENCE["truth"] | {"L_cable": -4e-7, "R_cable": -3e-4, "R_slow": 0.0}
KNOWN = TRUTH | {"tau_slow": 2.0, "n_slow": 0.8}
F = np.array(REFERENCE["frequency"])
REVERSIBLE = Gas(353.15, 101325, 0, 0.21).reversible_voltage


def entry(spectrum):
    z = np.array(spectrum["z_real"]) + 1j * np.array(spectrum["z_imag"])
    z += 2j * np.pi * F * (TRUTH["L_cable"] - REFERENCE["truth"]["L_cable"])
    z += TRUTH["R_cable"] * (F / 1e3) ** 2
    noise = np.random.default_rng(round(10 * spectrum["J"])).normal(size=(len(F), 2))
    z += 0.003 * np.abs(z) * noise.view(complex)[:, 0]
    return {
        "spectrum": cf.Spectrum(F, z, "ohm cm2"), "name": f"{spectrum['J']}",
        "current_density": spectrum["J"], "voltage": REVERSIBLE - spectrum["loss"],
    }  # fmt: skip


def fit(source, free, **options):
    """With all but the `free` parameters given, a fit is quick."""
    known = {name: each for name, each in KNOWN.items() if name not in free}
    return quick_fit(source, model="full", set=known, keep_all=True, **options)


def test_a_joint_fit_finds_one_gdl_and_cables_of_the_other_sign(tmp_path, one_figure):
    free = ("D_b", "C_dl", "b", "i_star", "L_cable", "R_cable", "in_plane")
    result = fit([entry(each) for each in REFERENCE["spectra"]], free)
    assert set(result.free) == set(free)
    for name in free[:-1]:
        assert result[name].value == pytest.approx(
            TRUTH[name], rel=0.15 if name == "i_star" else 0.05
        )
    derived = result.spectrum("1.2").derived
    assert derived["V_cell"].value == pytest.approx(
        REVERSIBLE - REFERENCE["spectra"][2]["loss"], abs=1e-3
    )
    assert derived["R_O2_gdl"].value > 1.2 * TRUTH["l_b"] / TRUTH["D_b"]
    cf.save(result, tmp_path / "out")
    assert "R_O2_gdl" in (tmp_path / "out/derived.csv").read_text()
    assert str(cf.load(tmp_path / "out")) == str(result)


def test_a_width_or_thickness_that_is_not_stated_is_fitted_with_its_prior():
    geometry = ("w_channel", "w_rib", "l_b", "l_t")
    result = fit([entry(REFERENCE["spectra"][1])], (*geometry, "i_star"))
    assert all(result[name].prior.median for name in geometry)


def test_on_pure_oxygen_the_gdl_and_its_ribs_drop_out():
    off = {"D_b", "lam", "h", "l_b", "eps_b", "w_channel", "w_rib", "in_plane"}
    values = KNOWN | {"J": 0.6, "D_b": 1.0, "lam": 1000, "c_ref": 3.4e-5}
    spectrum = cf.simulate("full", values, frequencies=F, noise=0.002)
    free = {*off, "C_dl", "b", "c_ref", "i_star"}
    result = fit(spectrum, free, current_density=0.6, oxygen="100%")
    assert not off & set(result.free)
    assert result["b"].value == pytest.approx(TRUTH["b"], rel=0.02)
    assert "R_O2_gdl" not in result.spectra[0].derived


def test_another_gas_has_its_own_d_b_and_kinetics_that_follow_the_reaction_order():
    rich = Gas(353.15, 2 * 101325, 0, 0.21)
    cell = KNOWN | {"J": 0.6, "c_ref": Gas(353.15, 101325, 0, 0.21).c_ref}
    assert cell["order"] < 0.9
    denser = {"c_ref": rich.c_ref, "D_b": cell["D_b"] / 2}
    spectra = [cf.simulate("full", x, frequencies=F, noise=0.001) for x in (cell, cell | denser)]
    model = find_model("full")
    loss = sum(model.split_loss(cell).values()) + 1e3 * cell["J"] * cell["R_anode"]
    faster = cell | denser | {"i_star": cell["i_star"] * 2 ** cell["order"]}
    less = sum(model.split_loss(faster).values()) + 1e3 * cell["J"] * cell["R_anode"]
    entries = [
        {"spectrum": spectra[0], "name": "1", "voltage": REVERSIBLE - float(loss) / 1e3},
        {"spectrum": spectra[1], "name": "2", "pressure": "2atm"},
    ]
    result = fit(entries, ("D_b", "i_star", "c_ref"), current_density=0.6, pressure="1atm")
    assert result["D_b[2]"].value / result["D_b[1]"].value == pytest.approx(0.5, rel=0.03)
    predicted = result.spectrum("2").derived["V_cell"].value
    assert predicted == pytest.approx(rich.reversible_voltage - float(less) / 1e3, abs=1e-3)
