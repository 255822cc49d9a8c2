"""The resolved model in every command, on simulated cells whose truth is known."""

from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure
from support import BASE, SHARED, codes, message, needs_shared, quick_fit, simulated

import cathodefit as cf
from cathodefit.gas import Gas
from cathodefit.models.registry import find_model
from cathodefit.models.values import call

CELL = BASE | {
    "J": 1.2, "lam": 2.5, "D_b": 0.04, "C_dl": 16, "b": 0.033, "h": 0.07, "R_ohm": 0.06,
    "L_cable": 2e-7, "sigma_p": 0.01, "sigma_decay": 2, "D_ox": 1e-3, "R_film": 0.2,
    "R_slow": 0.02, "tau_slow": 2, "n_slow": 0.8,
}  # fmt: skip
FEW = ("D_b", "C_dl", "lam", "R_ohm")
KNOWN = {name: each for name, each in CELL.items() if name not in (*FEW, "J")}
"""With these given, a fit is quick."""


def measured(seed=0, band=(1e4, 0.05), **changes):
    values, f = CELL | changes, np.geomspace(*band, 33)
    spectrum = cf.simulate("resolved", values, frequencies=f, noise=0.002, seed=seed)
    return replace(spectrum, current=values["J"], area=1.0, notices=())


def fit(source, **options):
    return cf.fit(source, model="resolved", sample=False, **options)


def static_loss(**changes):
    return float(call(cf.models.loss_resolved, CELL | {"i_star": 0.01} | changes))


def allows(estimate, truth):
    low = estimate.profile_low or 0
    return low <= truth <= (estimate.profile_high or np.inf)


@pytest.fixture(scope="module")
def working():
    return fit(measured(), voltage=0.6)


def test_at_a_working_current_the_intervals_hold_the_truth(working):
    assert [name for name in (*FEW, "b", "sigma_p") if not allows(working[name], CELL[name])] == []
    assert working["lam"].verdict == "identified"
    assert not codes(working.warnings) & {"inductive-loop", "high-proton-resistance", "poor-fit"}


def test_one_spectrum_does_not_pass_its_prior_off_as_a_tafel_slope(working):
    derived = working.spectra[0].derived
    for estimate in (working["b"], working["i_star"], derived["b_decade"], derived["R_faradaic"]):
        assert estimate.verdict != "identified"
    assert "prior" in working["b"].note


def test_at_a_low_current_b_is_measured_although_a_prior_sets_its_last_percent():
    known = {name: each for name, each in KNOWN.items() if name not in ("b", "R_film")}
    result = fit(measured(J=0.02, band=(1e4, 0.01)), set=known)
    assert result["b"].prior_share > 0.5
    assert result["b"].interval == pytest.approx((CELL["b"], CELL["b"]), rel=0.05)
    assert result["b"].verdict == result.spectra[0].derived["R_faradaic"].verdict == "identified"


def test_a_closed_form_outside_its_limits_names_this_model():
    result = cf.fit(measured(R_slow=0), model="extended", sample=False)
    assert "--model resolved" in message(result.warnings, "high-proton-resistance")


def test_its_report_shows_the_inside_of_the_cell(working, tmp_path):
    cf.save(working, tmp_path, figures=None)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Inside the cell" in page
    assert "Priors against data" in page
    assert cf.load(tmp_path).predict() == pytest.approx(working.predict())
    axes = [*cf.plot.interior(working, Figure()), cf.plot.priors(working, Figure())]
    assert [ax.has_data() for ax in axes] == [True] * 7


def test_terms_that_a_cell_lacks_get_a_bound_and_leave_the_rest_true():
    absent = {"R_slow": 0, "R_film": 0, "sigma_decay": 0}
    result = fit(measured(**absent))
    assert [result[name].verdict for name in absent] == ["upper_bound"] * 3
    assert [name for name in (*FEW, "b", "sigma_p") if not allows(result[name], CELL[name])] == []
    assert not codes(result.warnings) & {"at-bound", "atypical-cell"}


