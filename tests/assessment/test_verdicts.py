"""What the data cannot tell is said, with what to measure."""

import pytest
from support import codes, message, quick_fit, simulated

import cathodefit as cf


@pytest.mark.parametrize("seed", range(4))
def test_lam_is_a_lower_bound_with_no_channel_arc(seed):
    result = quick_fit(simulated(lam=900, seed=seed))
    assert result["lam"].verdict == "lower_bound"
    assert 5 < result["lam"].bound < 900
    assert result.table().loc["lam", "likeliest"].startswith("> ")
    assert "air flow" in result["lam"].note
    derived = result.spectra[0].derived
    assert (derived["R_channel"].verdict, derived["f_chan"].verdict) == (
        "upper_bound",
        "unidentified",
    )


def test_the_posterior_agrees_that_lam_is_only_bounded():
    result = cf.fit(simulated(lam=900), cross_check=False)
    assert result.sampling.converged
    assert (result["lam"].verdict, result["C_dl"].verdict) == ("lower_bound", "identified")


def test_i_star_without_a_potential_has_no_numbers():
    i_star = quick_fit(simulated())["i_star"]
    assert (i_star.verdict, i_star.best, i_star.median, i_star.interval) == (
        "unidentified",
        *[None] * 3,
    )
    assert "--voltage" in i_star.note


@pytest.mark.parametrize("seed", range(3))
def test_a_free_thickness_leaves_only_products(seed):
    result = quick_fit(simulated(seed=seed), free=["l_t"], overpotential=0.3)
    assert {result[name].verdict for name in ("C_dl", "l_t", "i_star")} == {"unidentified"}
    assert message(result.findings, "combination").startswith(
        "Only C_dl x l_t, i_star x l_t and sigma_p / l_t are determined; measure the thickness"
    )
    assert result.combinations["C_dl x l_t"].best == pytest.approx(0.02, rel=0.02)
    assert result.spectra[0].derived["C_area"].verdict == "identified"
    assert result.table().loc["C_dl", "likeliest"] == "not determined"


def test_bounds_on_the_thickness_count_as_knowledge():
    result = quick_fit(simulated(), bounds={"l_t": ("8um", "12um")})
    assert result["C_dl"].verdict == "identified"
    assert result["C_dl"].interval == pytest.approx((20 / 1.2, 20 / 0.8), rel=0.02)


@pytest.mark.parametrize("seed", range(4))
def test_d_b_is_not_identified_without_its_arc(seed):
    result = quick_fit(simulated(D_b=5.0, seed=seed))
    assert result["D_b"].verdict == "lower_bound"
    assert result.spectra[0].derived["j_lim"].verdict == "lower_bound"


def test_following_the_advice_to_extend_the_sweep_identifies_lam():
    result = quick_fit(simulated(J=0.03, band=(1e4, 2)))
    assert result["lam"].verdict != "identified"
    advice = result["lam"].note.split("lies below the lowest frequency; extend the sweep to ")[1]
    extended = quick_fit(simulated(J=0.03, band=(1e4, float(advice.split()[0]))))
    assert extended["lam"].verdict == "identified"


def test_fixed_values_are_reported_as_fixed():
    result = quick_fit(simulated(), set={"h": "1mm", "b": "69.0776mV/dec"})
    assert (result["h"].verdict, result["h"].best) == ("fixed", pytest.approx(0.1))
    assert result.spectra[0].derived["b_decade"].verdict == "fixed"
    assert "h" not in result.free
    assert "not-identified" not in codes(result.findings)
