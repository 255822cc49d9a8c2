"""What spectra and cells are called changes no answer, because no code reads its own sentences."""

import json
import re
from dataclasses import replace

import pytest
from support import simulated

import cathodefit as cf
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.wording.fit_answer import assumed, remarks
from cathodefit.wording.next_step import next_step

PLAIN = ["Qa", "Qb", "Qc", "Qd", "Qe", "Qf"]
"""Four spectra and two cells, by names that stand in no sentence."""
AWKWARD = [
    ["profile1", "the file: The cell is 5 (x)", "--fmax 3", "a[1]", "{0} {set}", "x]. Do; it"],
    ["D_b", "C_dl x l_t", "(prior)", "not determined", "polarization curve", "b, h + lam"],
]


def entries(names):
    """Two cells at two currents, with notices about some spectra only, and with combinations."""
    found = []
    for index, (name, J) in enumerate(zip(names, [0.1, 0.3] * 2, strict=False)):
        spectrum = simulated(J=J, C_dl=20 + 10 * (index // 2), seed=index, points=31)
        found.append({"name": name, "cell": names[4 + index // 2], "spectrum": spectrum})
    for each in found[1:]:
        each |= {"temperature": "80degC", "pressure": "1atm"}
    found[0] |= {"overpotential": 0.3}
    drifting = found[3]["spectrum"]
    drift = 1 + 0.1 * (0.1 / drifting.frequency) ** 0.5
    found[3]["spectrum"] = replace(drifting, impedance=drifting.impedance * drift)
    return found


def said(fit):
    """All that a fit says, line by line and unwrapped, and all that it stores."""
    rows = [
        " | ".join(row) for row in [*fit.table().reset_index().to_numpy(), *condition_rows(fit)]
    ]
    notices = [each.message for each in (*fit.warnings, *fit.findings, *fit.assumptions)]
    short = [str(each.text) for each in remarks(fit)]
    return [*rows, *notices, *short, str(assumed(fit)), str(next_step(fit))]


def stored(answer, folder):
    cf.save(answer, folder, figures=None)
    return cf.load(folder), json.loads((folder / "result.json").read_bytes())


def renamed(value, names):
    """With the plain names replaced, in every key and every text."""
    if isinstance(value, dict):
        return {renamed(key, names): renamed(each, names) for key, each in value.items()}
    if isinstance(value, list):
        return [renamed(each, names) for each in value]
    if isinstance(value, str):
        return re.sub("|".join(PLAIN), lambda found: names[PLAIN.index(found[0])], value)
    return value


def fit(names):
    return cf.fit(entries(names), sample=False, keep_all=True, free=["l_t"])


def compare(names):
    return cf.compare(entries(names), sample=False, cross_check=False, keep_all=True)


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return {run: stored(run(PLAIN), tmp_path_factory.mktemp("plain")) for run in (fit, compare)}


@pytest.mark.parametrize("names", AWKWARD)
def test_a_fit_gives_the_same_answer(names, plain, tmp_path):
    (before, record), (after, new_record) = plain[fit], stored(fit(names), tmp_path)
    assert before.combinations
    assert any(each.spectra for each in before.warnings)
    assert "80degC, 1atm" in str(assumed(after))
    assert said(after) == renamed(said(before), names)
    assert new_record == renamed(record, names)


@pytest.mark.parametrize("names", AWKWARD)
def test_a_comparison_gives_the_same_answer(names, plain, tmp_path):
    (before, record), (after, new_record) = plain[compare], stored(compare(names), tmp_path)
    assert after.summary() == renamed(before.summary(), names)
    assert after.notes() == renamed(before.notes(), names)
    assert new_record == renamed(record, names)
