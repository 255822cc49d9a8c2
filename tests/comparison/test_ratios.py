"""Ratios between simulated cells, whose true values are known."""

import math

import numpy as np
import pytest
from support import SHARED, codes, needs_shared, simulated

import cathodefit as cf

QUICK = {"sample": False, "cross_check": False}
KNOWN = {"l_t": 0.001, "h": 0.1, "lam": 2, "L_cable": 2e-7}
"""Stating what a test is not about makes it faster."""


def covers(ratio, truth):
    """Within the quoted range, widened to about 3.5 standard deviations."""
    low, high = np.log(ratio.limits)
    return abs(math.log(truth) - (low + high) / 2) < 0.9 * (high - low) < math.inf


def test_the_interval_of_independent_cells_adds_theirs_in_quadrature():
    found = cf.compare(simulated(), simulated(seed=1, C_dl=10), set=KNOWN, **QUICK)
    ratio = found["C_dl"]
    own = [np.ptp(np.log(found.fit[f"C_dl[{cell}]"].interval)) for cell in "AB"]
    assert math.log(ratio.high / ratio.low) == pytest.approx(math.hypot(*own), rel=0.03)
    assert (ratio.verdict, found["b"].verdict) == ("differs", "same")
    assert covers(ratio, 0.5)
    assert ratio.probability_above_one is None
    assert "not-sampled" in codes(found.assumptions)
    assert found["i_star"].verdict == "cannot_tell"
    assert "voltage" in found["i_star"].note


def test_one_unknown_thickness_makes_the_ratios_per_area():
    stated = {"B": {"set": {"l_t": "5um"}}}
    found = cf.compare(simulated(), simulated(seed=1, l_t=5e-4), cell=stated, **QUICK)
    assert covers(found["C_dl"], 0.5)
    assert covers(found["sigma_p"], 2)
    assert found["C_dl"].b.unit == "F/cm2"
    assert "Per electrode area" in found["C_dl"].note
    assert "per-area" in codes(found.assumptions)
    assert found.claim.thickness_ratio == pytest.approx(0.5, rel=0.02)


def test_a_common_uncertain_input_cancels_and_one_of_each_cell_does_not():
    cells = simulated(), simulated(seed=1, D_b=0.007)

    def width(common, own=None):
        stated = KNOWN | {"sigma_p": 0.02} | common
        ratio = cf.compare(*cells, set=stated, cell=own, **QUICK)["D_b"]
        return math.log(ratio.high / ratio.low)

    gdl = {"l_b": "230um+-10%"}
    exact, common, own = width({}), width(gdl), width({}, {name: {"set": gdl} for name in "AB"})
    assert common < 1.2 * exact
    assert own > 1.5 * exact


def test_kinetics_refer_to_one_gas_and_to_the_mass_of_pt():
    """B has half the oxygen and half the Pt of the same catalyst, so it needs b ln 4 more."""

    def cell(share, seed):
        values = {"c_ref": 7.25e-6 * share, "l_t": 1e-3 * share}
        eta = 0.3 - 0.03 * math.log(share**2)
        spectrum = simulated(seed=seed, J=0.1, noise=0.002, **values)
        return {
            "spectrum": spectrum, "set": values, "pt_loading": 0.4 * share,
            "overpotential": f"{eta}V+-0.5mV",
        }  # fmt: skip

    found = cf.compare(cell(1, 0), cell(0.5, 1), **QUICK)
    truths = {"i_star": 1, "i_area": 0.5, "activity": 0.5, "i_mass": 1, "activity_mass": 1}
    for name, truth in {**truths, "C_mass": 1}.items():
        assert covers(found[name], truth), name
        assert found[name].verdict == ("same" if truth == 1 else "differs"), name
    assert found["C_mass"].a.best == pytest.approx(20 * 1e-3 / 0.4, rel=0.01)
    assert "0.321 V" in found["activity"].note
    assert "unlike-gas" in codes(found.warnings)
    assert found.claim.verdict == "accepted"
    assert "i_star" in set(found.claim.tied) - set(found.claim.untested)


def test_priors_and_ranges_make_no_difference():
    cells = (simulated(seed=seed, lam=500, band=(1e4, 10)) for seed in (0, 1))
    stated = {
        "A": {"bounds": {"lam": (100, 200)}, "set": {"h": "0.05+-1%"}},
        "B": {"bounds": {"lam": (500, 900)}, "set": {"h": "0.2+-1%"}},
    }
    found = cf.compare(*cells, cell=stated, **QUICK)
    assert (found["lam"].verdict, found["lam"].limits) == ("cannot_tell", (0, math.inf))
    assert found["h"].verdict == "assumed"


def test_a_bound_proves_a_difference_only_if_the_ranges_do_not_meet():
    sharp, other = simulated(sigma_p=100), simulated(seed=1, sigma_p=1)
    ratio = cf.compare(simulated(seed=2), sharp, set=KNOWN, **QUICK)["sigma_p"]
    assert (ratio.verdict, ratio.identifiability) == ("differs", "lower_bound")
    assert 1 < ratio.bound < 100 / 0.02
    assert cf.compare(other, sharp, set=KNOWN, **QUICK)["sigma_p"].verdict == "cannot_tell"


