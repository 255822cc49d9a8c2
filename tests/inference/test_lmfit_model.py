import lmfit
import numpy as np
import pytest
from support import simulated

import cathodefit as cf

SPECTRUM = simulated(noise=0)
F, Z = SPECTRUM.frequency, SPECTRUM.impedance
TRUTH = {"D_b": 0.01, "C_dl": 20, "lam": 2, "b": 0.03, "h": 0.1, "L_cable": 2e-7}


def recovered(result, prefix=""):
    return {name: result.params[prefix + name].value for name in TRUTH}


@pytest.mark.parametrize("prefix", ["", "cathode_"])
def test_guess_and_fit_recover_the_truth(prefix):
    model = cf.CathodeModel(prefix=prefix)
    assert isinstance(model, lmfit.Model)
    result = model.fit(Z, model.guess(Z, f=F, J=0.2, l_b="230um"), f=F)
    assert recovered(result, prefix) == pytest.approx(TRUTH, rel=1e-4)
    assert result.weights == pytest.approx(1 / np.abs(Z))


def test_fits_from_plain_start_values_and_gives_errors():
    noisy, model = simulated(), cf.CathodeModel()
    result = model.fit(noisy.impedance, model.make_params(J=0.2, D_b=0.02, lam=3, b=0.04), f=F)
    for name, truth in TRUTH.items():
        assert abs(result.params[name].value - truth) < 4 * result.params[name].stderr < truth / 2


def test_composes_and_takes_constraints():
    def anode(f, R=0.02, tau=1e-4):
        return R / (1 + 2j * np.pi * f * tau)

    model = cf.CathodeModel() + lmfit.Model(anode)
    parameters = model.make_params(J=0.2, D_b=0.012, R=0.01)
    parameters["tau"].set(expr="0.005 * R")
    result = model.fit(Z + anode(F), parameters, f=F)
    assert recovered(result) == pytest.approx(TRUTH, rel=1e-3)
    assert result.params["R"].value == pytest.approx(0.02, rel=1e-3)


def test_is_finite_past_the_limiting_current():
    model = cf.CathodeModel("extended")
    assert np.isfinite(model.eval(model.make_params(J=5), f=F)).all()


def test_guess_needs_the_current_density():
    with pytest.raises(cf.InputError, match="current density"):
        cf.CathodeModel().guess(Z, f=F)
