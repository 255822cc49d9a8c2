"""Densities whose widths are known exactly, for testing the sampler."""

import numpy as np

from cathodefit.inference.mcmc.target import Target

SPREADS = np.array([0.01, 0.1, 1.0, 2.0, 0.5])
COVARIANCE = 0.95 ** np.abs(np.subtract.outer(range(5), range(5))) * np.outer(SPREADS, SPREADS)


def target(log_density, lower, upper, owner=None):
    def parts(points):
        return log_density(points).reshape(len(points), -1)

    owner = np.zeros(len(lower), dtype=int) if owner is None else np.array(owner)
    return Target(parts, np.array(lower, dtype=float), np.array(upper, dtype=float), owner)


def gaussian():
    """Strongly correlated, with scales 200 apart."""
    precision = np.linalg.inv(COVARIANCE)
    return target(
        lambda x: -(x @ precision * x).sum(axis=1) / 2, -20 * SPREADS, 20 * SPREADS
    ), SPREADS


def curved():
    """x is standard normal, y is x^2 / 2 give or take 0.2, and z is uniform."""

    def log_density(points):
        x, y, _ = points.T
        return -(x**2 + ((y - x**2 / 2) / 0.2) ** 2) / 2

    return target(log_density, [-8, -5, 0], [8, 40, 1]), np.sqrt([1, 0.5 + 0.04, 1 / 12])


def kinked():
    """y follows max(x, 0) give or take 0.1: a bend that the sampler's regressions cannot match."""

    def log_density(points):
        x, y = points.T
        return -(x**2 + ((y - np.maximum(x, 0)) / 0.1) ** 2) / 2

    return target(log_density, [-8, -5], [8, 12]), np.sqrt([1, 0.5 - 1 / (2 * np.pi) + 0.01])


def hierarchy():
    """A shared standard normal, and three groups that each follow it give or take 0.5."""

    def log_density(points):
        return -np.square(np.c_[points[:, 0], (points[:, 1:] - points[:, :1]) / 0.5]) / 2

    return target(log_density, [-9] * 4, [9] * 4, range(4)), np.sqrt([1, 1.25, 1.25, 1.25])


def poor_guess(spreads, density, rng):
    """Too narrow and uncorrelated, so that the warm-up has to find the shape."""
    return density.reflect(0.3 * spreads * rng.normal(size=(600, len(spreads))))
