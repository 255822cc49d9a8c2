import copy
import operator
import pickle
import warnings

import lmfit
import numpy as np
import pytest
from lmfit.model import load_model, load_modelresult, save_model, save_modelresult
from support import simulated

import cathodefit as cf

SPECTRUM = simulated(noise=0)
F, Z = SPECTRUM.frequency, SPECTRUM.impedance
TRUTH = {"D_b": 0.01, "C_dl": 20, "lam": 2, "b": 0.03, "h": 0.1, "L_cable": 2e-7}
NOISY = simulated().impedance


def anode(f, R=0.02, tau=1e-4):
    return R / (1 + 2j * np.pi * f * tau)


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


def values(parameters, prefix=""):
    return {
        name.removeprefix(prefix): (each.value, each.vary, each.min, each.max)
        for name, each in parameters.items()
    }


@pytest.fixture(scope="module")
def fitted():
    model = cf.CathodeModel(prefix="c", J=0.2)
    return model.fit(NOISY, f=F)


@pytest.mark.parametrize("prefix", ["c_", "l_", "R_", "D_", "eps_", "L", "b", "f", "cathode_"])
def test_a_prefix_changes_only_the_names(prefix, tmp_path):
    plain, model = cf.CathodeModel("extended"), cf.CathodeModel("extended", prefix=prefix)
    stated = {"J": 0.2, "b": 0.04, "l_b": 0.03, "c_ref": 8e-6, "R_ohm": 0.1}
    expected = plain.make_params(**stated)
    for keywords in (stated, {prefix + name: each for name, each in stated.items()}):
        parameters = model.make_params(**keywords)
        assert values(parameters, prefix) == values(expected)
        assert model.eval(parameters, f=F) == pytest.approx(plain.eval(expected, f=F))
    for each in (plain, model):
        each.set_param_hint("c_ref", value=9e-6)
    save_model(model, tmp_path / "model")
    for each in (model, load_model(tmp_path / "model")):
        assert values(each.make_params(), prefix) == values(plain.make_params())


def test_two_cathodes_keep_their_own_values():
    one, two = cf.CathodeModel(J=0.2, c_ref=9e-6), cf.CathodeModel(prefix="c_", J=0.3)
    apart = one.eval(one.make_params(), f=F), two.eval(two.make_params(), f=F)
    for model in (one + two, two + one):
        parts = model.eval_components(params=model.make_params(), f=F)
        assert np.array([parts["ztot"], parts["c_"]]) == pytest.approx(np.array(apart))


@pytest.mark.parametrize("op", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_a_cathode_on_the_right_keeps_its_weights_and_nan_policy(op):
    cathode, other = cf.CathodeModel(nan_policy="omit"), lmfit.Model(anode)
    model = op(other, cathode)
    z = op(anode(F), cathode.eval(cathode.make_params(), f=F))
    result = model.fit(np.r_[1.01 * z[:-1], np.nan], f=list(F), max_nfev=20)
    assert result.init_fit == pytest.approx(z[:-1])
    assert result.weights == pytest.approx(1 / np.abs(1.01 * z[:-1]))


def test_a_plain_model_warns_of_missing_weights(fitted, tmp_path):
    save_model(fitted.model, tmp_path / "model")
    loaded = load_model(tmp_path / "model")
    nothing = lmfit.models.ExpressionModel("0 * f", independent_vars=["f"])
    for model in (loaded, nothing + fitted.model):
        with pytest.warns(UserWarning, match="without the modulus weights"):
            model.fit(NOISY, fitted.params, f=F, max_nfev=5)
        with warnings.catch_warnings(action="error"):
            result = model.fit(NOISY, model.make_params(), 1 / np.abs(NOISY), f=F)
        assert recovered(result, "c") == pytest.approx(recovered(fitted, "c"), rel=1e-4)


def test_takes_positional_arguments_and_refits(fitted):
    result = fitted.model.fit(NOISY, fitted.params, None, "leastsq", None, False, f=F)
    assert (result.method, result.scale_covar) == ("leastsq", False)
    result.fit(params=fitted.init_params, method="least_squares")
    assert recovered(result, "c") == pytest.approx(recovered(fitted, "c"), rel=1e-6)


def test_confidence_intervals_match_the_standard_errors(fitted):
    low, best, high = copy.deepcopy(fitted).conf_interval(p_names=["cb"], sigmas=[1])["cb"]
    assert best[1] == fitted.params["cb"].value
    assert (high[1] - low[1]) / 2 == pytest.approx(fitted.params["cb"].stderr, rel=0.05)


def test_the_band_of_each_part_matches_draws(fitted):
    mean = [fitted.params[name].value for name in fitted.var_names]
    scale = np.sqrt(np.diag(fitted.covar))
    correlation = fitted.covar / np.outer(scale, scale)
    draws = np.random.default_rng(0).multivariate_normal(0 * scale, correlation, 4000)
    # A tenth of the scatter, over which the model is linear.
    drawn = dict(zip(fitted.var_names, (mean + 0.1 * scale * draws).T[..., None], strict=True))
    z = 10 * fitted.model.eval(fitted.model.make_params(), f=F, **{n[1:]: drawn[n] for n in drawn})
    band = fitted.eval_uncertainty()
    assert band.real == pytest.approx(z.real.std(axis=0), rel=0.05)
    assert band.imag == pytest.approx(z.imag.std(axis=0), rel=0.05)
    assert fitted.dely_comps["c"] == pytest.approx(band)


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_models_and_results_survive_copying(clone, fitted):
    model = lmfit.Model(anode) + fitted.model
    model.set_param_hint("tau", vary=False)
    result = model.fit(NOISY + anode(F), f=F)
    for each in (fitted, result):
        assert values(clone(each.model).make_params()) == values(each.model.make_params())
        assert clone(each).eval_uncertainty(f=F[:3]) == pytest.approx(each.eval_uncertainty()[:3])
        assert b"cathodefit." not in pickle.dumps(each)
    assert clone(model).fit(result.data, result.params, f=F).chisqr == pytest.approx(result.chisqr)


def test_a_saved_result_loads(fitted, tmp_path):
    save_modelresult(fitted, tmp_path / "result")
    loaded = load_modelresult(tmp_path / "result")
    assert loaded.eval() == pytest.approx(fitted.best_fit)
    assert loaded.weights == pytest.approx(fitted.weights)


@pytest.mark.parametrize(
    "hints",
    [
        {"J": {"value": 0.1}},
        {"J": {"expr": "2.5 / 25"}, "lam": {"expr": "20 * h"}},
        {"J": {"value": 0.12, "vary": True}, "b": {"value": 0.03, "vary": False}},
        {"J": {"value": 0.1}, "R_ohm": {"value": 0, "vary": False}, "h": {"min": 0, "max": 0.2}},
    ],
)
def test_guess_follows_hints_and_omits_nan(hints):
    model = cf.CathodeModel(nan_policy="omit")
    for name, hint in hints.items():
        model.set_param_hint(name, **hint)
    R_ohm = hints.get("R_ohm", {"value": 0.06})["value"]
    z = simulated(noise=0, J=0.1, R_ohm=R_ohm).impedance
    found = model.guess(np.r_[np.nan, z[1:]], F)
    truth = TRUTH | {"J": 0.1, "R_ohm": R_ohm}
    assert {name: found[name].value for name in truth} == pytest.approx(truth, rel=1e-3)
    assert found["lam"].expr == hints.get("lam", {}).get("expr")
