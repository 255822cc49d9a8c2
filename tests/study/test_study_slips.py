"""Slips in a study as a whole are warned of, and leave no wrong value quotable."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from support import ROOT, SHARED, codes, message, needs_shared, quick_fit, simulated

import cathodefit as cf
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments
from cathodefit.study.inheritance import merge
from cathodefit.wording.fit_answer import assumed

LOW, HIGH = simulated("extended", J=0.1, points=31), simulated("extended", J=0.2, points=31, seed=1)
TWO = """
[[spectra]]
file = "low.csv"
current_density = 0.1

[[spectra]]
file = "high.csv"
current_density = 0.2
"""


@pytest.fixture
def study(tmp_path):
    cf.write_csv(LOW, tmp_path / "low.csv")
    cf.write_csv(HIGH, tmp_path / "high.csv")

    def write(text):
        (tmp_path / "mine.toml").write_text(text)
        return tmp_path / "mine.toml"

    return write


def warnings(source, **options):
    chosen, experiments = read_experiments(source, options)
    return assemble(experiments, chosen["share"]).warnings


def nothing_is_quotable(result):
    return not any(each.quotable for each in result.parameters.values())


def test_a_file_listed_three_times_takes_the_flags(study):
    path = study('[[spectra]]\nfile = "low.csv"\ncurrent_density = 0.1\n' * 3)
    once, thrice = quick_fit(LOW, model="extended"), quick_fit(path, model="extended")
    assert once["C_dl"].quotable
    assert np.ptp(thrice["C_dl"].interval) < 0.7 * np.ptp(once["C_dl"].interval)
    assert "low 1, low 2 and low 3 hold the same" in message(thrice.warnings, "repeated-spectrum")
    assert nothing_is_quotable(thrice)


def four_digits(values):
    return np.array([float(f"{each:.3e}") for each in values])


@pytest.mark.parametrize(
    "copy",
    [
        {"spectrum": LOW[::-1]},
        {"spectrum": LOW, "fmin": 10},
        {"spectrum": replace(LOW, impedance=LOW.impedance / 25, unit="ohm"), "area": 25},
        {"spectrum": LOW, "current_density": 0.2},
        {
            "spectrum": replace(
                LOW,
                frequency=four_digits(LOW.frequency),
                impedance=four_digits(LOW.impedance.real) + 1j * four_digits(LOW.impedance.imag),
            )
        },
    ],
)
def test_a_copy_is_found_in_any_form(copy):
    assert "repeated-spectrum" in codes(warnings([LOW, HIGH, copy]))


def test_a_second_measurement_or_two_halves_of_one_are_no_copy():
    precise = [simulated("extended", noise=0.0005, seed=seed) for seed in (1, 2)]
    assert warnings(precise) == ()
    assert warnings([{"spectrum": LOW, "fmax": 30}, {"spectrum": LOW, "fmin": 31}]) == ()
    assert warnings([{"spectrum": LOW, "cell": name} for name in "ab"]) == ()  # Nothing is shared.


@needs_shared
def test_repeated_measurements_of_a_real_stack_are_no_copies():
    files = sorted((SHARED / "spectra" / "phm2014").glob("FC1_EIS70A*"))
    assert len(files) == 15
    assert "repeated-spectrum" not in codes(warnings(files, area=100, cells=5, current=70))


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ('temperature = "60degC"', "temperature is known for high, but is assumed to be 80degC"),
        ('pressure = "2bar"', "pressure is known for high, but is assumed to be 1atm for low"),
        ('humidity = "50%"', "assumed to be 0% for low"),
        ('oxygen = "10%"', "assumed to be 21% for low"),
        ('set = { l_t = "5um" }', "l_t is known for high"),
        ('set = { l_b = "150um" }', "l_b is known for high"),
        ('model = "extended"', "model is stated for high, but is assumed to be ztot"),
    ],
)
def test_a_key_at_the_end_of_a_study_is_pointed_out(study, line, said):
    found = message(warnings(study(TWO + line)), "partly-stated")
    assert said in found
    assert "above the first table" in found
    assert "partly-stated" not in codes(warnings(study(line + TWO)))


def test_it_is_pointed_out_even_if_the_last_spectrum_is_on_nitrogen():
    nitrogen = cf.simulate("blocking", {"sigma_p": 0.02, "R_ohm": 0.06}, noise=0.002)
    last = {"spectrum": nitrogen, "model": "blocking", "pressure": "2bar"}
    assert "partly-stated" in codes(warnings([LOW, last]))


def test_a_stack_stated_for_one_spectrum_only_is_pointed_out():
    in_ohm = [replace(x, impedance=x.impedance / 5, unit="ohm") for x in (LOW, HIGH)]
    found = warnings([in_ohm[0], {"spectrum": in_ohm[1], "cells": 5}], area=25, current_density=0.1)
    assert "number of cells" in message(found, "partly-stated")


def test_the_assumed_line_names_its_spectra_and_a_stated_default_is_no_slip(study):
    result = quick_fit(study(TWO + 'temperature = "80degC"\npressure = "1atm"'), model="extended")
    assert str(assumed(result)).endswith("0% RH, 21% O2; 80degC, 1atm for low.")
    assert result["C_dl"].quotable


def test_a_pressure_that_reaches_one_cell_only_gives_no_quotable_difference():
    cell = {"model": "extended", "J": 0.2, "c_ref": 2 * 7.25e-6, "points": 41}
    a, b = (simulated(**cell, seed=seed) for seed in (1, 2))
    options = {"model": "extended", "sample": False}
    slipped = cf.compare(a, {"spectrum": b, "pressure": "2atm"}, **options)
    assert (slipped["D_b"].verdict, slipped["D_b"].quotable) == ("differs", False)
    assert "times the" not in " ".join(slipped.summary())
    assert cf.compare(a, b, pressure="2atm", **options)["D_b"].verdict != "differs"


def test_one_cells_thickness_may_be_known_and_anothers_not():
    known = {"spectrum": LOW, "cell": "a", "set": {"l_t": "5um"}}
    assert warnings([known, {"spectrum": HIGH, "cell": "b"}]) == ()


def test_a_cell_that_no_spectrum_uses_takes_the_flags(study):
    tables = '[cell.a]\n[cell.b]\nset = { l_t = "5um" }\n'
    result = quick_fit(study(tables + TWO.replace("file", 'cell = "a"\nfile')), model="extended")
    assert "the cell b" in message(result.warnings, "unused-cell")
    assert nothing_is_quotable(result)


def models(path, **options):
    return [each.model.name for each in read_experiments(path, options)[1]]


def test_the_model_given_beside_a_study_wins_except_on_nitrogen(study):
    nitrogen = ROOT / "data" / "simulated_stand_nitrogen.csv"
    more = f'model = "extended"\n[[spectra]]\nfile = "{nitrogen.as_posix()}"\nmodel = "blocking"'
    path = study('model = "ztot"\narea = 25' + TWO + more)
    assert models(path) == ["ztot", "extended", "blocking"]
    assert models(path, model="resolved") == ["resolved", "resolved", "blocking"]
    assert warnings(path, model="resolved") == ()


@pytest.mark.parametrize(
    "own", ['model = "zloc"\nposition = 0.5', 'model = "extended"\nfree = ["R_film"]']
)
def test_a_spectrum_that_the_given_model_cannot_fit_keeps_its_own_with_a_warning(study, own):
    path = study(TWO + own)
    assert models(path, model="ztot") == models(path)
    assert "--model ztot has no effect on high" in message(
        warnings(path, model="ztot"), "overridden"
    )


def test_a_saved_study_says_when_its_data_have_changed(study, tmp_path, one_figure):
    cf.save(quick_fit(study(TWO)), tmp_path / "out", figures=None)
    moved = shutil.copytree(tmp_path, tmp_path.with_name(tmp_path.name + " moved"))
    saved = moved / "out" / "study.toml"
    assert warnings(saved) == ()
    cf.write_csv(simulated(J=0.2, seed=7), moved / "high.csv")
    assert message(cf.fit(saved).warnings, "data-changed").startswith("high.csv has changed")
    assert warnings(moved / "mine.toml") == ()  # The user's own study promises no repeat.
    shutil.copy(moved / "high.csv", moved / "other.csv")
    saved.write_text(saved.read_text().replace("high.csv", "other.csv"))
    assert warnings(saved) == ()


def test_a_stoichiometry_and_other_ways_to_give_lam_replace_each_other():
    flow, fixed, freed = {"air_flow": "1slpm"}, {"set": {"lam": 3}}, {"free": ["lam"]}
    for other in (flow, fixed):
        assert merge([other, {"stoichiometry": 2}]) == merge([{"stoichiometry": 2}])
    for other in (flow, fixed, freed):
        assert merge([{"stoichiometry": 2}, other]) == merge([other])
        with pytest.raises(cf.InputError, match="Give only one"):
            merge([other | {"stoichiometry": 2}])


@pytest.mark.parametrize("stated", [{"current": "10,20"}, {"set": {"l_t": "12,5um"}}])
def test_a_comma_beside_two_spectra_may_be_two_values(stated):
    with pytest.raises(cf.InputError, match="decimal comma, or two"):
        cf.compare(LOW, HIGH, area=100, **stated)
    assert "read-as" in codes(
        assemble(read_experiments(LOW, {"area": 100, **stated})[1], {}).assumptions
    )
    assert warnings([LOW, HIGH], current_density="0,15") == ()
