import json

import numpy as np
import pytest

import cathodefit as cf


def test_simulate_leaves_unset_series_terms_out(run):
    def impedance(*settings):
        _, out, _ = run(
            "simulate", "--model", "zf", "--frequencies", "0.1,1kHz", "--json", *settings
        )
        (spectrum,) = json.loads(out)["spectra"]
        assert (spectrum["frequency"], spectrum["unit"]) == ([0.1, 1000], "ohm cm2")
        return np.array(spectrum["z_real"]) + 1j * np.array(spectrum["z_imag"])

    expected = 1 / (2j * np.pi * np.array([0.1, 1000]) * 0.02 + 0.75 * 0.2 * np.log(2) / 0.03)
    assert impedance() == pytest.approx(expected)
    assert impedance("--set", "R_ohm=60mohm cm2") == pytest.approx(expected + 0.06)


def test_simulated_files_say_so_and_read_back(run, tmp_path):
    assert run("simulate", "--noise", "1%", "--out", "z.csv")[0] == 0
    assert "Simulated" in (tmp_path / "z.csv").read_text()
    assert np.array_equal(cf.read("z.csv").impedance, cf.simulate(noise=0.01).impedance)
    (tmp_path / "piped.csv").write_text(run("simulate", "--set", "J=0.2")[1])
    assert cf.read("piped.csv").impedance == pytest.approx(
        cf.simulate("ztot", {"J": 0.2}).impedance
    )


@pytest.mark.parametrize(
    "arguments",
    ["--set lam=0.9", "--frequencies 0,1", "--frequencies 1,,2", "--model extended --set J=2"],
)
def test_simulate_refuses(run, arguments):
    assert run("simulate", *arguments.split())[0] == 2
