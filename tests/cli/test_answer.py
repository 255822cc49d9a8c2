"""The short answer: what it lets be quoted, how long it is, and whether its next step helps."""

import csv
import json
import shlex
import time
from dataclasses import replace

import numpy as np
import pytest
from support import BASE, ROOT, SERIES, codes, quick_fit, simulated

import cathodefit as cf
from cathodefit.assessment.doubts import flagged
from cathodefit.cli import main, terminal
from cathodefit.results.estimate import Estimate, Prior
from cathodefit.wording.next_step import next_step
from cathodefit.wording.standing import standing_of

CELL = BASE | SERIES
FEW = {k: x for k, x in CELL.items() if k not in ("J", "C_dl", "b")}
QUICK = ["--no-sample", "--no-cross-check", "--figures", "none"]


def run(*arguments):
    with pytest.raises(SystemExit) as ended:
        main([*map(str, arguments)])
    return ended.value.code


def test_the_demo_says_to_quote_the_values_that_are_true():
    truth = json.loads((ROOT / "data/demo_truth.json").read_text())
    result = cf.fit(
        ROOT / "data/simulated_demo.csv", area=25, voltage=truth["voltage"], sample=False
    )
    fuller = result.cross_check.parameters
    assert result["D_b"].verdict == "identified"
    assert (result["D_b"].quotable, result["D_b"].doubt) == (False, "model-dependent")
    assert 0.5 < result["D_b"].value / truth["D_b"] < 0.8
    for name in ("D_b", "C_dl", "lam", "b"):
        quoted = next(each for each in (result[name], fuller[name]) if each.quotable)
        assert quoted.interval[0] < truth[name] < quoted.interval[1], name
    assert f"quote extended's D_b = {fuller['D_b']}" in str(result)
    assert not result.spectra[0].derived["j_lim"].quotable
    assert result.spectra[0].derived["R_total"].quotable


def test_a_stored_result_gets_its_flags_and_keeps_its_verdicts():
    folder = ROOT / "tests/stored/format-1"
    fit, stored = cf.load(folder / "fit"), json.loads((folder / "fit/result.json").read_text())
    assert {k: x.verdict for k, x in fit.parameters.items()} == {
        k: x["verdict"] for k, x in stored["parameters"].items()
    }
    assert (fit["C_dl"].quotable, fit["C_dl"].doubt) == (False, "not-converged")
    assert any(each.quotable for each in cf.load(folder / "comparison").ratios.values())


@pytest.mark.parametrize(
    ("low", "high", "verdict", "words"),
    [
        (2.8, 3.1, "identified", "yes"),
        (2.8, 5, "identified", "yes, but wide"),
        (2.8, 15, "identified", "no: too wide"),
        (0.02, 0.12, "unidentified", "no: too wide"),
    ],
)
def test_a_wide_range_is_shown_and_called_so_whatever_its_verdict(low, high, verdict, words):
    estimate = flagged(Estimate("", low, verdict=verdict, profile_low=low, profile_high=high), [])
    assert (standing_of(estimate).quote_it, estimate.quotable) == (words, words.startswith("yes"))
    assert [float(x) for x in estimate.text()[1].split(" to ")] == [low, high]


def test_a_stated_value_is_shown_as_stated_until_the_data_pull_it_away():
    stated = Estimate("", 3.02, 3.02, 2.8, 3.2, from_prior=True, prior=Prior(1, 9, 3, 0.1))
    assert (str(stated), standing_of(stated).quote_it) == ("3 [+-0.1 (stated)]", "as given")
    assert standing_of(replace(stated, median=3.3)).quote_it == "no: pulled from the stated 3"


def test_a_warning_takes_the_flag_from_every_table(tmp_path, one_figure):
    good = simulated()
    drifting = replace(good, impedance=good.impedance * np.linspace(1, 1.08, 51))
    for name, spectrum in {"good": good, "drifting": drifting}.items():
        cf.write_csv(spectrum, tmp_path / f"{name}.csv")
    options = {"set": FEW, "keep_all": True, "sample": False, "cross_check": False}
    summary = cf.batch(tmp_path / "*.csv", tmp_path / "out", jobs=1, **options).summary()
    assert summary["C_dl_verdict"].tolist() == ["identified"] * 2
    assert summary["C_dl_quotable"].tolist() == [False, True]

    found = cf.compare(good, replace(drifting, impedance=0.8 * drifting.impedance), **options)
    assert (found["b"].verdict, found["b"].quotable, found["b"].doubt) == (
        "differs",
        False,
        "drift",
    )
    assert "Do not quote what the table gives for" in found.summary()[0]
    assert str(next_step(found.fit)) == "let the cell settle, and measure again."
    assert "times the" not in found.summary()[0]
    cf.save(found, tmp_path / "compared", figures=None)
    for table in ("ratios.csv", "parameters.csv", "derived.csv"):
        rows = csv.DictReader((tmp_path / "compared" / table).open())
        assert {row["quotable"] for row in rows} == {"false"}
    assert "& identified" not in (tmp_path / "compared/parameters.tex").read_text()


def spoilt(change, **cell):
    spectrum = simulated(points=31, **cell)
    f = spectrum.frequency
    return replace(spectrum, impedance=change(spectrum.impedance, f, 2j * np.pi * f))


def known(*free, **changes):
    return [f"--set={k}={x}" for k, x in (FEW | changes).items() if k not in free]


def unchanged(z, f, s):
    return z


