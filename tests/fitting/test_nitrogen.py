"""Spectra on nitrogen, alone and in a study."""

import numpy as np
import pytest
from support import SHARED, codes, message, needs_shared, quick_fit, simulated

import cathodefit as cf
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

TRUTH = {"C_dl": 20, "sigma_p": 0.005, "n_dl": 0.93, "R_ohm": 0.05, "L_cable": 1e-6, "n_cable": 0.9}
NITROGEN = cf.simulate("blocking", TRUTH, frequencies=np.geomspace(1e4, 1, 41), noise=0.003)
ENTRY = {"spectrum": NITROGEN, "name": "N2", "model": "blocking"}
AIR = {"spectrum": simulated(), "name": "air"}


@pytest.fixture(scope="module")
def alone():
    return quick_fit(NITROGEN, model="blocking")


def names(spectra, **options):
    """Each spectrum's parameters, without a fit."""
    chosen, experiments = read_experiments(spectra, options)
    return assemble(experiments, chosen["share"]).parameters.keys


def test_it_needs_no_current_and_finds_the_truth(alone):
    assert not alone.warnings
    assert "typical-priors" in codes(alone.assumptions)
    for name, truth in {"C_area": 0.02, "R_sheet": 0.2, "n_dl": 0.93, "n_cable": 0.9}.items():
        low, high = alone[name].interval
        assert alone[name].verdict == "identified"
        assert 0.97 * truth < low < truth < high < 1.03 * truth, name


def test_it_prints_the_laboratory_s_units_and_stores_the_table_s(alone, tmp_path, one_figure):
    table = alone.table()
    assert list(table.unit[:2]) == ["mF/cm2", "mohm cm2"]
    assert list(map(float, table.likeliest[:2])) == pytest.approx([20, 200], rel=0.02)
    cf.save(alone, tmp_path)
    assert "mF/cm²" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert not (tmp_path / "drt.png").exists()
    assert cf.load(tmp_path)["R_sheet"] == alone["R_sheet"]


def test_sampled_values_per_area_are_those_of_the_draws():
    sampled = cf.fit(NITROGEN, model="blocking", set={"sigma_decay": 0})
    assert sampled.sampling.converged
    C_area, C_dl = sampled["C_area"], sampled["C_dl"]
    assert C_area.low < 0.02 < C_area.high
    for end in ("low", "high", "profile_low", "profile_high"):
        assert getattr(C_area, end) == pytest.approx(0.001 * getattr(C_dl, end), rel=1e-5)
    assert sampled["R_sheet"].median == pytest.approx(0.001 / sampled["sigma_p"].median)


def test_lmfit_finds_the_same_optimum(alone):
    guess = cf.CathodeModel("blocking").guess(NITROGEN.impedance, f=NITROGEN.frequency)
    assert guess["C_dl"].value == pytest.approx(alone["C_dl"].best, rel=1e-4)


def test_each_kind_of_spectrum_is_sent_to_its_own_model():
    with pytest.raises(cf.InputError, match="--model blocking"):
        quick_fit(NITROGEN, area=25)
    with pytest.raises(cf.InputError, match="--model blocking"):
        quick_fit(NITROGEN, current_density=0)
    loaded = quick_fit(simulated(), model="blocking", set={"sigma_decay": 0})
    assert "--model resolved" in message(loaded.warnings, "not-blocking")
    assert loaded["C_area"].text() == ("not determined", "")


@pytest.mark.parametrize("order", [1, -1])
def test_it_shares_the_capacitance_and_the_profile_and_sigma_p_only_on_request(order):
    spectra = [AIR, AIR | {"name": "more air"}, ENTRY][::order]
    air, more, nitrogen = names(spectra, model="resolved")[::order]
    assert {key for key in nitrogen if nitrogen[key] == air.get(key)} == {
        "C_dl", "sigma_decay", "l_t",
    }  # fmt: skip
    assert (air["b"], air["L_cable"]) == ("b", more["L_cable"])
    asked = names(spectra, model="resolved", share={"sigma_p": "cell"})
    assert {each["sigma_p"] for each in asked} == {"sigma_p"}


def test_what_a_study_states_for_one_model_passes_the_other_by():
    common = {"voltage": 0.7, "air_flow": "8sccm", "set": {"l_b": "200um", "n_dl": 1}}
    air, nitrogen = names([AIR, ENTRY], bounds={"D_b": (0.001, 0.1)}, **common)
    assert {"l_b", "lam"} <= air.keys() - nitrogen.keys()
    with pytest.raises(cf.InputError, match="N2: voltage plays no part"):
        names([AIR, ENTRY | {"voltage": 0.4}])
    with pytest.raises(cf.InputError, match="R_slow plays no part"):
        names([AIR, ENTRY], set={"R_slow": 0})


def test_it_narrows_the_capacitance_of_a_model_with_flat_priors(tmp_path, one_figure):
    noisy, uniform = AIR | {"spectrum": simulated(noise=0.02)}, {"set": {"sigma_decay": 0}}
    before, joint = quick_fit([noisy]), quick_fit([ENTRY | uniform, noisy])
    low, high = joint["C_dl"].interval
    assert low < 20 < high < low + np.ptp(before["C_dl"].interval) / 5
    assert joint["R_sheet[N2]"].value == pytest.approx(0.2, rel=0.02)
    cf.save(joint, tmp_path)
    assert (tmp_path / "drt.png").exists()
    # The plot shows the arcs, and not the 8 ohm cm2 of the vertical line.
    assert cf.plot.nyquist(joint).dataLim.y1 < 0.5


def test_a_spectrum_that_shares_nothing_is_pointed_out():
    chosen, experiments = read_experiments([AIR | {"cell": "fresh"}, ENTRY], {})
    assert codes(assemble(experiments, chosen["share"]).warnings) == {"nothing-shared"}


def test_a_batch_names_the_model_of_each_row_and_has_the_values_per_area(tmp_path):
    cf.write_csv(NITROGEN, tmp_path / "n2.csv")
    (study := tmp_path / "study.toml").write_text('[[spectra]]\nfile="n2.csv"\nmodel="blocking"')
    done = cf.batch(study, tmp_path / "out", sample=False, jobs=1, set={"sigma_decay": 0})
    (row,) = done.summary().itertuples()
    assert row.model == "blocking"
    assert row.C_area_low < 0.02 < row.C_area_high
    assert row.R_sheet_low < 0.2 < row.R_sheet_high


def test_nothing_is_planned_with_it(alone):
    for attempt in (lambda: cf.plan(alone), lambda: cf.plan(model="blocking")):
        with pytest.raises(cf.InputError, match="Nothing can be planned with blocking"):
            attempt()


@needs_shared
def test_a_measured_spectrum_gives_the_capacitance_of_an_independent_fit():
    result = quick_fit(SHARED / "spectra/odd/h2_n2_no_load.txt", model="blocking", area=50)
    assert result["C_area"].value == pytest.approx(0.0397, rel=0.05)
