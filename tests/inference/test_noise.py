"""The linear-time likelihood against the dense formula that it stands for."""

import numpy as np
import pytest
from scipy import stats

from cathodefit import Spectrum
from cathodefit.inference.measurements import SpectrumMeasurement
from cathodefit.inference.noise import FLOOR, NOISES
from cathodefit.inference.parameter_map import Sources
from cathodefit.models.registry import find_model

RNG = np.random.default_rng(0)
F = np.sort(np.append(10 ** RNG.uniform(-1, 4, 29), [7.0, 7.0]))
SPECTRUM = SpectrumMeasurement(
    "", find_model("ztot"), Sources({}, {}), Spectrum(F, np.ones(31)), np.ones(31)
)
RESIDUALS = 0.01 * RNG.normal(size=(4, 62)).view(complex)
SHAPES = np.log([[0.1, 0.3], [1, 1], [20, 2], [5, 0.2]])


def covariance(shape):
    decades = np.abs(np.log10(F[:, None] / F))
    return np.eye(31) + np.exp(2 * shape[0] - decades / np.exp(shape[1]))


def test_correlated_likelihood_on_uneven_and_repeated_frequencies():
    expected = []
    for residuals, shape in zip(RESIDUALS, SHAPES, strict=True):
        squares = np.vdot(residuals, np.linalg.solve(covariance(shape), residuals)).real
        determinant = np.linalg.slogdet(covariance(shape))[1]
        expected.append(-31 * np.log(squares + 62 * FLOOR**2) - determinant)
    assert NOISES["correlated"].log_likelihood(SPECTRUM, RESIDUALS, SHAPES) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("shape", SHAPES)
def test_standardizer_whitens_that_covariance(shape):
    standardize = NOISES["correlated"].standardizer(SPECTRUM, RESIDUALS[0], shape)
    matrix = standardize(np.eye(31, dtype=complex)).real.T
    whitened = matrix @ covariance(shape) @ matrix.T
    assert whitened / whitened[0, 0] == pytest.approx(np.eye(31), abs=1e-9)


def test_heavy_tailed_likelihood_is_student_t():
    scales = np.array([[0.003], [0.01], [0.02], [0.1]])
    found = NOISES["heavy-tailed"].log_likelihood(SPECTRUM, RESIDUALS, np.log(scales))
    expected = stats.t.logpdf(RESIDUALS.view(float), 4, scale=scales).sum(axis=1)
    assert np.diff(found) == pytest.approx(np.diff(expected))
