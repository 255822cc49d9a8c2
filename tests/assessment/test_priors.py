"""Typical priors help a fit, and never pass for a measurement."""

import numpy as np
import pytest
from scipy.stats import norm
from support import ROOT, codes, message, quick_fit, simulated

import cathodefit as cf
from cathodefit.models.parameter import Typical
from cathodefit.wording.standing import standing_of

NO_CHANNEL = {"band": (1e4, 30), "points": 26}
"""Far above the channel arc, the data say next to nothing of lam and h."""


@pytest.fixture(scope="module")
def sampled():
    return cf.fit(simulated(**NO_CHANNEL), priors="typical", cross_check=False)


def test_what_the_data_do_not_see_keeps_its_prior_and_says_so(sampled):
    h = sampled["h"]
    assert (h.verdict, h.from_prior) == ("unidentified", True)
    assert "mostly the typical prior" in h.note
    assert h.prior_share > 0.9
    prior = 0.07 * 1.7 ** norm.ppf([0.025, 0.5, 0.975])
    assert (h.low, h.median, h.high) == pytest.approx(prior, rel=0.1)
    assert (h.profile_low, h.profile_high) == pytest.approx(prior[::2], rel=0.05)


def test_what_the_data_determine_does_not_move_with_the_priors(sampled):
    R_ohm = sampled["R_ohm"]
    assert R_ohm.verdict == "identified"
    assert R_ohm.prior_share < 0.01
    assert R_ohm.with_wider_priors == pytest.approx(R_ohm.likeliest, rel=1e-3)


def test_a_derived_quantity_that_rests_on_a_prior_is_not_identified(sampled):
    derived = sampled.spectra[0].derived
    assert derived["f_chan"].verdict != "identified"
    assert derived["R_ohmic"].verdict == "identified"


def test_the_report_shows_the_priors_against_the_data(sampled, tmp_path):
    cf.save(sampled, tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "With priors twice as wide" in page
    assert "typical: log-normal about 0.07, factor 1.7" in page
    assert (tmp_path / "priors.png").exists()
    assert cf.load(tmp_path)["h"] == sampled["h"]


def test_the_users_own_knowledge_replaces_them():
    own = {"set": {"h": "1mm+-0.1mm"}, "bounds": {"lam": (1.5, 3)}}
    result = quick_fit(simulated(**NO_CHANNEL), priors="typical", **own)
    assert [name for name in ("h", "lam", "b") if result[name].prior.median] == ["b"]
    assert "you stated" in result["h"].note
    assert "typical-priors" in codes(result.assumptions)
    assert quick_fit(simulated(**NO_CHANNEL))["b"].prior.median is None


def test_the_fit_follows_data_that_conflict_with_a_prior_and_says_so():
    result = quick_fit(simulated(J=0.02, b=0.07, C_dl=300, band=(1e4, 0.01)), priors="typical")
    assert (result["b"].value, result["C_dl"].value) == pytest.approx((0.07, 300), rel=0.1)
    assert "b at 0.0" in message(result.warnings, "atypical-cell")


def test_a_prior_is_no_stated_ratio():
    pair = simulated(**NO_CHANNEL), simulated(seed=1, **NO_CHANNEL)
    found = cf.compare(*pair, priors="typical", sample=False, cross_check=False)
    assert found["h"].verdict == "cannot_tell"


def test_a_term_that_may_be_absent_costs_less_than_an_interval_allows():
    prior = Typical(0.3, 3.5, may_be_absent=True)
    rise = prior.deviation(np.log([1e-9, 0.3, 0.3 * 3.5**2])) ** 2
    assert rise == pytest.approx([-2 * np.log(0.25), 0, 4])


def test_a_logged_flow_that_only_typical_values_narrow_is_shown_as_given():
    file = ROOT / "data/simulated_stand.csv"
    result = cf.fit(file, sweep=2, area=25, model="resolved", sample=False)
    assert standing_of(result["lam"]).quote_it == "as given"
    assert "--air-flow" not in str(result)
