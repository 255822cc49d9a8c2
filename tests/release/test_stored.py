"""What earlier versions stored opens whole. The files are simulated; never regenerate them."""

import json

import numpy as np
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.results.storage import RESULT, encode

STORED = ROOT / "tests" / "stored" / "format-1"


def holds(now, then):
    """Later versions may add keys, and may lose none."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], each) for key, each in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


@pytest.mark.parametrize("kind", ["fit", "comparison"])
def test_a_stored_result_keeps_every_field_and_can_be_reported(kind, tmp_path):
    loaded, then = cf.load(STORED / kind), json.loads((STORED / kind / RESULT).read_bytes())
    for key in ("format", "samples_sha256"):
        then.pop(key, None)
    assert holds(json.loads(encode(loaded)[RESULT]), then)
    cf.save(loaded, tmp_path, figures=None)
    assert b"D_b" in (tmp_path / "report.html").read_bytes()


def test_stored_draws_keep_their_names():
    stored, draws = np.load(STORED / "fit" / "samples.npz"), cf.load(STORED / "fit").to_arviz()
    for column, name in enumerate(stored["names"]):
        np.testing.assert_array_equal(draws[name], stored["chain"][:, :, column].T)


def test_a_stored_study_finds_its_true_values():
    result = cf.fit(STORED / "study" / "study.toml")
    assert (result["D_b"].value, result["C_dl"].value) == pytest.approx((0.02, 20), rel=0.1)
    assert result["lam[10A]"].prior.high == 6
