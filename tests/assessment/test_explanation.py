"""Sensitivities, the oxygen transport part, and the labels of DRT peaks."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from support import BASE, SERIES

import cathodefit as cf
from cathodefit import models
from cathodefit.assessment import explanation
from cathodefit.models.processes import proton_frequency
from cathodefit.models.values import call
from cathodefit.quality.drt import Peak

F = np.logspace(-2, 4, 61)
QUICK = {"sample": False, "cross_check": False}


@cache
def fitted(**changes):
    values = {**BASE, **SERIES, **changes}
    spectrum = cf.simulate("ztot", values, frequencies=F, noise=0.001)
    known = {name: values[name] for name in ("h", "l_t", "c_ref")}
    return cf.fit(spectrum, current_density=values["J"], set=known, **QUICK)


def with_peaks(result, *frequencies):
    (spectrum,) = result.spectra
    quality = replace(spectrum.quality, peaks=tuple(Peak(each, 0.1) for each in frequencies))
    return replace(result, spectra=(replace(spectrum, quality=quality),))


def labels(result):
    return [peak.label for peak in explanation.assign_peaks(result).peaks]


def notes(result):
    return " ".join(explanation.assign_peaks(result).notes)


def test_sensitivities_match_the_exact_derivatives_of_the_series_terms():
    result = fitted()
    found, modulus = explanation.sensitivities(result, F), np.abs(result.predict(F))
    assert tuple(found) == result.free
    np.testing.assert_allclose(found["R_ohm"], result["R_ohm"].best / modulus, rtol=1e-6)
    inductive = 2 * np.pi * F * result["L_cable"].best / modulus
    np.testing.assert_allclose(found["L_cable"], inductive, rtol=1e-4, atol=1e-10)


def test_an_uncertain_area_or_current_acts_through_the_current_density():
    spectrum = cf.simulate("ztot", {**BASE, **SERIES}, frequencies=F, noise=0.001)
    ohms = cf.Spectrum(F, spectrum.impedance / 24)
    known = {**SERIES, **{name: BASE[name] for name in ("h", "c_ref", "b", "lam", "C_dl")}}
    result = cf.fit(ohms, area="25+-2", current="2.4+-0.01", set=known, **QUICK)
    names = {key: name for key, name in result.spectra[0].parameters.items() if key != "J"}
    result = replace(result, spectra=(replace(result.spectra[0], parameters=names),))
    assert explanation.sensitivities(result, F)["current"][0] > 0.5
    left = result.predict(F) - explanation.without_transport(result, F)
    np.testing.assert_allclose(left, call(models.z_gdlc, BASE, F) * 25 / 24, atol=2e-3)


def test_what_is_left_of_the_data_is_z_gdlc():
    result = fitted()
    rest = explanation.without_transport(result, F)
    expected = call(models.z_gdlc, result.values(), F)
    np.testing.assert_allclose(result.predict(F) - rest, expected, atol=1e-12)
    left = result.spectra[0].impedance - rest
    np.testing.assert_allclose(left, call(models.z_gdlc, BASE, F), atol=3e-3)


def test_the_proton_frequency_is_a_pole_of_the_line():
    values = {**BASE, "sigma_p": 0.02}
    R_p, s = values["l_t"] / values["sigma_p"], -2 * np.pi * proton_frequency(values)
    y = np.sqrt(complex(R_p * (s * values["C_dl"] * values["l_t"] + values["J"] / values["b"])))
    assert y == pytest.approx(1j * np.pi)


def test_separate_arcs_get_their_own_labels():
    result = fitted(J=0.3, l_t=0.0003)
    assert labels(result)[:3] == ["channel", "GDL", "faradaic"]
    assert "overlap" not in notes(result)
    assert "high-frequency feature" in notes(result)


def test_a_thick_catalyst_layer_pulls_the_gdl_arc_onto_the_faradaic_one():
    result = fitted(l_t=0.01, sigma_p=0.2)
    assert "GDL + faradaic" in labels(result)
    assert "GDL and faradaic processes overlap in the peak" in notes(result)
    assert "down to 2.3 Hz, from the Warburg frequency of 7." in notes(result)


def test_near_processes_overlap_even_on_two_peaks():
    result = with_peaks(fitted(l_t=0.01, sigma_p=0.2), 2.1, 2.8)
    assert labels(result) == ["GDL", "faradaic"]
    assert "cannot divide the resistance" in notes(result)


def test_a_shallow_channel_is_placed_where_the_gdl_slows_it():
    result = fitted(h=0.01)
    assignment = explanation.assign_peaks(result)
    assert assignment.peaks[0].label == "channel"
    assert result.spectra[0].derived["f_chan"].best > 2 * assignment.peaks[0].frequency
    assert "below f_chan" in notes(result)


def test_a_peak_far_from_every_process_is_unassigned():
    result = with_peaks(fitted(), 26.5, 100)
    assert labels(result) == ["faradaic", "unassigned"]
    assert "The GDL process has no peak of its own" in notes(result)


def test_a_process_that_is_not_determined_labels_nothing():
    result = fitted(lam=1e4)
    result = with_peaks(result, result.spectra[0].derived["f_chan"].best)
    assert explanation.assign_peaks(result).frequencies["channel"] is None
    assert "channel" not in labels(result)[0]
    assert "No peak is labelled channel" in notes(result)
