"""An `lmfit.Model` for impedance: modulus weights, relative steps, and a band for each part."""

import inspect
import operator
import warnings
from collections.abc import Callable
from copy import copy
from types import SimpleNamespace
from typing import Any

import lmfit
import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array

_RELATIVE_STEPS = {"x_scale": "jac", "diff_step": 1e-7}
"""Parameters span ten decades, so the steps and derivatives of least_squares must be relative."""


class ImpedanceResult(lmfit.model.ModelResult):  # type: ignore[misc]
    """What `WeightedModel.fit` returns."""

    # Pickles find the class by this name, which outlasts the layout of the package.
    __module__, __qualname__ = "cathodefit", "CathodeModel._Result"

    def least_squares(self, *args: Any, **options: Any) -> Any:
        return super().least_squares(*args, **(_RELATIVE_STEPS | self.kws | options))

    def eval_uncertainty(self, *args: Any, **options: Any) -> Array:
        """As lmfit's. The real part is the band of Re Z, and the imaginary part that of Im Z."""
        # lmfit takes the complex root of var(Re) + i var(Im), which mixes the two. So it is shown
        # a real model, whose values are the two parts in turn.
        model = self.model
        real: Any = copy(self)

        def parts(z: ArrayLike) -> Array:
            return np.array(z, dtype=complex, ndmin=1).view(float)

        def components(**given: Any) -> dict[str, Array]:
            zero = np.zeros_like(model.eval(**given))
            return {key: parts(z + zero) for key, z in model.eval_components(**given).items()}

        keys = self.eval_components()
        real.model = SimpleNamespace(
            eval=lambda params, **given: parts(model.eval(params, **given)),
            eval_components=components,
            components=[SimpleNamespace(prefix=key, _name=key) for key in keys],
        )
        self.dely = lmfit.model.ModelResult.eval_uncertainty(real, *args, **options).view(complex)
        if hasattr(real, "dely_comps"):  # not without standard errors
            self.dely_predicted = real.dely_predicted.view(complex)
            self.dely_comps = {key: each.view(complex) for key, each in real.dely_comps.items()}
        return np.asarray(self.dely)


def _operators(op: Callable[[Any, Any], Any]) -> tuple[Any, Any]:
    """`self op other` and `other op self`. Python prefers the second to that of a base class."""
    return (
        lambda self, other: _Composite(self, other, op),
        lambda self, other: _Composite(other, self, op),
    )


class WeightedModel(lmfit.Model):  # type: ignore[misc]
    """Modulus weights by default, which sums and products with other models keep."""

    _Result = ImpedanceResult
    __add__, __radd__ = _operators(operator.add)
    __sub__, __rsub__ = _operators(operator.sub)
    __mul__, __rmul__ = _operators(operator.mul)
    __truediv__, __rtruediv__ = _operators(operator.truediv)

    def fit(
        self, data: ArrayLike, params: Any = None, weights: Any = None,
        method: str = "least_squares", iter_cb: Any = None, scale_covar: bool = True,
        verbose: bool = False, fit_kws: dict[str, Any] | None = None, *args: Any, **options: Any,
    ) -> Any:  # fmt: skip
        """As `lmfit.Model.fit`. `weights` is 1 / |data| unless given; pass 1 for unit weights."""
        data = np.asarray(data, dtype=complex)
        weights = 1 / np.abs(data) if weights is None else np.asarray(weights) * np.ones(data.shape)
        if "f" in options:
            options["f"] = np.asarray(options["f"])  # nan_policy="omit" cannot mask a list
        own = fit_kws or {}
        steps = _RELATIVE_STEPS if method.lower().startswith("least_s") else {}
        result = super().fit(
            data, params, weights, method, iter_cb, scale_covar, verbose, steps | own,
            *args, **options,
        )  # fmt: skip
        # lmfit hands `kws` to any later optimiser, and that of conf_interval has no such steps.
        result.kws = {key: x for key, x in result.kws.items() if key in own or key not in steps}
        result.__class__ = ImpedanceResult
        return result


class _Composite(WeightedModel, lmfit.CompositeModel):  # type: ignore[misc]
    def __init__(self, left: Any, right: Any, op: Callable[[Any, Any], Any]) -> None:
        super().__init__(left, right, op)
        if left.nan_policy == "raise":  # lmfit asks only the left side
            self.nan_policy = right.nan_policy

    def __reduce__(self) -> tuple[Any, ...]:
        """Without `func`, a local placeholder of lmfit's that cannot be pickled."""
        state = {key: each for key, each in vars(self).items() if key != "func"}
        return self.op, (self.left, self.right), state


def warn_if_unweighted() -> None:
    """Call this from a model function, which is all that is ours in a plain lmfit model.

    `load_model` builds such a model, and so does another subclass on the left of a sum. lmfit
    tells the function nothing about the fit, so the weights are looked up among its callers.
    """
    frame = inspect.currentframe()
    frame = frame and frame.f_back and frame.f_back.f_back
    while frame and frame.f_globals is vars(lmfit.model):
        if frame.f_code is lmfit.model.ModelResult.fit.__code__:
            if frame.f_locals["self"].weights is None:
                warnings.warn(
                    "This is a plain lmfit model, loaded from a file or with another kind of model "
                    "on its left, so it fits without the modulus weights of CathodeModel. Pass "
                    "weights=1 / abs(data), or an array of ones for unit weights.",
                    stacklevel=2,
                )
            return
        frame = frame.f_back
