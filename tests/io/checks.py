"""Assertions that the tests of the readers share."""

from numpy.testing import assert_allclose

from .writers import FREQUENCY, Z


def assert_is_cell(spectrum, points=slice(None), unit="ohm"):
    """Compare with the spectrum from which the sample files are written."""
    assert_allclose(spectrum.frequency, FREQUENCY[points], rtol=1e-6)
    assert_allclose(spectrum.impedance, Z[points], rtol=1e-6)
    assert spectrum.unit == unit


def notices(spectrum):
    return {notice.code: notice.message for notice in spectrum.notices}
