"""Long moves along curved valleys: a ball rolls through an emulated `Landscape`.

This is Hamiltonian Monte Carlo (Neal 2011), with the forces of a stand-in (Rasmussen 2003). Any
force gives a reversible move that keeps volume, so one true evaluation at the end makes it exact.
"""

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.landscape import Landscape, Slope
from cathodefit.inference.mcmc.scores import REACH
from cathodefit.inference.mcmc.target import Target

_TESTED = 384
_STEPS = (0.01, 1.0)
"""The range in which the size of a step is sought, in standard deviations."""
_LENGTH, _LEAPS = 6.5, (8, 64)
"""A trajectory's length over the samples' extent, and the range of its steps. It takes so much
to get round a bend, as most of the motion is from wall to wall."""
_LOST = 12.0
"""A change of energy at which a trajectory is given up."""
_WANTED = 0.7
"""The share of trajectories that would be accepted at the longest step, were the emulator exact."""


class Trajectories:
    """Proposals for the density of `target`, tuned on `samples` of it."""

    def __init__(self, target: Target, samples: Array, rng: np.random.RandomState) -> None:
        self._landscape, self._power = Landscape(target, samples, rng), target.power
        points = samples[np.arange(4 * _TESTED) % len(samples)]
        scores = np.nan_to_num(self._landscape.scores.of(points[:, self._landscape.moving])).T
        force = self._force(self._landscape.under_noise_of(points), scores)
        self._scale, extent = _scale(scores, force)

        # Try steps of all sizes on the emulator alone, and see where it begins to lose energy.
        steps, points = np.geomspace(*_STEPS, _TESTED), points[:_TESTED]
        slope, momentum = self._landscape.under_noise_of(points), rng.randn(len(scores), _TESTED)
        start = scores[:, :_TESTED]
        end, after = self._leapfrog(slope, start, momentum, steps, 12)
        gain = self._energy(slope, start, momentum) - self._energy(slope, end, after)
        accepted = np.exp(np.minimum(np.nan_to_num(gain, nan=-np.inf), 0))
        self._step = steps[np.cumsum(accepted - _WANTED).argmax()]
        self._leaps = int(np.clip(_LENGTH * extent / self._step, *_LEAPS))

    def propose(self, points: Array, rng: np.random.RandomState) -> tuple[Array, Array]:
        """New points, and the log Hastings factor. The noise stays as it is."""
        scores, moving = self._landscape.scores, self._landscape.moving
        start = scores.of(points[:, moving]).T
        known, start = np.isfinite(start).all(axis=0), np.nan_to_num(start)
        momentum = rng.standard_normal(start.shape)
        # Where the valley is narrower than usual, only the shorter steps get through.
        steps = self._step * (0.05 + 1.05 * rng.rand(len(points)) ** 0.7)
        slope = self._landscape.under_noise_of(points)
        end, after = self._leapfrog(slope, start, momentum, steps, self._leaps)
        # One that has flown off is not worth the model's time, and neither is its way back.
        change = self._energy(slope, end, after) - self._energy(slope, start, momentum)
        taken = known & (np.abs(end) < REACH).all(axis=0) & (np.abs(change) < _LOST)
        end, after = np.where(taken, end, start), np.where(taken, after, momentum)
        moved, jacobian = scores.restore(end.T)
        proposed = points.copy()
        proposed[np.ix_(taken, moving)] = moved[taken]
        kinetic = (np.square(momentum) - np.square(after)).sum(axis=0) / 2
        return proposed, kinetic + jacobian - scores.restore(start.T)[1]

    @np.errstate(all="ignore")
    def _leapfrog(
        self, slope: Slope, scores: Array, momentum: Array, steps: Array, leaps: int
    ) -> tuple[Array, Array]:
        momentum = momentum + steps / 2 * (self._scale.T @ self._force(slope, scores))
        for leap in range(1, leaps + 1):
            scores = scores + steps * (self._scale @ momentum)
            kick = steps / 2 if leap == leaps else steps
            momentum = momentum + kick * (self._scale.T @ self._force(slope, scores))
        return scores, momentum

    def _force(self, slope: Slope, scores: Array) -> Array:
        return np.asarray(self._landscape.scores.pull(scores) - self._power * slope(scores)[1])

    @np.errstate(all="ignore")
    def _energy(self, slope: Slope, scores: Array, momentum: Array) -> Array:
        height = self._power * slope(scores)[0] - self._landscape.scores.restore(scores.T)[1]
        return np.asarray(height + np.square(momentum).sum(axis=0) / 2)


def _scale(scores: Array, force: Array) -> tuple[Array, float]:
    """A root of the inverse mass matrix, and the typical extent of the samples in its units.

    The samples' covariance says how far there is to go, and the forces' how stiff the walls are.
    On a curved valley the two disagree, and their geometric mean serves best.
    """
    ridge = np.eye(len(scores))
    root = np.linalg.cholesky(np.atleast_2d(np.cov(scores)) + 1e-9 * ridge)
    force = root.T @ force
    sizes = np.linalg.norm(force, axis=0)
    force = force * np.minimum(1, np.quantile(sizes, 0.9) / (sizes + 1e-30))
    stiffness, axes = np.linalg.eigh(force @ force.T / force.shape[1])
    stiffness = np.maximum(stiffness, 0.5)
    return root @ axes * stiffness**-0.25, float(np.median(stiffness) ** 0.25)
