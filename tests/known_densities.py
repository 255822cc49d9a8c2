"""Densities whose widths are known exactly, for testing the sampler."""

from dataclasses import replace

import numpy as np

from cathodefit.inference.mcmc.target import Memory, Misfit, Target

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


def emulated(residuals, lower, upper, shown=None):
    """The density of unit `residuals` as a costly one. The emulator is `shown` those, or others.

    A last coordinate, uniform from 0 to 1, stands for the shape of the noise.
    """
    columns, memory = np.arange(len(lower)), Memory(shown or residuals)

    def log_density(points):
        memory(points[:, columns])
        return -np.square(residuals(points[:, columns])).sum(axis=1) / 2

    size = memory(np.zeros((1, len(lower)))).shape[1]
    misfit = Misfit(columns, np.array([len(lower)]), memory, size, lambda *_: np.asarray)
    return replace(target(log_density, [*lower, 0], [*upper, 1]), misfits=[misfit])


def sheet(points, thickness=0.02):
    """x and y are standard normal, and z is x y + exp(x / 2), give or take very little."""
    x, y, z = points.T
    return np.c_[x, y, (z - x * y - np.exp(x / 2)) / thickness]


SHEET_SPREADS = np.sqrt([1, 1, 1 + np.exp(0.5) - np.exp(0.25) + 0.02**2, 1 / 12])
SHEET_BOX = [-8, -8, -40], [8, 8, 60]


def thin_sheet():
    return emulated(sheet, *SHEET_BOX), SHEET_SPREADS
