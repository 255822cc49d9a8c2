"""A slip of the hand leaves no wrong value quotable, and right inputs are not questioned."""

import re
from dataclasses import replace

import pytest
from slipped_cells import SLIPS, before_the_fit, outcome, random_cell
from support import PHM, ROOT, SHARED, codes, message, needs_shared, quick_fit, simulated
from typer.testing import CliRunner

import cathodefit as cf
from cathodefit.cli import app
from cathodefit.fitting import pipeline
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

PHM_20A = PHM / "FC1_EIS20A_postpola_T000.xlsx"
PHM_GAS = {"temperature": "55degC", "pressure": "1.3bar", "humidity": "50%"}


@pytest.fixture(scope="module")
def cells():
    return [random_cell(seed) for seed in range(200)]


def assembled(source=None, **options):
    return assemble(read_experiments(source or simulated(), options)[1], {})


def in_ohm(cells=1, **changes):
    """The base case as a stack of 25 cm2 at 5 A gives it."""
    one = simulated()
    return cf.Spectrum(one.frequency, one.impedance * cells / 25, **changes)


@pytest.mark.parametrize("name", SLIPS)
def test_a_slip_leaves_nothing_wrong_quotable_unless_it_describes_a_plausible_cell(name, cells):
    found = [outcome(cell, SLIPS[name](cell)) for cell in cells[:12]]
    assert [each for each in found if each.startswith("wrong")] == []
    assert set(found) != {"plausible"}


def test_at_most_two_right_descriptions_in_a_hundred_are_questioned(cells):
    right = (x.typed(cells=None) if x.options["cells"] == 1 else x for x in cells)
    assert sum(bool(before_the_fit(each.source, **each.options)) for each in right) <= 4


def measured():
    """Every spectrum under load, with the conditions that its source gives."""
    folder = SHARED / "spectra"
    for file in PHM.glob("*EIS*"):
        current = int(re.search(r"EIS(\d+)A", file.name)[1])
        stack = {"area": 100, "cells": 5, "voltage": {20: 4.003, 45: 3.686, 70: 3.416}[current]}
        yield file, {**stack, "current": current, "stoichiometry": 3.9, **PHM_GAS}
    for file in folder.glob("pt-loading/*IMP*"):
        digits = re.search(r"_(\d+)A_", file.name)[1]
        load = {"area": 25, "current": int(digits) / (10 if len(digits) == 3 else 1)}
        yield from ((file, load), (file, load | {"oxygen": "100%"}))
    for file in folder.glob("dt46/*"):
        yield file, {"area": 100, "cells": 46, "current": int(re.search(r"(\d+)A", file.name)[1])}
    for name, bar, lam in (
        ("fresh_p160", 1.61, 1.7), ("fresh_p210", 2.11, 1.7), ("fresh_p310", 3.11, 1.7),
        ("fresh_stoic14", 2.61, 1.6), ("fresh_stoic19", 2.61, 2.1),
        ("0h_cell05_high", 2.61, 1.7), ("0h_cell05_low", 2.52, 2.8),
    ):  # fmt: skip
        gas = {"temperature": "75degC", "humidity": "28%", "pressure": f"{bar}bar"}
        yield folder / f"zsw/{name}.txt", {"area": 280, "stoichiometry": lam, **gas}
    odd = folder / "odd"
    yield odd / "labview_inductive_loop.txt", {"area": 25, "current": 25, "stoichiometry": 5}
    yield odd / "thales_inverted.csv", {"area": 100, "cells": 46, "current": 25.2}


@needs_shared
def test_no_measured_spectrum_is_questioned():
    found = [(file.name, before_the_fit(file, **options)) for file, options in measured()]
    assert len(found) == 31 + 2 * 20 + 4 + 7 + 2
    assert [each for each in found if each[1]] == []


@needs_shared
@pytest.mark.parametrize(
    ("stated", "code"),
    [
        ({"voltage": 0.8006}, "like-a-stack"),
        ({}, "like-a-stack"),
        ({"voltage": 0.8006, "cells": 1}, "unusual-input"),
        ({"voltage": 4.003, "cells": 4}, "unusual-input"),
    ],
)
def test_the_measured_stack_of_five_with_other_cells(stated, code):
    assert codes(before_the_fit(PHM_20A, area=100, current=20, **PHM_GAS, **stated)) == {code}


@pytest.mark.parametrize("count", [5, 20, 100])
def test_the_number_of_cells_is_estimated(count):
    (notice,) = before_the_fit(in_ohm(count), area=25, current=5, voltage=0.75)
    assert notice.values["cells"] == pytest.approx(count, rel=0.3)
    with pytest.raises(cf.InputError, match="would suit") as refusal:
        assembled(in_ohm(count), area=25, current=5, voltage=0.75 * count)
    fewest, most = map(int, re.search(r"(\d+) to (\d+) cells", str(refusal.value)).groups())
    assert fewest <= count <= most


