"""The verdicts of the Kramers-Kronig test, on spectra whose faults are known."""

import numpy as np
import pytest
from support import BASE, SERIES

from cathodefit.models import z_series, z_tot
from cathodefit.quality.check import check
from cathodefit.spectrum import Spectrum

F = np.logspace(4, -1, 51)


def arc(f, resistance, peak, exponent=1.0):
    return resistance / (1 + (1j * f / peak) ** exponent)


def cathode(f):
    shared = {name: BASE[name] for name in ("J", "C_dl", "b", "l_t")}
    return z_tot(f, **BASE) + z_series(f, **shared, **SERIES)


STEADY = {
    "cathode": cathode,
    "RC": lambda f: 0.1 + arc(f, 1, 30),
    "ZARC and cable": lambda f: 0.1 + arc(f, 1, 30, 0.7) + 1j * f / 1e4,
    "inductive loop": lambda f: 0.1 + arc(f, 1, 100) - arc(f, 0.3, 0.3),
    "blocking": lambda f: 0.5 + 1 / (np.sqrt(1j * f / 30) * np.tanh(np.sqrt(1j * f / 30))),
    "truncated": lambda f: 0.2 + arc(f, 1, 0.05),
}
kinds = pytest.mark.parametrize("kind", STEADY.values(), ids=STEADY)


@pytest.fixture
def measure():
    rng = np.random.default_rng(0)

    def measured(f, z, noise=0.003):
        error = rng.normal(size=f.size) + 1j * rng.normal(size=f.size)
        return Spectrum(f, z + noise * abs(z) * error)

    return measured


def codes(quality):
    return [notice.code for notice in quality.notices]


@kinds
def test_steady_spectra_pass_and_give_their_noise(kind, measure):
    noises = np.geomspace(5e-4, 0.02, 40)
    results = [check(measure(F, kind(F), noise)) for noise in noises]
    errors = np.array([quality.noise for quality in results]) / noises - 1
    assert np.mean([not quality.valid for quality in results]) <= 0.05
    assert np.mean([bool(quality.outliers) for quality in results]) <= 0.05
    assert np.mean(abs(errors) > 0.25) <= 0.05
    assert abs(errors.mean()) < 0.06


@kinds
@pytest.mark.parametrize(
    "f",
    [
        F,
        np.logspace(4, -1, 10),
        np.linspace(0.1, 1e4, 60),
        np.r_[np.logspace(-1, 0, 12), np.logspace(3, 4, 12)],
        np.tile(F[::3], 3),
        np.linspace(100, 100.001, 20),
    ],
    ids=["usual", "sparse", "linear", "gap", "repeated", "narrow"],
)
def test_noise_free_spectra_are_valid_on_any_grid(kind, f):
    assert check(Spectrum(f, kind(f))).valid


@kinds
@pytest.mark.parametrize("change", [0.1, -0.1])
@pytest.mark.parametrize("f", [F, F[::-1]], ids=["down", "up"])
@pytest.mark.parametrize("power", [0, -1], ids=["equal time", "equal periods"])
def test_a_drift_of_a_tenth_is_flagged(kind, change, f, power, measure):
    clock = np.cumsum(f**power)
    quality = check(measure(f, kind(f) * (1 + change * clock / clock[-1])))
    assert quality.drift
    assert not quality.valid
    assert quality.noise < 0.0045
    larger_at_low_end = (change > 0) == (f[0] > f[-1])
    assert ("larger" if larger_at_low_end else "smaller") in quality.notices[0].message


def test_one_drifting_resistance_is_flagged(measure):
    growth = np.linspace(1, 1.1, F.size)
    assert check(measure(F, 0.1 + arc(F, 0.5 * growth, 50 / growth))).drift


@pytest.mark.parametrize(("change", "flagged"), [(0.02, False), (0.04, True)])
def test_the_floor_parts_slight_drift_from_a_violation(change, flagged, measure):
    quality = check(measure(F, cathode(F) * np.linspace(1, 1 + change, F.size), 1e-4))
    assert (quality.drift, quality.valid) == (flagged, not flagged)


