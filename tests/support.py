"""Paths and helpers that several test modules use."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "spectra").is_dir(),
    reason="other people's measured files, which the repository does not hold, are absent",
)

BASE = {
    "J": 0.1, "lam": 2.0, "D_b": 0.01, "C_dl": 20.0, "b": 0.03,
    "l_b": 0.023, "l_t": 0.001, "h": 0.1, "c_ref": 7.25e-6,
}  # fmt: skip
SERIES = {"R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}