def test_at_different_currents_only_properties_of_the_cells_are_compared():
    cells = simulated(J=0.1), simulated(seed=1, J=0.2, C_dl=10)
    found = cf.compare(*cells, set=KNOWN, **QUICK)
    assert "unlike-loads" in codes(found.warnings)
    assert found["C_dl"].verdict == "differs"
    for name in ("R_total", "R_faradaic", "D_b"):
        assert (found[name].verdict, found[name].median) == ("cannot_tell", None)
    assert found.claim.verdict == "cannot_tell"
    assert covers(cf.compare(*cells, share={"D_b": "cell"}, set=KNOWN, **QUICK)["D_b"], 1)


def test_a_slight_mismatch_of_the_currents_is_no_difference():
    cells = simulated(noise=0.001), simulated(seed=1, noise=0.001, J=0.203)
    found = cf.compare(*cells, set=KNOWN, **QUICK)
    assert found["R_faradaic"].high < 1
    assert found["R_faradaic"].verdict == "same"


def test_spectra_are_paired_by_current_and_further_cells_meet_the_first():
    def at(J, seed, **changes):
        return {"spectrum": simulated(J=J, seed=seed, **changes), "name": f"s{seed}"}

    first, second = [at(0.1, 0), at(0.2, 1)], [at(0.2, 2, R_ohm=0.12), at(0.1, 3, R_ohm=0.03)]
    known = KNOWN | {"sigma_p": 0.02}
    found = cf.compare(first, second, at(0.2, 4, C_dl=40), set=known, **QUICK)
    assert covers(found["R_ohm"], 0.5)
    assert covers(found["R_ohm[s2]"], 2)
    assert (found["R_ohm"].current_density, found["R_ohm[s2]"].current_density) == (0.1, 0.2)
    assert "C_dl[s2]" not in found.ratios
    assert covers(found["C_dl[C]"], 2)
    assert "unpaired-spectra" in codes(found.warnings)
    assert [each.breaking for each in found.claims.values()] == [(), ("C_dl",)]


def test_the_proton_term_beyond_its_limit_supports_no_difference_in_b():
    cells = simulated(sigma_p=0.008), simulated(seed=1, sigma_p=0.008, b=0.033)
    found = cf.compare(*cells, set=KNOWN, **QUICK)
    assert found["b"].low > 1
    assert (found["b"].verdict, found.claim.verdict) == ("cannot_tell", "cannot_tell")
    assert "lower current" in found["b"].note


def test_several_currents_give_the_local_oxygen_resistance():
    known = {"D_b": 0.02, "sigma_p": 0.08, "D_ox": 1e-3, "h": 0.1, "l_t": 1e-3, "lam": 2}

    def cell(R_film, seed):
        loads = enumerate((0.2, 0.6), seed)
        return [simulated("extended", J=J, seed=n, R_film=R_film, **known) for n, J in loads]

    found = cf.compare(cell(0.3, 0), cell(0.6, 2), model="extended", set=known, **QUICK)
    assert found["R_film"].verdict == "differs"
    assert covers(found["R_film"], 2)
    assert found.claim.breaking == ("R_film",)


@needs_shared
def test_the_measured_low_pt_cell_has_less_capacitance_and_no_known_lam():
    files = (SHARED / f"spectra/pt-loading/ENAS_IMP_CCM-{n}_5A_1.csv" for n in ("06", "33"))
    found = cf.compare(*files, area=25, current=5, fmax=5000, sample=False)
    capacitance = found["C_dl"]
    assert capacitance.verdict == "differs"
    assert capacitance.limits[1] < 1
    # The bound covers the least-squares optimum of the extended model, which fits better.
    extended = found.fit.cross_check.parameters
    assert extended["C_dl[B]"].best / extended["C_dl[A]"].best <= 1.001 * capacitance.limits[1]
    assert (found["lam"].verdict, found["lam"].limits) == ("cannot_tell", (0, math.inf))
    # The two models disagree on which cell has the larger Tafel slope.
    assert (found["b"].verdict, found.claim.verdict) == ("cannot_tell", "cannot_tell")


def test_an_unknown_thickness_does_not_bias_the_extended_model():
    """With the default thickness in its place, the thick layer's stored oxygen lowers its D_b."""
    known = {"h": 0.1, "lam": 2, "L_cable": 2e-7, "R_ohm": 0.06, "b": 0.03}
    cell = {"D_b": 0.02, "sigma_p": 0.08, "D_ox": 2e-4, "noise": 0.002}
    cells = simulated("extended", **cell), simulated("extended", seed=1, l_t=3e-3, **cell)
    found = cf.compare(*cells, model="extended", set=known, **QUICK)
    assert found["D_b"].verdict != "differs"
    assert covers(found["C_dl"], 3)
    assert found.claim.verdict != "rejected"