def test_a_slight_jump_does_not_hide_a_drift(measure):
    z = cathode(F) * np.where(F > 300, 1, 0.975)
    assert check(measure(F, z, 5e-4)).valid
    assert check(measure(F, z * (1 + 0.005 / F), 5e-4)).drift


def test_a_jump_is_placed_and_cut_off(measure):
    spectrum = measure(F, cathode(F) * np.where(F < 1.9, 1.08, 1))
    quality = check(spectrum)
    assert "jumped" in quality.notices[0].message
    assert "--fmin 1.9." in quality.notices[0].message
    assert quality.band == (1.9, 1e4)
    assert check(spectrum, fmin=1.9).valid


def test_no_band_is_offered_for_drift_throughout(measure):
    assert check(measure(F, cathode(F) * np.linspace(1, 1.1, F.size))).band is None


def test_a_wrong_sign_is_a_violation_and_not_drift(measure):
    quality = check(measure(F, cathode(F).conj()))
    assert "kk-violation" in codes(quality)
    assert (quality.valid, quality.drift) == (False, False)


@pytest.mark.parametrize("at", [0, 7, 25, 49])
@pytest.mark.parametrize("factor", [1.1, 1 + 0.1j, 0, 100])
def test_one_outlier_is_named_and_harms_nothing(at, factor, measure):
    z = measure(F, cathode(F)).impedance.copy()
    z[at] *= factor
    quality = check(Spectrum(F, z))
    assert quality.outliers == (F[at],)
    assert quality.valid
    assert quality.noise == pytest.approx(0.003, rel=0.25)


def test_many_outliers_are_a_violation(measure):
    z = cathode(F)
    z[3::6] *= 1.2
    quality = check(measure(F, z))
    assert "many-outliers" in codes(quality)
    assert not quality.valid


def test_an_end_of_pure_noise_is_cut_off(measure):
    spectrum = measure(F, cathode(F), np.where(F > 1100, 0.5, 0.003))
    quality = check(spectrum)
    assert codes(quality) == ["unusable-end"]
    assert (quality.valid, quality.drift) == (False, False)
    assert quality.noise == pytest.approx(0.003, rel=0.25)
    assert 600 < quality.band[1] < 1100
    assert check(spectrum, fmax=quality.band[1]).valid


def test_noise_throughout_cannot_pass(measure):
    quality = check(measure(F, cathode(F), 0.1))
    assert "too-noisy" in codes(quality)
    assert not quality.valid


def test_a_sparse_sweep_is_called_a_weak_test(measure):
    assert "weak-test" in codes(check(measure(F[::5], cathode(F[::5]))))


def test_an_inductive_loop_is_valid_but_outside_the_band(measure):
    z = STEADY["inductive loop"](F)
    crossing = F[z.imag > 0].max()
    quality = check(measure(F, z))
    assert quality.valid
    assert codes(quality) == ["inductive-loop"]
    assert quality.band[0] == pytest.approx(crossing, rel=0.4)


def test_order_units_and_copies_change_nothing(measure):
    spectrum = measure(F, cathode(F))
    expected = check(spectrum)
    assert check(spectrum[np.random.default_rng(0).permutation(F.size)]) == expected
    scaled = Spectrum(F * 1e3, spectrum.impedance * 1e-200)
    for other in (scaled, spectrum[np.tile(np.arange(F.size), 3)]):
        assert check(other).noise == pytest.approx(expected.noise, rel=1e-3)


def test_every_point_of_a_huge_spectrum_is_judged(measure):
    f = np.linspace(0.1, 1e4, 100_000)
    z = cathode(f)
    z[33_333] *= 1.1
    quality = check(measure(f, z))
    assert quality.valid
    assert f[33_333] in quality.outliers
    assert len(quality.residual_real) == f.size
    assert quality.noise == pytest.approx(0.003, rel=0.25)
