"""A change of coordinates, learned from samples, that makes a density nearly standard normal.

Real posteriors are curved ridges that end at the edges of a box. Each coordinate in turn has its
mean and spread regressed on those before it. The map is triangular, so its Jacobian is exact and
a poor fit costs speed, never correctness. In statistics this is a triangular "transport map" (Parno
and Marzouk 2018), which has nothing to do with oxygen.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cathodefit._types import Array
from cathodefit.inference.mcmc.marginal import Marginal
from cathodefit.inference.mcmc.regression import Regression
from cathodefit.inference.mcmc.target import Target

_CURVING = 16
"""How many of the widest coordinates the others may depend on in a curved way."""
_GAP, _SMALLEST_MODE = 0.5, 0.02
"""A gap of this many standard deviations, with this share of samples beyond it, parts modes."""
_EDGE = 0.02
"""The share of the samples, at each end, over which the features are straight lines."""
_LOOSE, _SKEWED = 0.5, 0.4
"""The share of its spread that a loose coordinate keeps after regression; and a large skewness."""


@dataclass(frozen=True, eq=False)
class Straightening:
    """Maps the target's coordinates to straightened ones, and back. No `steps` change nothing."""

    target: Target
    steps: list["_Step"]

    @classmethod
    def fit(
        cls, target: Target, samples: Array, independent: Array, thin: Sequence[int] = ()
    ) -> "Straightening":
        """`independent` is roughly how many independent samples each group has.

        `thin` lists coordinates that are known to follow from the others, the most closely first.
        """
        spread = samples.std(axis=0) / (target.upper - target.lower)
        spread[list(thin)] = np.arange(-len(thin), 0)
        # The shared group first, and in each the widest first: the narrow ones follow from those.
        order = np.lexsort((-spread, target.owner))
        features = np.ones((1 + len(order) * (2 * _CURVING + 7), len(samples)))
        steps: list[_Step] = []
        for column in order:
            earlier = [s for s in steps if target.owner[s.column] in (0, target.owner[column])]
            count = independent[target.owner[column]]
            row = steps[-1].end if steps else 1  # Row 0 is the constant feature.
            step = _Step.fit(target, column, samples[:, column], features, earlier, row, count)
            step.write_features(samples[:, column], features)
            steps.append(step)
        return cls(target, steps)

    def straighten(self, points: Array) -> Array:
        """The straightened coordinates of the target's `points`, one in each row."""
        features, straight = self._blank_features(points), points.copy()
        for step in self.steps:
            mean, log_spread = step.predict(features)
            x = points[:, step.column]
            unbound = step.marginal.to_normal(x) if step.marginal else x
            straight[:, step.column] = (unbound - mean) * np.exp(-log_spread)
            step.write_features(x, features)
        return straight

    def restore(self, straight: Array) -> tuple[Array, Array]:
        """The target's coordinates, and the log Jacobian by group."""
        features, points = self._blank_features(straight), straight.T.copy()
        jacobian = np.zeros((self.target.owner.max() + 1, len(straight)))
        for step in self.steps:
            mean, log_slope = step.predict(features)
            x = mean + straight[:, step.column] * np.exp(log_slope)
            if step.marginal:
                x, stretch = step.marginal.from_normal(x)
                log_slope += stretch
            points[step.column] = x
            jacobian[self.target.owner[step.column]] += log_slope
            step.write_features(x, features)
        return points.T, jacobian.T

    def log_density(self, straight: Array) -> Array:
        """The target's parts, as a density of the straightened coordinates."""
        points, parts = self.restore(straight)
        inside = np.clip(points, self.target.lower, self.target.upper)
        rows, columns = np.nonzero(inside != points)
        parts = parts + self.target.log_density(inside)
        parts[rows, self.target.owner[columns]] = -np.inf
        return parts

    def _blank_features(self, points: Array) -> Array:
        return np.ones((self.steps[-1].end if self.steps else 1, len(points)))


