"""Plans for the ratio of two cells."""

import math

import pytest
from support import simulated

import cathodefit as cf
from cathodefit.planning.between_cells import quotient
from cathodefit.planning.records import Forecast


def within(value, factor):
    low, high = value / factor, value * factor
    return Forecast("", value, "identified", low, high, high - low)


def test_the_relative_errors_of_a_ratio_add_in_quadrature():
    found = quotient(0.5, within(2, math.exp(0.03)), within(12, math.exp(0.04)))
    assert (found.low, found.high) == pytest.approx((3 * math.exp(-0.05), 3 * math.exp(0.05)))


def test_each_cell_stays_at_its_own_air_when_their_ratio_is_the_target():
    cells = simulated(seed=1, lam=2), simulated(seed=2, lam=3)
    comparison = cf.compare(*cells, sample=False, cross_check=False)
    ratio, plan = comparison["lam"], cf.plan(comparison, target="lam")
    assert plan.baseline.value == pytest.approx(1.5, rel=0.03)
    assert plan.baseline.width == pytest.approx(ratio.high - ratio.low, rel=0.3)
    assert "for lam, {1.label} over {0.label}\n".format(*comparison.cells) in str(plan)
    again = next(step for step in plan.ranking if step.change == "same again")
    assert again.forecast.width == pytest.approx(plan.baseline.width / 2**0.5, rel=0.15)