CASES = {
    "near-limiting-current": (spoilt(unchanged, J=0.4, sigma_p=1), known(sigma_p="1S/cm")),
    "high-proton-resistance": (spoilt(unchanged, sigma_p=0.008), known(sigma_p=0.008)),
    "model-dependent": (spoilt(unchanged), known("D_b")),
    "inductive-loop": (
        spoilt(lambda z, f, s: z - 0.1 / (1 + 3 * s), band=(1e4, 0.01)),
        [*known(), "--keep-all"],
    ),
    "lacking-physics": (spoilt(lambda z, f, s: z + 0.02 / (1 + s / 4e3)), known()),
    "drift": (
        spoilt(lambda z, f, s: z * (1 + 0.01 / f), noise=0.002),
        [*known(), "--keep-all"],
    ),
    "not-under-load": (spoilt(lambda z, f, s: 0.06 + 1 / (0.02 * s), band=(1e4, 1)), []),
    "not-converged": (spoilt(unchanged), [*known(), "--max-steps=20"]),
}


@pytest.mark.usefixtures("one_figure")
@pytest.mark.parametrize("code", CASES)
def test_the_next_command_runs_and_removes_its_warning(code, tmp_path, monkeypatch, capsys):
    spectrum, options = CASES[code]
    monkeypatch.chdir(tmp_path)
    cf.write_csv(spectrum, "a cell.csv")
    quick = QUICK[code == "not-converged" :]
    assert run("fit", "a cell.csv", "--area=1", *options, *quick, "--out", "my results") == 0
    lines, before = capsys.readouterr().out.splitlines(), cf.load("my results")
    assert len(lines) <= 22
    assert max(map(len, lines)) <= 100
    step = next_step(before)
    assert code in {*step.codes} & codes(before.warnings)

    (command,) = (shlex.split(line) for line in lines if line.startswith("  cathodefit "))
    assert not {*command} & {*options}
    assert run(*command[1:]) == 0
    assert not codes(cf.load(command[-1]).warnings) & {*step.codes}
    assert cf.load("my results").parameters == before.parameters


@pytest.mark.usefixtures("one_figure")
def test_with_no_caveat_the_next_command_plans_a_measurement(tmp_path, capsys):
    cf.write_csv(simulated(points=31), tmp_path / "cell.csv")
    options = ["--area=1", *known(), *QUICK, "--out", tmp_path / "out"]
    assert run("fit", tmp_path / "cell.csv", *options) == 0
    (command,) = (x for x in capsys.readouterr().out.splitlines() if x.startswith("  cathodefit"))
    assert run(*shlex.split(command)[1:]) == 0
    assert "Next measurements for" in capsys.readouterr().out


def test_many_warnings_still_take_one_screen():
    result = quick_fit(simulated(points=31), set=FEW)
    many = [
        cf.Notice(f"code-{n}", f"Fault number {n} {'is long ' * 15}. Mend it.") for n in range(30)
    ]
    crowded = replace(result, warnings=tuple(many))
    assert len(str(crowded).splitlines()) <= 22
    assert "more, which --verbose prints" in str(crowded)
    assert all(f"number {n} " in crowded.details() for n in range(30))


def test_one_message_lists_all_missing_inputs(tmp_path, capsys):
    spectrum = simulated()
    cf.write_csv(cf.Spectrum(spectrum.frequency, spectrum.impedance), tmp_path / "bare.csv")
    assert run("fit", tmp_path / "bare.csv", "--out", tmp_path / "out") == 2
    said = capsys.readouterr().err
    assert all(option in said for option in ("--area", "--cells", "--current"))


def test_a_log_file_shows_the_progress(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_FIRST_WAITS", (0.01,) * 3000)
    said = ""
    with terminal.progress_bar("fitting") as report:
        report("sampling", 3, 10)
        for _ in range(3000):
            if "sampling" in (said := said + capsys.readouterr().err):
                break
            time.sleep(0.01)
    assert "s: sampling, 3 of 10\n" in said


def test_a_loop_that_never_turns_inductive_takes_the_flag_from_lam():
    cell = {"lam": 4, "J": 0.1, "D_b": 0.02}
    plain = simulated(**cell, noise=0.003, band=(1e4, 0.1))
    loop = 0.02 / (1 + (2j * np.pi * plain.frequency * 2) ** 0.8)
    looped = replace(plain, impedance=plain.impedance - loop)
    assert (looped.impedance[plain.frequency < 100].imag < 0).all()
    right, wrong = (quick_fit(each, keep_all=True) for each in (plain, looped))
    assert right["lam"].quotable
    assert wrong["lam"].profile_low > cell["lam"]  # Its interval misses the truth.
    assert (wrong["lam"].quotable, wrong["lam"].doubt) == (False, "hidden-loop")


@pytest.mark.usefixtures("one_figure")
def test_the_next_command_of_a_comparison_runs_too(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, C_dl in (("a.csv", 20), ("b.csv", 10)):
        cf.write_csv(spoilt(unchanged, sigma_p=0.008, C_dl=C_dl), name)
    given = [*known(sigma_p=0.008), *QUICK]
    assert run("compare", "a.csv", "b.csv", "--area=1", *given, "--out", "first") == 0
    (command,) = (x for x in capsys.readouterr().out.splitlines() if x.startswith("  cathodefit"))
    assert "high-proton-resistance" in codes(cf.load("first").warnings)
    assert run(*shlex.split(command)[1:]) == 0
    assert "high-proton-resistance" not in codes(cf.load("first-2").warnings)
