"""Measured spectra. The expected values are those of an independent least-squares fit."""

import pytest
from support import PHM, PHM_CONDITIONS, SHARED, codes, message, needs_shared, quick_fit

import cathodefit as cf

pytestmark = needs_shared


def phm(current):
    return PHM / f"FC1_EIS{current}A_postpola_T000.xlsx"


def test_the_main_job_converges():
    result = cf.fit(phm(20), current=20, voltage=4.003, **PHM_CONDITIONS)
    assert result.sampling.converged
    assert result.rms_residual <= 0.018
    assert result["i_star"].verdict == "identified"
    assert result.second_optimum is None


@pytest.mark.parametrize(
    ("current", "published", "extended"),
    [
        (20, (1.74, 4.4), (0.73, 4.2)),
        (45, (1.33, 4.9), (0.63, 4.0)),
        (70, (1.22, 10.8), (0.63, 3.7)),
    ],
)
def test_both_models_reach_the_known_optimum(current, published, extended):
    result = quick_fit(phm(current), current=current, cross_check=True, **PHM_CONDITIONS)
    for fit, expected in ((result, published), (result.cross_check, extended)):
        found = (100 * fit.rms_residual, fit.parameters["lam"].best)
        assert found == pytest.approx(expected, rel=0.02)


def test_three_currents_with_the_polarization_curve():
    spectra = [{"file": phm(each), "current": each, "name": f"{each}A"} for each in (20, 45, 70)]
    curve = PHM / "FC1_Pola_T000.xlsx"
    result = quick_fit(spectra, model="extended", polarization=curve, **PHM_CONDITIONS)
    for name in ("20A", "45A", "70A"):
        assert result[f"lam[{name}]"].value == pytest.approx(3.9, rel=0.15)  # the flow meter
    assert "gives 4.00" in message(result.assumptions, "voltage")


def test_odd_files_get_their_warnings():
    odd = SHARED / "spectra" / "odd"
    loop = quick_fit(odd / "labview_inductive_loop.txt", area=25, current=25, keep_all=True)
    assert "--fmin" in message(loop.warnings, "inductive-loop")
    for current in (0.01, 0.1, 10):
        blocking = cf.fit(odd / "h2_n2_no_load.txt", area=50, current=current)
        assert codes(blocking.warnings) == {"not-under-load"}
    inverted = quick_fit(odd / "thales_inverted.csv", area=100, cells=46, current=25.2)
    assert "polarity-inverted" in codes(inverted.warnings)
