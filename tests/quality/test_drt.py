"""The distribution of relaxation times, on circuits whose distribution is known."""

import numpy as np
import pytest

from cathodefit.errors import InputError
from cathodefit.quality.check import check
from cathodefit.quality.drt import drt
from cathodefit.spectrum import Spectrum

F = np.logspace(4, -1, 51)


def arc(resistance, peak, exponent=1.0):
    return resistance / (1 + (1j * F / peak) ** exponent)


def noisy(z, noise):
    rng = np.random.default_rng(0)
    return z + noise * abs(z) * (rng.normal(size=z.size) + 1j * rng.normal(size=z.size))


def table(result):
    return np.array([(peak.frequency, peak.resistance) for peak in result.peaks])


@pytest.mark.parametrize("resistances", [(1, 1, 1), (1, 2, 4), (4, 2, 1), (3, 1, 3), (1, 3, 1)])
@pytest.mark.parametrize("noise", [0, 0.005])
@pytest.mark.parametrize("cable", [0, 1e-4])
def test_three_arcs_a_decade_apart(resistances, noise, cable):
    truth = np.column_stack([(3.5, 35, 350), resistances])
    z = 0.5 + sum(arc(resistance, peak) for peak, resistance in truth) + 1j * F * cable
    assert table(check(Spectrum(F, noisy(z, noise)))) == pytest.approx(truth, rel=0.15)


@pytest.mark.parametrize("exponent", [0.6, 0.8, 0.9])
def test_lossy_cables_do_not_blur_the_arcs(exponent):
    f, truth = np.logspace(5, -1, 61), np.array([(3.5, 2), (35, 1), (350, 3)])
    z = 0.5 + sum(size / (1 + 1j * f / peak) for peak, size in truth) + (1j * f / 2e4) ** exponent
    quality = check(Spectrum(f, noisy(z, 0.003)))
    assert table(quality) == pytest.approx(truth, rel=0.15)
    assert quality.notices == ()


@pytest.mark.parametrize("exponent", [0.6, 0.8, 0.9, 1.0])
@pytest.mark.parametrize("noise", [0, 0.005])
def test_a_depressed_arc_is_one_peak(exponent, noise):
    result = drt(F, noisy(0.2 + arc(1, 30, exponent), noise))
    assert table(result) == pytest.approx(np.array([(30, 1)]), rel=0.15)


def test_the_density_is_that_of_the_cole_cole_formula():
    n, resistance = 0.7, 0.02
    result = drt(F, 0.01 + arc(resistance, 30, n))
    log_ratio = np.log(result.frequency / 30)
    exact = (
        resistance * np.sin(n * np.pi) / (np.cosh(n * log_ratio) + np.cos(n * np.pi)) / 2 / np.pi
    )
    assert result.density.min() >= 0
    assert result.density == pytest.approx(exact, abs=0.1 * exact.max())


@pytest.mark.parametrize(
    "z", [1 + 0j * F, 1 + 30 / (1j * F), 1 + arc(1, 0.03)], ids=["R", "blocking", "beyond the band"]
)
def test_no_peak_is_made_up(z):
    assert drt(F, noisy(z, 0.003)).peaks == ()


def test_an_inductive_loop_does_not_shrink_the_arc():
    quality = check(Spectrum(F, noisy(0.1 + arc(1, 100) - arc(0.3, 0.3), 0.003)))
    assert table(quality) == pytest.approx(np.array([(100, 1)]), rel=0.05)


def test_an_outlier_makes_no_peak():
    z = noisy(0.2 + arc(1, 30), 0.003)
    z[40] *= 1 - 0.5j
    assert table(check(Spectrum(F, z))) == pytest.approx(np.array([(30, 1)]), rel=0.05)


def test_a_resonance_is_said_to_be_beyond_the_drt():
    z = 0.2 + arc(0.5, 300) + 1 / (1 + 1j * F / 10 - (F / 10) ** 2)
    quality = check(Spectrum(F, noisy(z, 0.001)))
    assert quality.valid
    assert "drt-misfit" in [notice.code for notice in quality.notices]


def test_unusable_arguments_are_refused():
    z = arc(1, 30)
    with pytest.raises(InputError, match="needs 5 points"):
        drt(F[:4], z[:4])
    with pytest.raises(InputError, match="scatter"):
        drt(F, z, scatter=0)
    with pytest.raises(InputError, match="loop_below"):
        drt(F, z, loop_below=-1)