@pytest.mark.parametrize(
    ("slip", "mends"),
    [
        ({"area": 500}, "area"),
        ({"area": 2.5}, "area"),
        ({"current": 0.2}, "current"),
        ({"current": 95}, "current"),
        ({"cells": 100}, "cells"),
        ({"cells": 1}, "cells"),
    ],
)
def test_the_remedy_names_the_input_that_is_wrong(slip, mends):
    (notice,) = before_the_fit(in_ohm(10), **{"area": 25, "current": 5, "cells": 10} | slip)
    assert notice.remedy.options[0].key == mends


@pytest.mark.parametrize(("logged", "cells"), [(35.0, 5), (0.7, 2)])
def test_a_logged_voltage_that_is_not_that_of_the_stated_cells(logged, cells):
    stack, options = in_ohm(cells, voltage=logged), {"area": 25, "current": 5, "cells": cells}
    assert f"of {cells} cells" in message(before_the_fit(stack, **options), "unusual-input")
    assert before_the_fit(stack, logged=False, **options) == []


@pytest.mark.parametrize(
    ("slip", "offered"),
    [
        ({"pressure": "50kPa"}, ["0.5barg", "0.5bara"]),
        ({"pressure": "83kPa"}, ["0.83barg", "0.83bara"]),
        ({"humidity": "150%"}, ["100%"]),
        ({"humidity": "0.5%"}, ["50%", "0%"]),
    ],
)
def test_each_offered_remedy_ends_the_question(slip, offered):
    (notice,) = before_the_fit(simulated(), **slip)
    assert [each.value for each in notice.remedy.options] == offered
    for each in notice.remedy.options:
        assert before_the_fit(simulated(), **{each.key: each.value}) == []


@pytest.mark.parametrize(
    ("name", "bare", "offered"),
    [
        ("l_t", 0.01, ["0.01mm", "0.01cm"]),
        ("l_t", "0.01+-0.001", ["0.01mm+-0.001mm", "0.01cm+-0.001cm"]),
        ("h", "0.2", ["0.2mm", "0.2cm"]),
        ("b", 0.07, ["0.07V/dec", "0.07V"]),
        ("l_b", 0.23, ["0.23mm"]),
    ],
)
def test_a_unit_is_offered_in_words_that_hold_wherever_the_number_was_typed(name, bare, offered):
    (notice,) = before_the_fit(simulated(), set={name: bare})
    assert notice.remedy.options == ()
    for each in offered:
        assert f"write {each}" in notice.message
        assert before_the_fit(simulated(), set={name: each}) == []


def test_a_typed_unit_is_not_called_a_bare_number():
    assert "bare" not in message(before_the_fit(simulated(), set={"l_t": "10nm"}), "unusual-input")
    with pytest.raises(cf.InputError) as refusal:
        assembled(set={"l_t": "10mm"})
    assert "bare" not in str(refusal.value)


@pytest.mark.parametrize(
    ("key", "other", "value"),
    [("overpotential", "voltage", 0.85), ("voltage", "overpotential", 0.33)],
)
def test_a_swap_of_voltage_and_overpotential_is_told_the_other_option(key, other, value):
    (notice,) = before_the_fit(simulated(), **{key: value})
    assert notice.remedy.options[0].key == other
    assert before_the_fit(simulated(), **{other: value}) == []


def test_a_poor_cathode_without_platinum_is_not_questioned():
    assert before_the_fit(simulated(), voltage=0.55) == []


@needs_shared
def test_no_measured_curve_is_set_against_its_spectra():
    pairs = [
        (file, options | {"polarization": curve})
        for file, options in measured()
        for curve in file.parent.glob(f"ENAS_LOAD_{file.name[9:15]}_*")
    ]
    assert len(pairs) > 20
    assert [x for file, o in pairs for x in before_the_fit(file, **o) if "loss" in x.values] == []


@pytest.mark.parametrize(
    ("cells", "stated", "expected"),
    [
        (1, {"area": 25}, set()),
        (10, {"area": 25, "cells": 10}, set()),
        (1, {"area": 2.5}, {"unusual-input"}),
        (1, {"area": 25, "cells": 10}, {"unusual-input"}),
        (1, {"area": 250, "cells": 1}, {"unusual-input"}),
        (5, {"area": 25}, {"like-a-stack"}),
        (10, {"area": 25}, {"like-a-stack"}),
        (10, {"area": 25, "set": {"R_ohm": "0.6+-0.1"}}, set()),
    ],
)
def test_the_scale_of_a_spectrum_on_nitrogen(cells, stated, expected):
    one = cf.read(ROOT / "data/simulated_high_pt_nitrogen.csv")
    stack = cf.Spectrum(one.frequency, one.impedance * cells)
    assert codes(before_the_fit(stack, model="blocking", **stated)) == expected


