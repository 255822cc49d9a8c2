import numpy as np
import pytest
from support import BASE, SERIES, quick_fit, simulated

from cathodefit import models
from cathodefit.models.registry import find_model
from cathodefit.models.values import call

VALUES = BASE | SERIES
EXTRA = {"ztot": {}, "zloc": {"z": 0.3}, "extended": {"D_ox": 2e-4, "R_film": 0.3}}


@pytest.mark.parametrize("name", EXTRA)
def test_parts_are_positive_and_sum_to_the_static_resistance(name):
    model, values = find_model(name), VALUES | EXTRA[name]
    found = model.derived_values(values)
    parts = [found[name] for name in found if model.quantities[name].part]
    assert min(parts) > 0
    assert sum(parts) == pytest.approx(model.impedance(1e-6, values).real, rel=1e-7)


def test_parts_match_their_closed_forms():
    found = find_model("ztot").derived_values(VALUES)
    assert found["R_channel"] == pytest.approx(call(models.r_chan, VALUES))
    assert found["R_proton"] == pytest.approx(0.05 / 3, rel=0.02)
    assert (found["f_gdl"], found["f_W"]) == pytest.approx((7.175, 7.642), rel=1e-3)
    assert (found["R_O2"], found["b_decade"]) == pytest.approx((2.3, 69.08), rel=1e-3)


def test_faradaic_impedance_is_that_without_oxygen_transport():
    f = np.geomspace(1e-6, 1e6, 13)
    published = find_model("ztot").without_transport(f, BASE)
    assert published == pytest.approx(call(models.z_f, VALUES, f))
    extended = find_model("extended").without_transport(f, BASE | EXTRA["extended"])
    assert extended == pytest.approx(1 / (2j * np.pi * f * 0.02 + 0.1 / 0.03))


def test_a_fit_reports_them():
    derived = quick_fit(simulated(noise=0)).spectra[0].derived
    assert {each.verdict for each in derived.values()} == {"identified"}
    assert derived["j_lim"].best == pytest.approx(4 * 96485.3 * 7.25e-6 / 2.3, rel=1e-3)