def test_a_pt_free_cathode_is_not_forced_to_be_typical():
    result = fit(measured(J=0.02, b=0.07, C_dl=300, R_slow=0, band=(1e4, 0.01)))
    assert (result["b"].value, result["C_dl"].value) == pytest.approx((0.07, 300), rel=0.1)
    assert "b at" in message(result.warnings, "atypical-cell")


def test_a_voltage_gives_the_exchange_current_that_made_it():
    voltage = Gas(353.15, 101325, 0, 0.21).reversible_voltage - static_loss()
    found = fit(measured(), set=KNOWN, voltage=voltage)["i_star"]
    assert found.best == pytest.approx(0.01, rel=0.03)


def test_it_compares_plans_and_batches(tmp_path):
    options = {"model": "resolved", "set": KNOWN, "sample": False}
    found = cf.compare(measured(), measured(seed=1, D_b=0.06), **options)
    assert (found["D_b"].verdict, found["C_dl"].verdict) == ("differs", "same")
    assert found["D_b"].low < 1.5 < found["D_b"].high
    (extra,) = found.extra_losses
    gained = sum(each.value for each in extra.parts.values())
    assert gained == pytest.approx(1e3 * (static_loss(D_b=0.06) - static_loss()), rel=0.05)
    assert "By process: GDL -" in found.summary()[1]

    result = cf.fit(measured(), **options)
    low, high = result["C_dl"].interval
    assert cf.plan(result).parameters["C_dl"].width == pytest.approx(high - low, rel=0.4)

    cf.write_csv(measured(), tmp_path / "cell.csv")
    summary = cf.batch(tmp_path / "cell.csv", tmp_path / "out", jobs=1, **options).summary()
    assert summary["C_dl"][0] == pytest.approx(result["C_dl"].value, rel=1e-3)


def test_priors_that_two_cells_share_do_not_make_them_the_same():
    """Above the arcs, nothing shows the Tafel slope, and both cells get that of the prior."""
    known = {name: CELL[name] for name in CELL.keys() - {"J", "b", "R_ohm", "C_dl"}}
    cells = (measured(seed, band=(1e4, 3e3), b=b) for seed, b in enumerate((0.03, 0.042)))
    found = cf.compare(*cells, model="resolved", set=known, sample=False, keep_all=True)
    assert (found["b"].verdict, found["R_ohm"].verdict) == ("cannot_tell", "same")


def test_a_plan_starts_from_a_typical_cell_and_closes_the_valley_on_nitrogen():
    fix = [*(KNOWN.keys() & find_model("resolved").fitted) - {"sigma_p"}, "D_b", "lam"]
    plan = cf.plan(
        model="resolved", current_density=0.8, points_per_decade=4, fix=fix, target="C_dl"
    )
    assert "R_film = 0.3 s/cm" in message(plan.assumptions, "base-case")
    assert plan.ranking[0].change == "on nitrogen"
    assert plan.ranking[0].forecast.width < plan.baseline.width / 2


def test_it_is_an_lmfit_model_too():
    spectrum, model = measured(), cf.CathodeModel("resolved")
    start = model.guess(spectrum.impedance, f=spectrum.frequency, J=CELL["J"], **KNOWN)
    found = model.fit(spectrum.impedance, start, f=spectrum.frequency).params
    assert [found[name].value for name in FEW] == pytest.approx([CELL[k] for k in FEW], rel=0.03)


@needs_shared
def test_on_a_measured_cell_the_interval_spans_the_valley():
    file = SHARED / "spectra" / "odd" / "labview_inductive_loop.txt"
    result = fit(file, area=25, current=25, fmax=1e4)
    C_dl = result["C_dl"]
    assert C_dl.verdict == "unidentified"
    assert C_dl.profile_low < 6
    assert C_dl.profile_high > 34
    assert "C_dl and sigma_p trade" in C_dl.note
    assert "H2/N2" in message(result.findings, "valley")


def test_the_loop_has_one_bound_under_both_of_its_names():
    result = quick_fit(simulated("resolved", D_b=0.02, noise=0.002), model="resolved")
    size, part = result["R_slow"], result.spectra[0].derived["R_loop"]
    assert (size.verdict, part.verdict) == ("upper_bound", "lower_bound")
    assert part.bound == -size.bound
