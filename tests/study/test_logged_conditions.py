"""What a fit takes from a file's log, and what pure oxygen takes out of it."""

from dataclasses import replace

import pytest
from support import SHARED, codes, message, needs_shared, quick_fit, simulated

import cathodefit as cf
from cathodefit.gas import Gas
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

FLOW = 2 * 0.2 / (4 * 96485.33 * 0.21)
"""In mol/s: twice the air that 0.2 A consumes."""
LOG = {"temperature": 343.15, "humidity": 0.9, "air_flow": FLOW, "stoichiometry": 2.0}
O2_C_REF = Gas(343.15, 101325, 0.9, 1.0).c_ref


def logging(spectrum=None, voltage=None, **changes):
    log = {name: (x, f"its {name}") for name, x in (LOG | changes).items() if x is not None}
    return replace(spectrum or simulated(), conditions=log, voltage=voltage)


def assembled(source, **options):
    chosen, experiments = read_experiments(source, options)
    return assemble(experiments, chosen["share"])


def on_oxygen(seed=0):
    spectrum = simulated(D_b=1e3, lam=1e4, c_ref=O2_C_REF, seed=seed)
    return logging(spectrum, voltage=0.8, stoichiometry=2 / 0.21)


@pytest.fixture(scope="module")
def oxygen():
    return quick_fit(on_oxygen())


def test_the_log_gives_the_gas_and_the_flow_and_says_so():
    found = assembled(logging())
    assert found.parameters.roles["c_ref"] == pytest.approx(Gas(343.15, 101325, 0.9, 0.21).c_ref)
    assert (found.parameters.roles["lam"].mean, found.parameters.roles["lam"].sd) == pytest.approx(
        (2, 0.1)
    )
    assert "'its humidity' gives the humidity 90 %" in message(found.assumptions, "humidity")
    assert "'its air_flow'" in message(found.assumptions, "air-flow")
    assert message(found.assumptions, "pressure") == "The pressure is 1atm (--pressure)."
    assert not found.warnings
    assert assembled(logging(air_flow=None, stoichiometry=3.0)).parameters.roles["lam"].mean == 3


def test_the_user_overrules_it():
    spectrum = logging(voltage=0.75)
    drier = assembled(spectrum, humidity="10%", set={"lam": 4})
    assert drier.parameters.roles["c_ref"] == pytest.approx(Gas(343.15, 101325, 0.1, 0.21).c_ref)
    assert drier.parameters.roles["lam"] == 4
    assert assembled(spectrum, free=["lam"]).parameters.roles["lam"].sd is None
    assert assembled(spectrum, voltage=0.7).points[0].cell_voltage == pytest.approx(0.7)
    ignored, plain = assembled(spectrum, logged=False), assembled(simulated())
    assert ignored.parameters.roles == plain.parameters.roles
    assert ignored.points[0].potential is None


def test_a_cell_takes_one_logged_voltage_and_only_a_credible_one():
    def used(*voltages, **options):
        points = assembled([logging(voltage=each) for each in voltages], **options).points
        return [each.cell_voltage and round(each.cell_voltage, 6) for each in points]

    assert used(0.6, -0.8, 0.7) == [None, 0.8, None]
    assert used(2.1, 0.05) == [None, None]
    assert used(2.1, cells=3) == [0.7]
    assert used(0.7, set={"i_star": 1e-3}) == [None]


def test_a_log_that_fits_another_gas_is_pointed_out_and_gives_no_lam():
    for found in (assembled(logging(stoichiometry=1.1)), assembled(on_oxygen(), oxygen="21%")):
        assert codes(found.warnings) == {"gas-differs"}
        assert found.parameters.roles["lam"].sd is None


def test_five_cells_on_air_do_not_pass_for_one_on_oxygen():
    found = assembled(replace(logging(), cells=1), cells=5)
    assert "oxygen-inferred" not in codes(found.warnings)


def test_pure_oxygen_gives_the_kinetics_and_no_d_b(oxygen):
    assert codes(oxygen.warnings) == {"oxygen-inferred"}
    assert oxygen["c_ref"].best == pytest.approx(O2_C_REF)
    for name, truth in {"b": 0.03, "C_dl": 20}.items():
        assert oxygen[name].interval[0] < truth < oxygen[name].interval[1]
    assert oxygen["i_star"].verdict == "identified"
    assert (oxygen["D_b"].value, oxygen["lam"].value) == (None, None)
    assert "D_b" in message(oxygen.findings, "pure-oxygen")
    assert not oxygen.spectrum().derived.keys() & {"R_gdl", "R_channel", "j_lim", "R_O2", "f_W"}


def test_the_saved_result_and_study_keep_the_log(oxygen, tmp_path, one_figure):
    cf.save(oxygen, tmp_path)
    assert cf.load(tmp_path).predict() == pytest.approx(oxygen.spectrum().impedance, rel=0.02)
    assert cf.fit(tmp_path / "study.toml").parameters == oxygen.parameters


def test_air_and_oxygen_are_fitted_together():
    spectra = [{"spectrum": logging(), "name": "air"}, {"spectrum": on_oxygen(), "name": "O2"}]
    air, pure = assembled(
        spectra, share={"D_b": "cell"}, bounds={"D_b": (1e-3, 0.1)}
    ).parameters.keys
    assert air["b"] == pure["b"]
    assert "D_b" in air.keys() - pure.keys()


def test_nothing_else_makes_a_gdl_of_pure_oxygen(oxygen):
    found = cf.compare(logging(), on_oxygen(), sample=False, cross_check=False)
    assert not found.ratios.keys() & {"D_b", "lam", "R_gdl"}
    assert found.claims["B"].verdict == "cannot_tell"
    with pytest.raises(cf.InputError, match="pure oxygen"):
        cf.plan(oxygen)
    with pytest.raises(cf.InputError, match="pure oxygen"):
        assembled(simulated(), model="zgdlc", oxygen=1)


@needs_shared
def test_a_test_stand_s_log_is_used_for_each_sweep():
    sweeps = cf.read_all(SHARED / "formats/scribner/fuelcell_arbitrary.fcd")
    found = [assembled(each) for each in sweeps]
    assert all(codes(each.warnings) == {"oxygen-inferred"} for each in found)
    humidities = [each.conditions["humidity"].value for each in sweeps]
    assert humidities[0] == pytest.approx(0.92, abs=0.015)
    assert found[-1].parameters.roles["c_ref"] > 1.02 * found[0].parameters.roles["c_ref"]
