import json
import re
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, quick_fit, simulated

import cathodefit as cf

TRUTH = json.loads((ROOT / "data" / "truth.json").read_text())


@pytest.mark.usefixtures("shared_chains")
def test_four_currents_separate_the_film_from_the_tafel_slope():
    joint = cf.fit(ROOT / "data" / "four_currents.toml")
    assert joint.sampling.converged
    for name, truth, precision in (("R_film", 0.5, 0.1), ("b", 0.03, 0.01)):
        assert joint[name].verdict == "identified"
        assert joint[name].median == pytest.approx(truth, rel=precision)
        assert np.ptp(joint[name].interval) < 2 * precision * truth


@pytest.mark.parametrize("current", [5, 10, 15, 20])
def test_no_single_current_can(current):
    file = ROOT / "data" / f"simulated_film_{current}A.csv"
    alone = quick_fit(file, model="extended", area=25, free=["R_film"])
    assert alone["R_film"].verdict != "identified"
    assert alone["b"].verdict != "identified"
    assert "several currents" in alone["R_film"].note


def test_a_polarization_curve_gives_i_star(tmp_path):
    rows = [f"{25 * each['J']},{each['overpotential']}" for each in TRUTH.values()][1:5]
    currents, eta = np.array([row.split(",") for row in rows], dtype=float).T
    voltage = 1.17060 - eta - currents / 25 * (0.06 + 0.001 / (3 * 0.08))
    curve = tmp_path / "curve.csv"
    np.savetxt(curve, np.c_[currents, voltage], delimiter=",", header="I (A),U (V)", comments="")
    result = quick_fit(ROOT / "data" / "four_currents.toml", polarization=curve)
    low, high = result["i_star"].interval
    assert low < TRUTH["simulated_film_5A"]["i_star"] < high < 2 * low


@pytest.mark.parametrize("row", ["2.4,0.8o", "2.4,", "# 2.4,0.80", None])
def test_a_row_left_out_of_a_polarization_curve_is_a_warning_of_the_fit(tmp_path, row):
    curve = tmp_path / "curve.csv"
    curve.write_text(f"I (A),U (V)\n1,0.89\n{row or '2,0.87'}\n3,0.86\n5,0.84\n")
    result = quick_fit(ROOT / "data" / "simulated_cell.csv", area=25, polarization=curve)
    said = [each.message for each in result.warnings if each.code == "ignored-table"]
    assert [each.startswith("curve.csv: Left out line 3:") for each in said] == [True] * bool(row)
    assert "ignored-table" not in {each.code for each in result.assumptions}


def test_sharing_by_all_by_cell_and_by_none():
    entries = [
        {"spectrum": simulated(J=J, C_dl=C_dl, noise=0), "cell": cell, "name": f"{cell}{J}"}
        for cell, C_dl in (("a", 20), ("b", 8))
        for J in (0.1, 0.2)
    ]
    result = quick_fit(entries, share={"b": "all", "D_b": "cell", "h": "none"})
    assert {"b", "C_dl[a]", "D_b[b]", "h[a0.1]", "lam[b0.2]"} <= set(result.free)
    assert (result["C_dl[a]"].best, result["C_dl[b]"].best) == pytest.approx((20, 8), rel=1e-3)
    assert result.predict(spectrum="b0.2") == pytest.approx(result.spectra[3].impedance, rel=1e-3)


def test_air_flow_sets_lam_or_its_prior():
    # 0.2 A at lam = 2 takes 2 * 0.2 / (4 F 0.21) mol/s of air, which is 6.637 sccm.
    exact = quick_fit(simulated(), air_flow="6.637sccm")["lam"]
    assert (exact.verdict, exact.best) == ("fixed", pytest.approx(2, rel=1e-3))
    prior = quick_fit(simulated(), air_flow="6.637sccm+-5%")["lam"].prior
    assert (prior.mean, prior.sd) == pytest.approx((2, 0.1), rel=1e-3)


