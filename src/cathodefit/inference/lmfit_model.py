"""The cathode models as an `lmfit.Model`, to compose and constrain like any other."""

import inspect
import operator
from collections.abc import Callable
from typing import Any

import lmfit
import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.inference.problem import IMPOSSIBLE, Block, Problem, Variable
from cathodefit.inference.search import find_optima
from cathodefit.models.parameters import PARAMETERS, parameter
from cathodefit.models.registry import SERIES, ModelSpec, model_spec
from cathodefit.spectrum import Spectrum
from cathodefit.units import Quantity, to_number

_SERIES_STARTS = {"R_ohm": 0.05, "L_cable": 1e-7, "sigma_p": 0.02}


class _Weighted(lmfit.Model):  # type: ignore[misc]
    """Modulus weights by default, which sums and products with other models keep."""

    def fit(self, data: ArrayLike, params: Any = None, weights: Any = None, **options: Any) -> Any:
        """As `lmfit.Model.fit`. `weights` is 1 / |data| unless given; pass 1 for unit weights."""
        data = np.asarray(data, dtype=complex)
        weights = 1 / np.abs(data) if weights is None else weights * np.ones(data.shape)
        options.setdefault("method", "least_squares")
        if options["method"] == "least_squares":
            # Parameters span ten decades, so steps and derivatives must be relative.
            scaling = {"x_scale": "jac", "diff_step": 1e-7}
            options["fit_kws"] = scaling | (options.get("fit_kws") or {})
        return super().fit(data, params, weights, **options)

    def __add__(self, other: Any) -> Any:
        return _Composite(self, other, operator.add)

    def __sub__(self, other: Any) -> Any:
        return _Composite(self, other, operator.sub)

    def __mul__(self, other: Any) -> Any:
        return _Composite(self, other, operator.mul)

    def __truediv__(self, other: Any) -> Any:
        return _Composite(self, other, operator.truediv)


class _Composite(_Weighted, lmfit.CompositeModel):  # type: ignore[misc]
    pass


class CathodeModel(_Weighted):
    """Impedance in ohm cm2 against the independent variable `f`, in Hz.

    The parameters have their usual names and units. Those that `cathodefit.fit` frees by default
    vary within their default ranges; the rest are fixed at the base case, J among them.
    Other keywords, such as `prefix`, go to `lmfit.Model`.
    """

    def __init__(self, model: str = "ztot", **options: Any) -> None:
        self._spec = spec = model_spec(model, to_fit=True)
        names = (*spec.parameters, *(SERIES if spec.whole else ()))
        super().__init__(_function(spec, names), independent_vars=["f"], **options)
        for name in names:
            entry, free = PARAMETERS[name], name in spec.free
            low, high = (entry.low, entry.high) if free else (entry.floor, entry.ceiling)
            value = _SERIES_STARTS.get(name, entry.base)
            self.set_param_hint(name, value=value, vary=free, min=low, max=high)

    def guess(self, data: ArrayLike, f: ArrayLike, **fixed: Quantity) -> lmfit.Parameters:
        """Parameters at the best optimum of a multi-start search in log scale.

        Keywords fix parameters, and J must be among them unless it has a hint of your own.
        """
        parameters = self.make_params()
        own = {name: parameters[self.prefix + name] for name in self._param_root_names}
        if "J" not in fixed and own["J"].value == PARAMETERS["J"].base:
            raise InputError("The current density is missing. Give it as J=..., in A/cm2.")
        for name, given in fixed.items():
            entry = parameter(name)
            if name not in own:
                raise InputError(f"{name} plays no part in {self._spec.name}. Leave it out.")
            value = entry.check(to_number(name, given, entry.unit))
            own[name].set(value, False, min(own[name].min, value), max(own[name].max, value))
        free = [name for name, each in own.items() if each.vary]
        held = {name: each.value for name, each in own.items() if not each.vary}
        variables = tuple(_variable(name, own[name].min, own[name].max) for name in free)
        spectrum = Spectrum(np.asarray(f), np.asarray(data), "ohm cm2")
        spectrum = spectrum[np.argsort(spectrum.frequency)]
        if len(spectrum) < len(free):
            raise InputError(f"{len(free)} parameters need as many points. Fix some, as h=0.1.")
        columns = {name: column for column, name in enumerate(free)}
        sigma = (1 + 1j) * np.abs(spectrum.impedance)
        block = Block("the spectrum", self._spec, spectrum, sigma, held, columns)
        best = find_optima(Problem(variables, (block,))).best if free else np.empty(0)
        for variable, x in zip(variables, best, strict=True):
            own[variable.name].value = float(variable.value(x))
        return parameters


def _variable(name: str, low: float, high: float) -> Variable:
    entry = PARAMETERS[name]
    return Variable(
        name, name, low if low > entry.floor else entry.low, min(high, 1e3 * entry.high)
    )


def _function(spec: ModelSpec, names: tuple[str, ...]) -> Callable[..., Array]:
    """lmfit reads the parameters from a signature, and its optimisers need finite values."""

    def impedance(f: ArrayLike, **values: float) -> Array:
        z = spec.impedance(f, values)
        return np.where(np.isinf(z), IMPOSSIBLE, z)

    kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
    signature = inspect.Signature([inspect.Parameter(name, kind) for name in ("f", *names)])
    impedance.__dict__["__signature__"], impedance.__name__ = signature, spec.name
    return impedance
