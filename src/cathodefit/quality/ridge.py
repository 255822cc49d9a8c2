"""Linear least squares with a ridge penalty whose strength the data choose."""

import numpy as np
from scipy.linalg import svd

from cathodefit._types import Floats

_PENALTIES = np.logspace(-15, 0, 61)  # as shares of the largest squared singular value


class Ridge:
    """Data with equal Gaussian noise, and coefficients with equal Gaussian priors.

    The penalty is the ratio of the two variances. It maximises the marginal likelihood, with the
    noise variance profiled out, and one decomposition serves all the penalties tried.
    """

    def __init__(self, design: Floats, data: Floats) -> None:
        self._left, self._singular, self._right = svd(
            design, full_matrices=False, check_finite=False, lapack_driver="gesvd"
        )
        # The data split into what the columns can reach, by singular vector, and the rest.
        self._inside = self._left.T @ data
        self._outside = data - self._left @ self._inside
        penalty = _PENALTIES[:, None] * self._singular[0] ** 2
        # For each penalty, the share of each singular component that the fit leaves.
        unfitted = penalty / (self._singular**2 + penalty)
        misfit = unfitted @ self._inside**2 + self._outside @ self._outside + 1e-200
        best = np.argmin(data.size * np.log(misfit) - np.log(unfitted).sum(axis=1))
        self._unfitted, self._misfit = unfitted[best], misfit[best]

    def solve(self) -> tuple[Floats, Floats, Floats]:
        """Fit at the best penalty: the coefficients, and each datum's residual and leverage."""
        unfitted = self._unfitted
        gain = (1 - unfitted) / np.maximum(self._singular, 1e-200)
        residual = self._outside + self._left @ (unfitted * self._inside)
        leverage = np.minimum(self._left**2 @ (1 - unfitted), 1 - 1e-9)
        return self._right.T @ (gain * self._inside), residual, leverage

    def try_columns(self, columns: Floats, slack: float = 1.0) -> tuple[Floats, Floats, Floats]:
        """Add each column in turn, free of the penalty.

        The other coefficients get `slack` times their prior variance, so that a column does not
        seem needed merely because the prior is too narrow somewhere.

        Returns
        -------
        For each column: the fall in deviance, which is chi-squared with one degree of freedom if
        the column is not needed; its coefficient; and the standard error of that.
        """
        inside = self._left.T @ columns
        outside = columns - self._left @ inside
        unfitted = self._unfitted / (self._unfitted + slack * (1 - self._unfitted))
        norm = unfitted @ inside**2 + (outside**2).sum(axis=0) + 1e-100
        overlap = (unfitted * self._inside) @ inside + self._outside @ outside
        left = np.maximum(1 - overlap**2 / norm / self._misfit, 1e-12)
        size = self._outside.size
        return -size * np.log(left), overlap / norm, np.sqrt(left * self._misfit / size / norm)
