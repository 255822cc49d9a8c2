"""Splitting sweeps, dropping rows and deciding the sign of Im Z."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from cathodefit import io
from cathodefit.errors import InputError

from . import writers as w
from .checks import assert_is_cell, notices
from .writers import FREQUENCY, IM, RE

DOWN, UP = FREQUENCY, FREQUENCY[::-1]
UNSIGNED = "f (Hz),Zre (ohm),Zim (ohm)"


def measured_at(*parts):
    frequency = np.concatenate(parts)
    return w.table(w.PLAIN_HEADINGS, frequency, w.cell(frequency).real, -w.cell(frequency).imag)


@pytest.mark.parametrize(
    "sweeps",
    [[UP], [DOWN, DOWN, DOWN], [UP, UP], [DOWN, UP], [DOWN, UP[1:]], [DOWN[:6], DOWN, DOWN[:3]]],
    ids=["up", "thrice down", "twice up", "there and back", "turning once", "aborted"],
)
def test_sweeps_split_where_the_frequency_jumps_back(saved, sweeps):
    for spectrum, frequency in zip(io.read_all(saved(measured_at(*sweeps))), sweeps, strict=True):
        assert_allclose(spectrum.frequency, frequency)
        assert_allclose(spectrum.impedance, w.cell(frequency))


@pytest.mark.parametrize("readings", [[1e3], [1e3] * 3, [1e5] * 2])
def test_single_frequency_readings_join_no_sweep(saved, readings):
    spectra = io.read_all(saved(measured_at(readings, DOWN, readings, DOWN, readings)))
    assert len(spectra) == 2
    for spectrum in spectra:
        assert_is_cell(spectrum)
        assert f"Dropped {3 * len(readings)} rows" in notices(spectrum)["single-frequency-rows"]


def test_a_first_point_that_merely_stands_apart_is_kept(saved):
    assert io.read(saved(measured_at([1e5], DOWN))).frequency[0] == 1e5


def test_shuffled_rows_are_one_sweep(saved):
    order = np.random.default_rng(1).permutation(w.N)
    spectrum = io.read(saved(measured_at(DOWN[order])))
    assert_is_cell(spectrum, order)
    assert "unordered-frequencies" in notices(spectrum)


def test_a_sweep_column_parts_interleaved_rows(saved):
    columns = (*np.repeat([FREQUENCY, RE, -IM], 2, axis=1), np.tile([1, 2], w.N))
    spectra = io.read_all(saved(w.table(f"{w.PLAIN_HEADINGS},sweep", *columns)))
    assert len(spectra) == 2
    assert_is_cell(spectra[1])
    merged = io.read(saved(w.table(f"{w.PLAIN_HEADINGS},I (A)", *columns)))
    assert notices(merged).keys() == {"repeated-frequencies", "unsteady-current"}


@pytest.mark.parametrize("count", [2, 60])
def test_spectra_side_by_side(saved, count):
    factors = np.arange(1, count + 1)
    columns = [column for k in factors for column in (FREQUENCY, k * RE, -k * IM)]
    spectra = io.read_all(saved(w.table("f,Z',-Z''," * count, *columns)))
    assert_allclose([spectrum.impedance for spectrum in spectra], np.outer(factors, w.Z))


def test_one_of_several_sweeps_is_never_picked_silently(saved):
    path = saved(w.fcd([5, 10]))
    with pytest.raises(InputError, match=r"2 sweeps.*--sweep.*5 A.*10 A"):
        io.read(path)
    with pytest.raises(InputError, match="no sweep 3"):
        io.read(path, sweep=3)
    assert io.read(path, sweep=2).current == 10


@pytest.mark.parametrize("line", [1, 9])
@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("fault", ["NaN", "", "inf", "#DIV/0!", "overload"])
def test_a_faulty_value_drops_its_row_and_says_so(saved, fault, column, line):
    cells = [row.split(",") for row in w.plain().decode().splitlines()]
    cells[line][column] = fault
    spectrum = io.read(saved(w.text(map(",".join, cells))))
    assert_is_cell(spectrum, line - 1 != w.INDEX)
    assert f"line {line + 1}." in notices(spectrum)["invalid-values"]


def test_a_fault_is_reported_only_on_its_own_sweep(saved):
    real = np.r_[RE, np.where(w.INDEX == 0, np.nan, RE)]
    content = w.table(w.PLAIN_HEADINGS, np.tile(DOWN, 2), real, -np.tile(IM, 2))
    assert [list(notices(s)) for s in io.read_all(saved(content))] == [[], ["invalid-values"]]


@pytest.mark.parametrize("lost", [2, 5, 20])
def test_a_last_row_that_is_cut_short_is_dropped(saved, lost):
    spectrum = io.read(saved(w.plain()[:-lost]))
    assert_is_cell(spectrum, slice(-1))
    assert list(notices(spectrum)) == ["unfinished-rows"]


@pytest.mark.parametrize(("sign", "code"), [(1, "sign-signed"), (-1, "sign-negated")])
@pytest.mark.parametrize("band", [(4, -1), (7, 1), (3, -4)], ids=["usual", "cables", "loop"])
def test_the_shape_settles_the_sign_even_if_most_points_are_inductive(saved, band, sign, code):
    frequency = np.logspace(*band, 60)
    z = w.cell(frequency) * (1 + np.random.default_rng(2).normal(0, 0.005, 60))
    spectrum = io.read(saved(w.table(UNSIGNED, frequency, z.real, sign * z.imag)))
    assert_allclose(spectrum.impedance, z)
    assert list(notices(spectrum)) == [code]


def test_wild_points_do_not_hide_the_sign(saved):
    frequency = np.logspace(5, -1, 120)
    z = w.cell(frequency)
    z[:20] = np.random.default_rng(3).normal(0, 0.05, (20, 2)) @ [1, 1j]
    spectrum = io.read(saved(w.table(UNSIGNED, frequency, z.real, -z.imag)))
    assert list(notices(spectrum)) == ["sign-negated"]


def test_a_shape_that_settles_nothing_is_flagged(saved):
    spectrum = io.read(saved(w.table(UNSIGNED, FREQUENCY, 0.01, 1e-6 * FREQUENCY)))
    assert "--imag-sign" in notices(spectrum)["sign-uncertain"]


def test_the_heading_wins_over_the_shape_and_the_user_over_both(saved):
    path = saved(w.table(w.PLAIN_HEADINGS, FREQUENCY, RE, IM))
    spectrum = io.read(path)
    assert_allclose(spectrum.impedance, w.Z.conj())
    assert "--imag-sign signed" in notices(spectrum)["sign-uncertain"]
    assert_is_cell(io.read(path, imag_sign="signed"))


def test_swapped_leads_are_corrected_and_reported(saved):
    spectrum = io.read(saved(w.table(w.PLAIN_HEADINGS, FREQUENCY, -RE, IM)))
    assert_is_cell(spectrum)
    assert list(notices(spectrum)) == ["polarity-inverted"]


def test_a_few_negative_real_parts_are_kept(saved):
    real = np.where(w.INDEX < 2, -RE, RE)
    spectrum = io.read(saved(w.table(w.PLAIN_HEADINGS, FREQUENCY, real, -IM)))
    assert_allclose(spectrum.impedance.real, real)
