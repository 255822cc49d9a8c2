"""Curves that only another column tells apart, and tables that only the curve's shape settles."""

import numpy as np
import pytest

import cathodefit as cf
from cathodefit.io.reading import read_curves

LOADS = [0.5, 1.25, 2.5, 5, 7.5, 10, 15, 20, 25, 30]


def volts(current):
    return 0.89 - 0.03 * np.log(current) - 0.005 * current


def table(heading, rows):
    """Each row is a label, a current, and what is added to the voltage."""
    lines = (f"{label},{load},{volts(load) + shift:.4f}\n" for label, load, shift in rows)
    return f"{heading},I (A),U (V)\n{''.join(lines)}".encode()


def up_and_down(first, second):
    return [(first, x, 0) for x in LOADS] + [(second, x, 0.025) for x in LOADS[::-1]]


@pytest.mark.parametrize(
    ("heading", "shifts"),
    [("Age (h)", {0: 0, 500: -0.03, 1000: -0.06}), ("Gas", {"air": 0, "O2": 0.04})],
)
def test_interleaved_runs_are_parted(saved, heading, shifts):
    rows = [(label, load, shift) for load in LOADS for label, shift in shifts.items()]
    for curve, shift in zip(read_curves(saved(table(heading, rows))), shifts.values(), strict=True):
        assert curve.voltage == pytest.approx(volts(np.array(LOADS)) + shift, abs=1e-4)


@pytest.mark.parametrize(
    ("heading", "first", "second", "curves"),
    [
        ("Gas", "air", "O2", 2),
        ("Temp (C)", 60, 80, 2),
        ("Temp (C)", 80, 81, 1),
        ("Step", 1, 2, 1),
        ("Way", "up", "down", 1),
    ],
)
def test_two_branches_are_two_curves_only_if_a_condition_differs(
    saved, heading, first, second, curves
):
    assert len(read_curves(saved(table(heading, up_and_down(first, second))))) == curves


def test_a_flickering_reading_parts_nothing(saved):
    rng = np.random.default_rng(0)
    for _ in range(30):
        rows = [(rng.integers(99, 101), load, 0) for load in LOADS]
        assert len(read_curves(saved(table("RH (%)", rows)))) == 1


def test_the_order_of_a_curve_settles_a_thousands_mark(saved):
    start = b"j (mA/cm2)\tU (mV)\n20\t909\n200\t816\n800\t700\n"
    (curve,) = read_curves(saved(start + b"1,000\t665\n1,200\t630\n"))
    assert curve.current_density == pytest.approx([0.02, 0.2, 0.8, 1, 1.2])
    with pytest.raises(cf.InputError, match="decimals or thousands"):
        read_curves(saved(start + b"1,000\t965\n1,200\t960\n"))


def test_a_mean_cell_voltage_is_named_with_the_option_that_reads_it(saved):
    path = saved(b"I (A),Mean cell voltage (V)\n1,0.9\n5,0.8\n9,0.7\n")
    with pytest.raises(cf.InputError, match=r"Mean cell voltage.*single cell.*voltage=2"):
        read_curves(path)
    assert read_curves(path, columns={"voltage": 2})[0].voltage == pytest.approx([0.9, 0.8, 0.7])


def test_a_line_that_was_cut_is_not_counted(saved):
    with pytest.raises(cf.InputError, match=r"no headings.*thousands of cells"):
        cf.read(saved(b"1.5," * 20_000))