def test_segments_of_one_cell_share_its_flow():
    segments = [
        {"spectrum": simulated("zloc", z=z, noise=0), "position": z, "name": str(z)}
        for z in (0.1, 0.5, 0.9)
    ]
    result = quick_fit(segments, model="zloc")
    assert (result["lam"].best, result["b"].best) == pytest.approx((2, 0.03), rel=1e-3)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "files").mkdir()
    cf.write_csv([simulated()], tmp_path / "files" / "one.csv")

    def write(top="", entry=""):
        path = tmp_path / "study.toml"
        path.write_text(f'{top}\n[[spectra]]\nfile = "files/one.csv"\n{entry}\n')
        return path

    return write


def test_paths_are_relative_and_the_nearest_setting_wins(study):
    path = study("[set]\nh = 0.2\nl_t = 0.002", "set = {h = 0.1}")
    result = quick_fit(path, set={"l_t": "5um"})
    assert (result["h"].best, result["l_t"].best) == pytest.approx((0.1, 0.0005))


@pytest.mark.parametrize(
    ("top", "entry", "named"),
    [
        ("tempreature = 3", "", "tempreature"),
        ("", "curent = 3", "spectra[1].curent"),
        ("cells = 0", "", "cells"),
        ("cells = true", "", "cells"),
        ('[share]\nb = "some"', "", "share.b"),
        ('[share]\nC_d = "all"', "", "C_d"),
        ("[cell.a]\narea = 1", 'cell = "b"', "cell"),
        ("area = 25 cm2", "", "line 1"),
        ("format = 2", "", "format"),
        ("", "bounds = {lam = [1.5]}", "bounds.lam"),
    ],
)
def test_errors_name_the_key(study, top, entry, named):
    with pytest.raises(cf.InputError, match=re.escape(named)):
        cf.fit(study(top, entry))


def _with_misfit(spectrum, size):
    wave = 1 + size * np.exp(2j * np.log(spectrum.frequency))
    return replace(spectrum, impedance=spectrum.impedance * wave)


def test_one_spectrums_misfit_does_not_touch_another_cell():
    noisy, wavy = simulated(noise=0.01), _with_misfit(simulated(noise=0.001, seed=1), 0.02)
    joint = quick_fit([{"spectrum": noisy, "cell": "a"}, {"spectrum": wavy, "cell": "b"}])
    alone = quick_fit(noisy)["C_dl"].interval
    assert joint["C_dl[a]"].interval == pytest.approx(alone, rel=1e-3)


def test_noisy_weights_do_not_pull_a_curve_with_misfit_low():
    """Weights from the raw moduli would put the noisy one 25 % lower."""
    spectra = (simulated(noise=each, points=151, band=(1e4, 0.01)) for each in (0.02, 0.0005))
    noisy, quiet = (quick_fit(_with_misfit(each, 0.1)).spectrum().derived for each in spectra)
    assert noisy["R_total"].value == pytest.approx(quiet["R_total"].value, rel=0.04)


def test_a_spectrums_own_profile_lets_the_other_spectrum_follow():
    """The reference is a fit of its own with the parameter held. Student's factor is 1.027."""
    cell = {"D_b": 0.025, "b": 0.036, "sigma_p": 0.04, "D_ox": 6e-4, "C_dl": 35}
    spectra = [
        {"spectrum": simulated("extended", J=J, seed=seed, **cell), "name": name}
        for seed, (name, J) in enumerate({"low": 0.15, "high": 0.5}.items())
    ]
    options = {"model": "extended", "noise": "independent"}
    free = quick_fit(spectra, **options)
    profile = free.profiles["D_ox[high]"]
    for limit, reported in ((profile.values[end], profile.rise[end]) for end in (1, -2)):
        held = quick_fit([spectra[0], spectra[1] | {"set": {"D_ox": limit}}], **options)
        pairs = zip(held.spectra, free.spectra, strict=True)
        rise = sum(93 * ((a.rms_residual / b.rms_residual) ** 2 - 1) for a, b in pairs)
        assert reported == pytest.approx(rise / 1.027, rel=0.02)


def test_segments_share_one_uncertain_load():
    segments = [
        {"spectrum": simulated("zloc", z=z, seed=seed), "position": z}
        for seed, z in enumerate((0.2, 0.5, 0.8))
    ]
    result = quick_fit(segments, model="zloc", current_density="0.2+-5%")
    assert [name for name in result.free if name.startswith("J")] == ["J"]
