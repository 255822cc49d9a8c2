"""Paths and helpers that several test modules use."""

from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"

needs_shared = pytest.mark.skipif(
    not (SHARED / "spectra").is_dir(),
    reason="other people's measured files, which the repository does not hold, are absent",
)
