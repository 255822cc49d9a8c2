"""What a comparison says in short, and what it takes back because the model is imperfect."""

from dataclasses import replace

import numpy as np
import pytest
from support import BASE, SERIES, simulated

import cathodefit as cf
from cathodefit.assessment.weakened_ratios import _against_least_squares, beyond_load
from cathodefit.inference.noise import noise_model
from cathodefit.inference.parts import join, split
from cathodefit.inference.solution import solve
from cathodefit.results.comparison_values import Ratio
from cathodefit.results.estimate import Estimate
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

FEW = {k: x for k, x in (BASE | SERIES).items() if k not in ("J", "C_dl", "b", "D_b")}
QUICK = {"set": FEW, "sample": False, "cross_check": False}


def differing(a, b, *, best=None):
    """The ratio of two values that are each known to 5 %."""
    own = [Estimate("", x, x, x / 1.05, x * 1.05, "identified") for x in (a, b)]
    own[1] = replace(own[1], best=best or b)
    return Ratio("D_b", "", "B", 1, *own, "differs", "identified", b / a, b / a / 1.1, b / a * 1.1)


def test_a_misfit_widens_a_ratio_to_both_weighings_and_leaves_it_closed():
    assert _against_least_squares(differing(1, 0.5, best=0.52)).limits == (0.5 / 1.1, 0.55)
    assert _against_least_squares(differing(1, 0.5, best=0.6)).limits == pytest.approx(
        (0.5 / 1.1, 0.66)
    )
    assert _against_least_squares(differing(1, 0.5, best=0.95)).limits == (0, 0.95)
    assert _against_least_squares(differing(1, 0.5, best=1.1)).verdict == "cannot_tell"


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        ((1, 1), (1.5, 1.5), "differs"),
        ((1, 2), (1.5, 3), "cannot_tell"),
        ((1, 2), (5, 10), "differs"),
        ((1, 1), (0.7, 0.3), "differs"),  # One cell floods, and that is a finding.
    ],
)
def test_a_difference_must_exceed_what_the_load_does_to_both_cells(first, second, verdict):
    judged = beyond_load(list(map(differing, first, second)))
    assert [each.verdict for each in judged] == [verdict] * 2


def test_the_summary_names_the_files_and_one_wild_point_changes_nothing():
    high, low = simulated(), simulated(seed=1, C_dl=10)
    wild = replace(low, impedance=low.impedance * np.where(np.arange(51) == 48, 2.5, 1))
    clean, spoilt = (
        cf.compare(replace(high, source="high.csv"), replace(each, source="low.csv"), **QUICK)
        for each in (low, wild)
    )
    assert {*spoilt.fit.spectra[1].set_aside} - {*clean.fit.spectra[1].set_aside} == {2}
    for name, ratio in clean.ratios.items():
        assert spoilt[name].verdict == ratio.verdict, name
    opening = spoilt.summary()[0]
    assert opening.startswith("Compared with high, low has 0.50")
    assert opening.count("capacitance") == 1
    assert "They agree in the Tafel slope" in opening


def test_cells_that_share_nothing_solve_apart_as_they_do_together():
    entries = [
        {"spectrum": simulated(seed=k, D_b=x), "cell": f"{k}"} for k, x in enumerate((0.01, 0.02))
    ]
    whole, noise = (
        assemble(read_experiments(entries, {"set": FEW})[1], {}).problem,
        noise_model("correlated"),
    )
    parts = split(whole)
    apart, together = (
        join(whole, parts, [solve(x.problem, noise) for x in parts]),
        solve(whole, noise),
    )
    assert [len(part.columns) for part in parts] == [3, 3]
    assert apart.modes.x[0] == pytest.approx(together.modes.x[0], abs=1e-4)
    assert apart.modes.covariance[0] == pytest.approx(
        together.modes.covariance[0], rel=0.01, abs=1e-9
    )
