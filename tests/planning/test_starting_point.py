"""Which results a plan can start from, whatever their spectra are called, and its notices."""

from dataclasses import dataclass

import pytest
from support import ROOT, simulated

import cathodefit as cf
from cathodefit.inference.measurements import READINGS, Reading
from cathodefit.models.laws import LAWS, Coefficient, Law
from cathodefit.phrases import Option
from cathodefit.planning.ranking import find_target
from cathodefit.planning.records import Measurement, Sweep
from cathodefit.planning.starting_point import Target, from_result

QUICK = {"sample": False, "cross_check": False}
NAMES = "a[1]", "x]"


class PowerLaw(Law):
    name, formula = "power", "J^n"

    def coefficients(self, parameter):
        return (Coefficient("power", "exponent", 1.0),)

    def factor(self, coefficients, values, middle):
        return (values["J"] / middle["J"]) ** coefficients["power"]


@dataclass(frozen=True, eq=False)
class Resistance(Reading):
    kind = meaning = "resistance"
    unit = "ohm cm2"

    def predict(self, values):
        return values["R_ohm"]


@pytest.fixture(scope="module")
def study():
    return [
        {"spectrum": simulated(seed=k, points=25, J=J), "name": name, "current_density": J}
        for k, (name, J) in enumerate(zip(NAMES, (0.1, 0.2), strict=True))
    ]


def test_a_target_is_found_whatever_its_spectrum_is_called(study):
    start = from_result(cf.fit(study, **QUICK), {})
    for name in NAMES:
        assert find_target(f"D_b[{name}]", start, []) == Target("D_b", name)
    for wrong in ("D_b[x]", "D_b[a[1]"):
        with pytest.raises(cf.InputError, match="Unknown target"):
            find_target(wrong, start, [])


def test_a_result_with_a_law_is_refused(study, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(LAWS, "power", PowerLaw())
        result = cf.fit(study, share={"D_b": "power"}, **QUICK)
    with pytest.raises(cf.InputError, match="the law of D_b"):
        cf.plan(result, target="b")


def test_a_result_with_other_measurements_is_refused(monkeypatch):
    monkeypatch.setitem(READINGS, "resistance", Resistance)
    others = [{"kind": "resistance", "value": "0.06+-0.01"}]
    result = cf.fit(ROOT / "data/simulated_cell.csv", area=25, measurements=others, **QUICK)
    with pytest.raises(cf.InputError, match="has other data too"):
        cf.plan(result)


def test_options_in_a_plans_notices_and_errors_are_fields():
    noise = next(each for each in cf.plan().assumptions if each.code == "noise")
    assert noise.finding.options == (Option("noise"), Option("misfit"))
    with pytest.raises(cf.InputError) as refusal:
        cf.plan(target="l_t")
    assert refusal.value.remedy.options == (Option("free", "l_t"),)


def test_a_sweep_has_both_of_its_documented_names():
    assert Measurement is Sweep
