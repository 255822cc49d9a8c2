"""`check` as a function and as a command, on awkward input and on measured spectra."""

import json
from dataclasses import asdict

import numpy as np
import pytest
from pydantic import TypeAdapter
from support import SHARED, needs_shared

from cathodefit import io, simulate
from cathodefit.cli import main
from cathodefit.errors import InputError
from cathodefit.quality.check import Quality, check
from cathodefit.spectrum import Spectrum

F = np.logspace(4, -1, 51)
Z = 0.01 + 0.02 / (1 + 1j * F / 7.2)
DRIFTING = Z * np.linspace(1, 1.1, F.size)


def write(path, z):
    rows = np.column_stack([F, z.real, z.imag])
    np.savetxt(path, rows, delimiter=",", header="frequency/Hz,Re(Z)/Ohm,Im(Z)/Ohm", comments="")
    return path


@pytest.fixture
def run(capsys):
    def command(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["check", *map(str, arguments)])
        return stop.value.code, *capsys.readouterr()

    return command


def test_the_result_survives_strict_json():
    quality = check(Spectrum(F, Z * np.where(F < 1, 1.1, 1), unit="ohm cm2"))
    assert all([quality.band, quality.peaks, quality.notices])
    text = json.dumps(asdict(quality), allow_nan=False)
    assert TypeAdapter(Quality).validate_json(text, strict=True) == quality


def test_residuals_are_data_less_curve_over_the_modulus():
    z = Z.copy()
    z[20] *= 1 + 0.1j
    quality = check(Spectrum(F, z))
    residual = np.array(quality.residual_real) + 1j * np.array(quality.residual_imag)
    assert quality.frequency == tuple(F[::-1])
    assert residual == pytest.approx(((z - Z) / abs(z))[::-1], abs=1e-4)


def test_the_band_is_inclusive_and_takes_units(tmp_path):
    quality = check(write(tmp_path / "a.csv", Z), fmin=1, fmax="1kHz")
    assert quality.frequency == pytest.approx(np.logspace(0, 3, 31))


@pytest.mark.parametrize(
    ("spectrum", "band", "message"),
    [
        (Spectrum(F[:9], Z[:9]), {}, "needs 10 different frequencies, and has 9"),
        (Spectrum(np.ones(F.size), Z), {}, "has 1"),
        (Spectrum(np.logspace(-5, 5, 11), Z[:11]), {}, "10 decades"),
        (Spectrum(F, 0 * Z), {}, "zero"),
        (Spectrum(F, Z), {"fmin": 1e5}, "widen --fmin"),
        (Spectrum(F, Z), {"fmin": 10, "fmax": 1}, "Swap"),
    ],
)
def test_what_cannot_be_tested_is_refused(spectrum, band, message):
    with pytest.raises(InputError, match=message):
        check(spectrum, **band)


@pytest.mark.parametrize("size", [10, 13, 60])
def test_nonsense_is_never_valid_and_never_an_error(size):
    rng = np.random.default_rng(size)
    for f in (np.logspace(-1, 3, size), 10 ** rng.uniform(-1, 3, size), 1 + np.arange(size) * 1e-9):
        for scale in (1, 1e300, 1e-310, 10 ** rng.uniform(-100, 100, size)):
            z = scale * (rng.normal(size=size) + 1j * rng.normal(size=size))
            quality = check(Spectrum(f, z))
            json.dumps(asdict(quality), allow_nan=False)
            assert not quality.valid


def test_json(run, tmp_path):
    status, out, _ = run(write(tmp_path / "a.csv", Z), "--json", "--fmax", "1kHz", "--unit", "mohm")
    record = json.loads(out)
    assert (status, record["valid"], len(record["frequency"])) == (0, True, 41)
    assert record["noise"] < 1e-4
    assert record["peaks"] == [pytest.approx({"frequency": 7.2, "resistance": 2e-5}, rel=0.05)]
    assert "unit-given" in [notice["code"] for notice in record["notices"]]


def test_an_invalid_spectrum_is_a_result(run, tmp_path):
    status, out, _ = run(write(tmp_path / "a\x1b[2J.csv", DRIFTING))
    assert status == 0
    assert "NOT VALID" in out
    assert "Warning (drift)" in out
    assert "Drift distorts these peaks" in out
    assert "\x1b" not in out


def test_too_narrow_a_band_exits_with_2(run, tmp_path):
    status, out, error = run(write(tmp_path / "a.csv", Z), "--fmin", "5kHz")
    assert (status, out) == (2, "")
    assert "a.csv" in error
    assert "widen --fmin" in error


@needs_shared
@pytest.mark.parametrize("amperes", [20, 45, 70])
def test_a_steady_stack_passes_until_drift_is_added(amperes):
    spectrum = io.read(SHARED / f"spectra/phm2014/FC1_EIS{amperes}A_postpola_T000.xlsx")
    assert check(spectrum).valid
    z = spectrum.impedance * np.linspace(1, 1.1, len(spectrum))
    assert check(Spectrum(spectrum.frequency, z)).drift


@needs_shared
@pytest.mark.parametrize("name", ["CCM-06_25A", "CCM-33_125A"])
def test_measured_noise_at_high_frequency_is_cut_off(name):
    path = SHARED / f"spectra/pt-loading/ENAS_IMP_{name}_1.csv"
    quality = check(path)
    assert not quality.valid
    assert 3e3 < quality.band[1] < 2e4
    assert check(path, fmin=quality.band[0], fmax=quality.band[1]).valid


@needs_shared
def test_a_measured_inductive_loop_names_fmin():
    quality = check(SHARED / "spectra/odd/labview_inductive_loop.txt")
    assert 0.7 < quality.band[0] < 2
    assert "--fmin" in {n.code: n.message for n in quality.notices}["inductive-loop"]


def test_a_remedy_holds_the_limit_that_mends_it():
    values = {"J": 0.2, "R_ohm": 0.06, "R_slow": 0.1}
    spectrum = simulate("resolved", values, noise=0.001)
    (loop,) = (each for each in check(spectrum).notices if each.code == "inductive-loop")
    (fmin,) = (each.value for each in loop.remedy.options if each.key == "fmin")
    assert float(fmin) == loop.values["fmin"]
    assert all(each.code != "inductive-loop" for each in check(spectrum, fmin=fmin).notices)
