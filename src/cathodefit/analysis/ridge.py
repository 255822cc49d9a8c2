"""Linear least squares with a ridge penalty whose strength the data choose."""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import svd

from cathodefit._types import Floats

_PENALTIES = np.logspace(-15, 0, 61)  # as shares of the largest squared singular value


@dataclass(frozen=True)
class Solution:
    """The coefficients, and for each datum its residual and its leverage."""

    coefficients: Floats
    residual: Floats
    leverage: Floats


class Ridge:
    """Data with equal Gaussian noise, and coefficients with equal Gaussian priors.

    The penalty is the ratio of the two variances. It maximises the marginal likelihood, with the
    noise variance profiled out, and one decomposition serves all the penalties tried.
    """

    def __init__(self, design: Floats, data: Floats) -> None:
        self._data = data
        self._left, self._singular, self._right = svd(
            design, full_matrices=False, check_finite=False, lapack_driver="gesvd"
        )
        penalty = _PENALTIES[:, None] * self._singular[0] ** 2
        self._unfitted = penalty / (self._singular**2 + penalty)
        self._complexity = -np.log(self._unfitted).sum(axis=1)
        self._inside = self._left.T @ data
        self._outside = data - self._left @ self._inside
        self._misfit = self._unfitted @ self._inside**2 + self._outside @ self._outside + 1e-200
        self._deviance = data.size * np.log(self._misfit) + self._complexity

    def solve(self) -> Solution:
        """Fit at the best penalty."""
        unfitted = self._unfitted[np.argmin(self._deviance)]
        gain = (1 - unfitted) / np.maximum(self._singular, 1e-200)
        return Solution(
            coefficients=self._right.T @ (gain * self._inside),
            residual=self._outside + self._left @ (unfitted * self._inside),
            leverage=np.minimum(self._left**2 @ (1 - unfitted), 1 - 1e-9),
        )

    def try_columns(self, columns: Floats) -> tuple[Floats, Floats, Floats]:
        """Add each column in turn, free of the penalty, and choose the penalty afresh.

        Returns
        -------
        For each column: the fall in deviance, which is chi-squared with one degree of freedom if
        the column is not needed; its coefficient; and the standard error of that.
        """
        inside = self._left.T @ columns
        outside = columns - self._left @ inside
        norm = self._unfitted @ inside**2 + (outside**2).sum(axis=0) + 1e-100
        overlap = (self._unfitted * self._inside) @ inside + self._outside @ outside
        misfit = np.maximum(
            self._misfit[:, None] - overlap**2 / norm, 1e-12 * self._misfit[:, None]
        )
        deviance = self._data.size * np.log(misfit) + self._complexity[:, None]
        best = np.argmin(deviance, axis=0), np.arange(columns.shape[1])
        error = np.sqrt(misfit[best] / self._data.size / norm[best])
        return self._deviance.min() - deviance[best], overlap[best] / norm[best], error