@dataclass(frozen=True, eq=False)
class _Step:
    """One coordinate: how it follows from the `inputs`, and the features that it adds at `row`.

    One that is loose and far from normal first goes through its `marginal`. The features are its
    standard score and, if it `curves`, its exponentials (the parameter and its reciprocal, through
    which a weakly determined one acts on the others), the square of the first, and its
    score times the scores and the exponentials of its `partners`, of which it is one.
    If its samples have a `gap`, a last feature says on which side it is, and
    later coordinates have a regression for each side of that `switch`.
    """

    column: int
    marginal: Marginal | None
    inputs: Array
    regressions: tuple[Regression, ...]
    switch: int | None
    gap: float | None
    row: int
    centre: float
    spread: float
    extent: tuple[float, float]
    curves: bool
    partners: Array

    @classmethod
    def fit(
        cls, target: Target, column: int, x: Array, features: Array, earlier: list["_Step"],
        row: int, independent: float,
    ) -> "_Step":  # fmt: skip
        inputs = np.concatenate([[0], *(np.arange(s.row, s.end) for s in earlier)])
        known = features[inputs]
        linear = np.isin(inputs, [0, *(s.row for s in earlier)])
        switch = next((s.end - 1 for s in earlier if s.gap is not None), None)
        side = np.zeros(len(x)) if switch is None else features[switch]
        sides = [side == each for each in np.unique(side)]

        def regress(values: Array) -> tuple[Regression, ...]:
            return tuple(
                Regression.fit(values[own], known[:, own], linear, independent * own.mean())
                for own in sides
            )

        low, high = target.lower[column], target.upper[column]
        centre, spread = x.mean(), x.std() + 1e-12
        score = (x - centre) / spread
        normal = min(centre - low, high - centre) > 3 * spread and abs(np.mean(score**3)) < _SKEWED
        regressions = regress(x)
        left = np.std(x - _predict(regressions, known, side)[0]) / spread
        # A histogram helps only a coordinate that is not normal, and that the others leave loose.
        marginal = None if normal or left < _LOOSE else Marginal.fit(x, low, high, independent)
        regressions = regress(marginal.to_normal(x)) if marginal else regressions
        curving = [s for s in earlier if s.curves]
        own = sum(target.owner[s.column] == target.owner[column] for s in curving)
        curves = own < min(_CURVING, independent // 100) and left > 0.1
        return cls(
            column, marginal, inputs, regressions, switch, None if switch else _find_gap(x), row,
            centre, spread, tuple(np.quantile(x, (_EDGE, 1 - _EDGE))), curves,
            np.array([*(s.row for s in curving[:_CURVING]), row] if curves else [], dtype=int),
        )  # fmt: skip

    @property
    def end(self) -> int:
        """The row after its last feature."""
        return (
            self.row + (4 + 2 * len(self.partners) if self.curves else 1) + (self.gap is not None)
        )

    def predict(self, features: Array) -> Array:
        """The mean and the log spread."""
        return _predict(self.regressions, features[self.inputs], features[self.switch or 0])

    def write_features(self, x: Array, features: Array) -> None:
        """Fill its rows of `features`, from its coordinate `x`."""
        own = features[self.row : self.end]
        score = own[0] = (x - self.centre) / self.spread
        if self.curves:
            # At the edge each feature goes on along its tangent, as in a natural spline.
            # Left to curve, they would lead off the ridge and wall off all that lies further out.
            seen = np.minimum(np.maximum(x, self.extent[0]), self.extent[1])
            rate, edge = max(1, 0.3 / self.spread), (seen - self.centre) / self.spread
            grown, beyond = np.exp((seen - self.centre) * rate), (x - seen) * rate
            own[1], own[2] = grown * (1 + beyond), (1 - beyond) / grown
            own[3] = grown * grown * (1 + 2 * beyond)
            count = len(self.partners)
            own[4 : 4 + count] = features[self.partners] * score
            own[4 + count : 4 + 2 * count] = features[self.partners + 1] * score
            own[3 + count] = edge * (2 * score - edge)
            own[3 + 2 * count] = grown * (score + beyond * edge)
        if self.gap is not None:
            own[-1] = x > self.gap


def _predict(regressions: tuple[Regression, ...], known: Array, side: Array) -> Array:
    found = regressions[0].predict(known)
    return found if len(regressions) == 1 else np.where(side, regressions[1].predict(known), found)


def _find_gap(x: Array) -> float | None:
    """The middle of an empty stretch that parts the samples into two modes, if there is one."""
    distinct = np.unique(x)  # A stuck walker is no mode.
    fewest = max(int(_SMALLEST_MODE * len(distinct)), 30)
    inner = distinct[fewest:-fewest]
    steps = np.diff(inner)
    if not steps.size or steps.max() <= _GAP * x.std():
        return None
    return float(inner[steps.argmax()] + steps.max() / 2)
