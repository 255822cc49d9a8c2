"""A new component is one class, and every model can take it."""

from dataclasses import replace

import numpy as np
import pytest

import cathodefit as cf
from cathodefit.models import registry
from cathodefit.models.components import Component, InductiveLoop
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.records import Derived
from cathodefit.models.registry import find_model, register

F = np.geomspace(1e4, 0.1, 51)
LAYER = {"C_dl": 20.0, "l_t": 1e-3, "sigma_p": 0.02, "R_ohm": 0.06, "L_cable": 2e-7}
LOADED = LAYER | {"lam": 2.0, "D_b": 0.02, "b": 0.03, "h": 0.1, "l_b": 0.023, "c_ref": 7.25e-6}
CELLS = {
    "ztot": LOADED,
    "resolved": LOADED | {"D_ox": 1e-3, "R_film": 0.2, "sigma_decay": 1.0, "R_slow": 0.0},
    "blocking": LAYER | {"sigma_decay": 1.0, "n_dl": 0.98, "n_cable": 1.0},
}
J = 0.2
ARC = {"R_anode": 0.02, "tau_anode": 2e-4}


class Anode(Component):
    parameters = (
        Parameter("R_anode", "anode resistance", "ohm cm2", None, 1e-4, 1.0),
        Parameter("tau_anode", "anode time constant", "s", 1e-4, 1e-5, 1e-2),
    )
    resistance = Derived("R_hydrogen", "anode part", "ohm cm2", part="anode")
    loss = Derived("loss_anode", "anode loss", "mV", loss="anode")

    def impedance(self, f, values):
        return values["R_anode"] / (1 + 2j * np.pi * f * values["tau_anode"])


class RangeStep(Component):
    parameters = (Parameter("gain", "gain above 60 Hz", "", 1.0, 0.8, 1.2, shared="instrument"),)

    def apply(self, Z, f, values):
        return Z * np.where(f > 60, values["gain"], 1.0)


def arc(f):
    """A resistor beside a capacitor, in real arithmetic."""
    x = 2 * np.pi * f * ARC["tau_anode"]
    return ARC["R_anode"] / (1 + x**2) - 1j * ARC["R_anode"] * x / (1 + x**2)


@pytest.fixture(autouse=True)
def _registry_as_before():
    before = registry.all_models()
    yield
    registry._MODELS.clear()
    register(*before.values())


@pytest.mark.parametrize("name", CELLS)
def test_a_fit_recovers_components_that_add_and_that_multiply(name):
    register(find_model(name).with_components(Anode(), RangeStep(), name="with-anode"))
    load = {"current_density": J} if find_model(name).loaded else {}
    plain = cf.simulate(name, CELLS[name] | {"J": J}, frequencies=F)
    noise = 1 + 5e-4 * np.random.default_rng(0).normal(size=(len(F), 2)).view(complex)[:, 0]
    z = (plain.impedance + arc(F)) * np.where(F > 60, 1.02, 1) * noise
    known = {key: x for key, x in CELLS[name].items() if key != "R_ohm"}
    if name == "resolved":
        known |= {"tau_slow": 2.0, "n_slow": 0.8}
    result = cf.fit(
        replace(plain, impedance=z, notices=()),
        model="with-anode",
        set=known,
        sample=False,
        **load,
    )
    for key, truth in ARC.items():
        assert result[key].value == pytest.approx(truth, rel=0.02)
    assert result["gain"].value == pytest.approx(1.02, abs=0.002)
    assert ("R_hydrogen" in result.spectra[0].derived) == bool(load)


@pytest.mark.parametrize("name", ["ztot", "resolved"])
def test_it_has_its_part_in_the_resistance_and_in_the_ohmic_loss(name):
    plain, values = find_model(name), CELLS[name] | ARC | {"J": J}
    model = plain.with_components(Anode())
    derived = model.derived_values(values)
    assert derived["R_hydrogen"] == pytest.approx(0.02)
    assert derived["R_total"] == pytest.approx(model.impedance(1e-8, values).real)
    assert model.ohmic_loss(values) - plain.ohmic_loss(values) == pytest.approx(J * 0.02)
    added = model.without_transport(F, values) - plain.without_transport(F, values)
    assert added == pytest.approx(arc(F))


def test_its_loss_lowers_the_predicted_voltage():
    plain, values = find_model("resolved"), CELLS["resolved"] | ARC | {"J": J, "i_star": 1e-3}
    before = plain.voltage_values(values, 1.2)
    after = plain.with_components(Anode()).voltage_values(values, 1.2)
    assert after["loss_anode"] == pytest.approx(4.0)
    assert before["V_cell"] - after["V_cell"] == pytest.approx(0.004)


def test_the_model_that_was_copied_stays_as_it_was():
    plain = find_model("resolved")
    assert "R_anode" not in plain.table
    model = plain.with_components(Anode()).refined()
    assert model.fitted == (*plain.fitted, "R_anode", "tau_anode")
    assert (model.takes("R_anode"), plain.takes("R_anode")) == (True, False)
    assert (model.refinement, plain.refinement) == (2, 1)


def test_one_without_a_base_value_is_left_out_unless_it_is_given():
    plain, values = find_model("ztot"), LOADED | {"J": J}
    assert plain.with_components(Anode()).impedance(F, values) == pytest.approx(
        plain.impedance(F, values)
    )


def test_a_model_that_takes_the_loop_keeps_the_inductive_points():
    assert find_model("ztot").with_components(InductiveLoop()).inductive_loop
    assert not find_model("ztot").inductive_loop


def test_a_model_whose_impedance_would_bypass_its_components_is_refused():
    class Resistor(Model):
        name, parameters = "resistor", ("R_ohm",)

        def impedance(self, f, values):
            return values["R_ohm"] + 0j * f

    with pytest.raises(TypeError, match="own_impedance"):
        Resistor().with_components(Anode())
