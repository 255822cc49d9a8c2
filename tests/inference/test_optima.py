"""Spectra with more than one optimum. The extended model has a twin at half the Tafel slope."""

from dataclasses import replace

import pytest
from support import BASE, SERIES, codes, quick_fit, simulated

import cathodefit as cf

TWINNED = {
    "lam": 2.5, "D_b": 0.03, "C_dl": 30, "b": 0.035, "h": 0.08, "sigma_p": 0.05, "D_ox": 1e-3,
    "band": (1e4, 0.01), "points": 61, "noise": 0.003,
}  # fmt: skip


def twinned(seed, **changes):
    return simulated("extended", seed=seed, **TWINNED | changes)


@pytest.mark.parametrize(
    ("model", "fmin", "truth"),
    [
        ("ztot", 1, {"J": 0.055, "lam": 1.27, "D_b": 0.0345, "b": 0.025, "C_dl": 57}),
        ("extended", 0.01, {"J": 0.089, "lam": 1.08, "D_b": 0.0062, "b": 0.057, "D_ox": 1e-3}),
        ("extended", 0.01, {"J": 0.5, "lam": 1.23, "D_b": 0.09, "b": 0.059, "D_ox": 5.5e-5}),
    ],
)
def test_the_search_leaves_a_broad_valley_for_the_true_narrow_one(model, fmin, truth):
    result = quick_fit(simulated(model, band=(1e4, fmin), noise=0, **truth), model=model)
    assert result["D_b"].best == pytest.approx(truth["D_b"], rel=1e-3)


def test_two_tafel_slopes_that_fit_alike_are_both_named_and_neither_is_quoted():
    result = cf.fit(twinned(6), model="extended")
    assert result.sampling.converged
    assert result["b"].low < 0.02 < 0.033 < result["b"].high
    assert (result["b"].verdict, str(result["b"])) == ("unidentified", "not determined")
    named = result["b"].note.split()
    assert [float(named[3]), float(named[5])] == pytest.approx([0.0175, 0.035], rel=0.05)
    assert result.spectrum().derived["f_faradaic"].verdict == "unidentified"


@pytest.mark.parametrize("seed", [0, 2])
def test_identical_cells_do_not_differ_by_landing_on_different_twins(seed):
    pair, options = (twinned(seed), twinned(seed + 1)), {"model": "extended", "set": {"l_t": 1e-3}}
    assert cf.compare(*pair, sample=False, **options)["b"].verdict != "differs"
    b = quick_fit(list(pair), **options)["b"]
    assert b.verdict != "identified" or b.value == pytest.approx(0.035, rel=0.1)


def test_further_currents_choose_between_the_twins():
    spectra = [twinned(seed, J=J) for seed, J in enumerate((0.1, 0.2, 0.4))]
    b = quick_fit(spectra, model="extended")["b"]
    assert (b.verdict, b.value) == ("identified", pytest.approx(0.035, rel=0.03))


def test_the_published_models_own_error_does_not_break_the_thickness_claim():
    cell = {"A": {"set": {"l_t": "10um"}}, "B": {"set": {"l_t": "3um"}}}
    found = cf.compare(twinned(1), twinned(2, l_t=3e-4), cell=cell, sample=False)
    assert "better-model" in codes(found.warnings)
    assert found["D_b"].verdict == found.claim.verdict == "cannot_tell"


def test_heavy_tails_withstand_a_dropout():
    z = (spectrum := simulated()).impedance.copy()
    z[30] *= 0.05
    result = quick_fit(replace(spectrum, impedance=z), noise="heavy-tailed")
    assert result["C_dl"].value == pytest.approx(20, rel=0.02)


def test_too_few_points_to_tell_outliers_are_refused():
    with pytest.raises(cf.InputError, match="Leave out --robust"):
        quick_fit(simulated(points=9), robust=True)


def test_with_few_points_a_profile_gives_students_interval():
    spectrum = simulated(points=4)
    others = {name: each for name, each in (BASE | SERIES).items() if name not in ("J", "R_ohm")}
    result = quick_fit(spectrum, set=others, noise="independent")
    # R_ohm enters linearly, and 2.365 is Student's 97.5 % point at 7 degrees of freedom.
    error = result.rms_residual * (8 / 7 / sum(abs(spectrum.impedance) ** -2)) ** 0.5
    low, high = result["R_ohm"].interval
    assert high - low == pytest.approx(2 * 2.365 * error, rel=0.01)
