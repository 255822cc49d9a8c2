"""What rests on a default bound, or on air that was only assumed, may not be quoted."""

from dataclasses import replace

import pytest
from support import SHARED, codes, message, needs_shared, quick_fit, simulated

from cathodefit.assessment.quoting import with_flags
from cathodefit.errors import Notice

KNOWN_GAS = {"set": {"c_ref": 7.25e-6}}
DEEP = {"h": 1.15, "sigma_p": 0.05, "band": (1e4, 0.003), "noise": 0.003}
"""A channel that is deeper than the default range allows."""


def named(result, code):
    return {name for each in result.warnings if each.code == code for name in each.parameters}


@pytest.mark.parametrize("sample", [False, True])
def test_what_trades_against_a_pinned_parameter_is_in_doubt(sample):
    result = quick_fit(simulated(**DEEP), sample=sample, **KNOWN_GAS)
    assert named(result, "pinned") >= {"h", "lam", "D_b"}
    assert "--oxygen 100%" in message(result.warnings, "pinned")
    assert not result["lam"].interval[0] < 2 < result["lam"].interval[1]
    assert not result["lam"].quotable
    assert (result["C_dl"].quotable, result["C_dl"].doubt) == (False, "pinned")
    assert result["R_ohm"].quotable


def test_the_cross_check_is_not_offered_in_its_place():
    spectrum = simulated("extended", **DEEP | {"h": 1.05})  # With more, it shows as misfit.
    theirs = quick_fit(spectrum, cross_check=True, **KNOWN_GAS).cross_check.parameters
    assert (theirs["D_b"].quotable, theirs["D_b"].doubt) == (False, "pinned")


def test_a_bound_that_the_user_gave_pins_nothing():
    result = quick_fit(simulated(**DEEP), bounds={"h": (0.1, 0.99)}, **KNOWN_GAS)
    assert "h" in named(result, "at-bound")
    assert "pinned" not in codes(result.warnings)


@pytest.mark.parametrize("absent", [{"L_cable": 0}, {"R_ohm": 0}, {"sigma_p": 1e5}])
def test_a_term_that_is_absent_pins_nothing(absent):
    result = quick_fit(simulated(**absent))
    assert "pinned" not in codes(result.warnings)
    assert result["C_dl"].quotable


def test_a_fit_without_a_channel_loss_asks_for_the_gas_once():
    spectrum = simulated(lam=200, noise=0.001)
    assert quick_fit(spectrum)["D_b"].doubt == "like-oxygen"
    assert "like-oxygen" not in codes(quick_fit(spectrum, oxygen="21%").warnings)


def test_diffusion_faster_than_in_free_air_is_questioned_unless_a_bound_allows_it():
    spectrum = simulated(D_b=0.6, J=1.0, sigma_p=0.5, noise=0.0002)
    assert "fast-diffusion" in codes(quick_fit(spectrum).warnings)
    assert "fast-diffusion" not in codes(quick_fit(spectrum, bounds={"D_b": (1e-3, 2)}).warnings)


def test_a_combination_in_a_joint_fit_shares_the_doubt_on_its_parameter():
    spectra = [
        {"spectrum": simulated(J=J, seed=k), "name": f"{J}"} for k, J in enumerate((0.1, 0.2))
    ]
    result = quick_fit(spectra, free=["l_t"], share={"C_dl": "none"})
    keyed = [k for k, x in result.combinations.items() if "C_dl[0.1]" in x.factors]
    assert keyed
    warned = with_flags(replace(result, warnings=(Notice("starved-layer", "Starved."),)))
    assert {warned.combinations[key].doubt for key in keyed} == {"starved-layer"}


@needs_shared
def test_a_measured_cell_on_oxygen_that_is_fitted_as_air():
    file = SHARED / "spectra" / "pt-loading" / "ENAS_IMP_CCM-06_25A_1.csv"
    result = quick_fit(file, area=25, current=25, model="resolved")
    assert [result[name].doubt for name in ("D_b", "lam")] == ["pinned", "pinned"]
    assert result["R_ohm"].quotable
    assert "--oxygen" in str(result)
