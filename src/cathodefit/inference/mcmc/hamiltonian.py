"""Long moves along the curved valleys of a costly posterior.

This is Hamiltonian Monte Carlo (Neal 2011), in which a walker moves like a particle in the
potential -ln(density). The forces come from an `EmulatedDensity` (Rasmussen 2003). Any force gives
a reversible move that keeps volume, so one true evaluation at the end makes it exact.
"""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.emulated_density import EmulatedDensity, Slope
from cathodefit.inference.mcmc.scores import REACH
from cathodefit.inference.mcmc.shear import Shear
from cathodefit.inference.mcmc.target import Target

_TESTED = 384
_STEPS = (0.01, 1.0)
"""The range in which the size of a step is sought, in standard deviations."""
_LENGTH, _LEAPFROG_STEPS = 6.0, (8, 48)
"""A trajectory's length over the samples' extent, and the range of its steps. It has to be
this long to follow a curved valley, because most of the motion is across the valley."""
_LOST = 12.0
"""A change of energy at which a trajectory is given up."""
_WANTED = 0.72
"""The share of trajectories that would be accepted at the longest step, were the emulator exact."""


class Trajectories:
    """Proposals for the density of `target`, tuned on `samples` of it.

    A walker's `place` is its scores, with the thin ones measured from their curves. Arrays of both
    have a column for each walker. `thin` lists those coordinates of the target, thinnest first.
    """

    def __init__(self, target: Target, samples: Array, rng: np.random.RandomState) -> None:
        self._emulated, self._power = EmulatedDensity(target, samples, rng), target.power
        scores, moving = self._emulated.scores, self._emulated.moving
        users = np.bincount(np.concatenate(self._emulated.rows))
        found = (
            Shear.find(scores, samples[:, moving], rows, users[rows] == 1)
            for rows in self._emulated.rows
        )
        self._shears = list(filter(None, found))
        self.thin = [int(moving[row]) for shear in self._shears for row in shear.thin]

        points = samples[np.arange(4 * _TESTED) % len(samples)]
        place = self._sheared(np.nan_to_num(scores.of(points[:, moving])).T, -1)
        force = self._force(self._emulated.under_noise_of(points), place)
        self._scale, extent = _scale(place, force)
        self._step = self._longest_step(points[:_TESTED], place[:, :_TESTED], rng)
        self._count = int(np.clip(_LENGTH * extent / self._step, *_LEAPFROG_STEPS))

    def propose(self, points: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
        """New points, and the log Hastings factor. The noise stays as it is."""
        scores, moving = self._emulated.scores, self._emulated.moving
        start = scores.of(points[:, moving]).T
        known, start = np.isfinite(start).all(axis=0), np.nan_to_num(start)
        place, momentum = self._sheared(start, -1), rng.standard_normal(start.shape)
        # Where the valley is narrower than usual, only the shorter steps get through.
        shares = rng.rand(len(points))
        # And where the emulator has seen nothing, only the very short, which need no force.
        steps = self._step * np.where(shares < 0.12, 0.2 * 100 ** (shares / 0.12 - 1), 0.1 + shares)
        end, after, change = self._integrate(points, place, momentum, steps, self._count)
        # One that has flown off is not worth the model's time, and neither is its way back.
        taken = known & (np.abs(end) < REACH).all(axis=0) & (np.abs(change) < _LOST)
        end, after = np.where(taken, end, start), np.where(taken, after, momentum)
        moved, jacobian = scores.restore(end.T)
        proposed = points.copy()
        proposed[np.ix_(taken, moving)] = moved[taken]
        kinetic = (np.square(momentum) - np.square(after)).sum(axis=0) / 2
        return proposed, kinetic + jacobian - scores.restore(start.T)[1]

    def _longest_step(self, points: Array, place: Array, rng: np.random.RandomState) -> float:
        """Try steps of all sizes on the emulator alone, and see where the energy strays."""
        steps = np.geomspace(*_STEPS, len(points))
        change = self._integrate(points, place, rng.standard_normal(place.shape), steps, 12)[2]
        accepted = np.exp(-np.maximum(np.nan_to_num(change, nan=np.inf), 0))
        return float(steps[np.cumsum(accepted - _WANTED).argmax()])

    @np.errstate(all="ignore")
    def _integrate(
        self, points: Array, place: Array, momentum: Array, steps: Array, count: int
    ) -> tuple[Array, Array, Array]:
        """The scores, the momentum and the change of energy after `count` leapfrog steps."""
        slope = self._emulated.under_noise_of(points)
        before = self._energy(slope, self._sheared(place, 1), momentum)
        momentum = momentum + steps / 2 * (self._scale.T @ self._force(slope, place))
        for number in range(1, count + 1):
            place = place + steps * (self._scale @ momentum)
            kick = steps / 2 if number == count else steps
            momentum = momentum + kick * (self._scale.T @ self._force(slope, place))
        scores = self._sheared(place, 1)
        return scores, momentum, self._energy(slope, scores, momentum) - before

    def _sheared(self, coordinates: Array, sign: int) -> Array:
        """From a place to its scores if `sign` is 1, and back if it is -1."""
        coordinates = coordinates.copy()
        for shear in self._shears:
            coordinates[shear.thin] += sign * shear.centre(coordinates)[0]
        return coordinates

    def _force(self, slope: Slope, place: Array) -> Array:
        scores, centres = place.copy(), [shear.centre(place) for shear in self._shears]
        for shear, (centre, _) in zip(self._shears, centres, strict=True):
            scores[shear.thin] += centre
        force = self._emulated.scores.pull(scores) - self._power * slope(scores)[1]
        for shear, (_, passed_on) in zip(self._shears, centres, strict=True):
            force[shear.wide] += passed_on(force[shear.thin])
        return np.asarray(force)

    def _energy(self, slope: Slope, scores: Array, momentum: Array) -> Array:
        height = self._power * slope(scores)[0] - self._emulated.scores.restore(scores.T)[1]
        return np.asarray(height + np.square(momentum).sum(axis=0) / 2)


def _scale(place: Array, force: Array) -> tuple[Array, float]:
    """A root of the inverse mass matrix, and the typical extent of the samples in its units.

    The samples' covariance says how far there is to go, and the forces' how stiff the walls are.
    On a curved valley the two disagree, and a weighted geometric mean of them serves best.
    """
    ridge = np.eye(len(place))
    root = np.linalg.cholesky(np.atleast_2d(np.cov(place)) + 1e-9 * ridge)
    force = root.T @ force
    sizes = np.linalg.norm(force, axis=0)
    force = force * np.minimum(1, np.quantile(sizes, 0.9) / (sizes + 1e-30))
    stiffness, axes = np.linalg.eigh(force @ force.T / force.shape[1])
    stiffness = np.maximum(stiffness, 0.5)
    return root @ axes * stiffness ** (-1 / 3), float(np.median(stiffness) ** (1 / 3))