@needs_shared
def test_the_measured_spectrum_on_nitrogen_is_not_questioned():
    file = SHARED / "spectra/odd/h2_n2_no_load.txt"
    assert before_the_fit(file, model="blocking", area=50) == []


def test_a_logged_pressure_is_believed_at_altitude():
    high = replace(simulated(), conditions={"pressure": cf.spectrum.Logged(8e4, "p (Pa abs)")})
    assert before_the_fit(high) == []


def test_a_default_in_place_of_a_logged_condition_takes_the_flag_until_it_is_stated(tmp_path):
    (file := tmp_path / "log.csv").write_text(
        "f (Hz),Re Z (ohm),Im Z (ohm),Cathode pressure (kPa)\n"
        + "".join(f"{10**n},{9 - n},-1,50\n" for n in range(6))
    )
    spectrum = replace(simulated(), notices=cf.read(file).notices)
    result = quick_fit(spectrum)
    assert (result["D_b"].doubt, result["C_dl"].quotable) == ("gas-not-used", True)
    assert "pressure could not be used" in " ".join(str(result).split())
    for stated in ({"pressure": "1atm"}, {"logged": False}):
        assert assembled(spectrum, **stated).warnings == ()


def test_the_thickness_claim_is_not_judged_on_inputs_that_are_in_question():
    second = {"spectrum": simulated(seed=1), "pressure": "2bar"}
    claim = cf.compare(simulated(), second, sample=False, cross_check=False).claims["B"]
    assert (claim.verdict, claim.breaking) == ("cannot_tell", ())
    assert "pressure" in claim.message


def test_a_gauge_pressure_is_repeated_as_it_was_understood():
    assert "1.513 bar absolute" in message(assembled(pressure="50kPag").assumptions, "read-as")


@pytest.mark.parametrize("command", ["fit", "compare"])
def test_the_command_line_warns_before_it_fits(command, tmp_path, monkeypatch):
    def solve(*_):
        raise cf.InputError("The fit began.")

    monkeypatch.setattr(pipeline, "solve", solve)
    files = [tmp_path / f"{seed}.csv" for seed in range(1 + (command == "compare"))]
    for seed, file in enumerate(files):
        one = simulated(seed=seed)
        rows = (f"{f},{z.real},{z.imag}" for f, z in zip(one.frequency, one.impedance, strict=True))
        file.write_text("\n".join(["f (Hz),Re Z (ohm),Im Z (ohm)", *rows, ""]))
    flags = ["--area", "1", "--current", "0.2", "--humidity", "150%", "--out", str(tmp_path / "o")]
    ran = CliRunner().invoke(app, [command, *map(str, files), *flags])
    assert ran.stderr.count("Warning: The humidity is 150 %") == 1
    assert "The fit began" in f"{ran.exception} {ran.stderr}"


def test_the_warning_on_a_file_of_several_curves_comes_first_and_takes_the_flag(tmp_path):
    rows = [f"{J / 20},{start - J / 100}" for start in (0.88, 0.86) for J in range(1, 12)]
    (curves := tmp_path / "runs.csv").write_text("\n".join(["I (A),U (V)", *rows, ""]))
    early = []
    result = quick_fit(simulated(), polarization=curves, warn=early.append)
    assert codes(early) == {"several-curves"}
    assert (result["i_star"].doubt, result["C_dl"].quotable) == ("several-curves", True)


def test_a_stoichiometry_is_lam_and_needs_no_area():
    spectrum = replace(simulated(), area=None, current=None)
    fixed = quick_fit(spectrum, current_density=0.2, stoichiometry=2)
    assert (fixed["lam"].verdict, fixed["lam"].best) == ("fixed", 2)
    assert fixed["D_b"].value == pytest.approx(0.01, rel=0.05)
    prior = quick_fit(spectrum, current_density=0.2, stoichiometry="2+-0.1")["lam"].prior
    assert (prior.mean, prior.sd) == (2, 0.1)


def test_a_stoichiometry_wins_over_the_log_and_is_harmless_on_oxygen():
    logged = replace(simulated(), conditions={"stoichiometry": cf.spectrum.Logged(3.0, "lambda")})
    assert assembled(logged).points[0].inputs["lam"].value == 3
    stated = assembled(logged, stoichiometry=2)
    assert stated.points[0].inputs["lam"].value == 2
    assert "air-flow" not in codes(stated.assumptions)
    assert assembled(oxygen=1, stoichiometry=1).warnings == ()


@pytest.mark.parametrize("typed", [0.5, 1, "200%"])
def test_a_stoichiometry_that_is_no_ratio_above_one_is_refused(typed):
    with pytest.raises(cf.InputError, match="toichiometry"):
        assembled(stoichiometry=typed)
