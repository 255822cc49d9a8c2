"""The cathode models as an `lmfit.Model`, to compose and constrain like any other."""

import inspect
import operator
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import lmfit
import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array
from cathodefit.errors import InputError
from cathodefit.fitting.weighted_model import WeightedModel, warn_if_unweighted
from cathodefit.inference.measurements import IMPOSSIBLE, SpectrumMeasurement
from cathodefit.inference.optimize.search import find_optima
from cathodefit.inference.parameter_map import Sources, Variable
from cathodefit.inference.problem import Problem
from cathodefit.models.parameter import Parameter
from cathodefit.models.registry import DEFAULT_MODEL, find_model, find_parameter
from cathodefit.spectrum import Spectrum
from cathodefit.units import Quantity, to_number


class CathodeModel(WeightedModel):
    """Impedance in ohm cm2 against the independent variable `f`, in Hz.

    The parameters have their usual names and units. Those that `cathodefit.fit` frees by default
    vary within their default ranges; the rest are fixed at the base case, J among them.
    A keyword that names a parameter is its hint. Others, such as `prefix`, go to `lmfit.Model`.

    - Hints: `guess` follows `value`, `vary`, `min`, `max` and `expr`. A hinted value beyond the
      default range widens it.
    - Prefixes: keywords of `guess` and `make_params` may have the prefix or not. With
      `prefix="l_"`, `l_b` means b only beside other prefixed keywords. A composite takes full names
      only.
    - Weights are the modulus unless you pass `weights`. Sums and products keep them if the cathode
      is on the left, or a plain `lmfit.Model` is. Other composites, and loaded models, fit without
      weights and then warn: pass `weights=1 / abs(z)`.
    - `eval_uncertainty` gives the band of Re Z as its real part, and that of Im Z as its imaginary
      part. On a plain or loaded result, lmfit's own mixes the two.
    - `pickle`, `save_model` and `save_modelresult` work. Files saved by release 0.1.0 load too, and
      do not warn of missing weights. They hold bytecode, so under another Python version load them
      with `funcdefs={"ztot": CathodeModel.function("ztot")}`.
    """

    __module__ = "cathodefit"  # Saved files hold this name, which outlasts the package's layout.

    def __init__(self, model: str = DEFAULT_MODEL, **options: Any) -> None:
        function = _Impedance(model)
        hints = {name: options.pop(name) for name in function.names if name in options}
        super().__init__(function, **({"independent_vars": ["f"]} | options))
        self._knows_J = False
        for name in function.names:
            entry, free = function.model.table[name], name in function.model.fitted
            low, high = (entry.low, entry.high) if free else (entry.floor, entry.ceiling)
            value = entry.base if entry.typical is None else entry.typical
            self.param_hints[name] = {"value": value, "vary": free, "min": low, "max": high}
        for name, given in hints.items():
            if isinstance(given, lmfit.Parameter):
                hint = {key: getattr(given, key) for key in self._hint_names}
            else:
                hint = {"value": to_number(name, given, function.model.table[name].unit)}
            self.set_param_hint(self.prefix + name, **hint)

    @staticmethod
    def function(model: str = DEFAULT_MODEL) -> Callable[..., Array]:
        """The function of `f` and the parameters that the model wraps. Saved files call this."""
        return _Impedance(model)

    def set_param_hint(self, name: str, **kwargs: Any) -> None:
        """As lmfit's. A default range gives way to a value beyond it, which lmfit would clip."""
        name = self._strip_prefix(name)
        self._knows_J |= name == "J" and bool(kwargs.keys() & {"value", "expr"})
        if name in self.func.names and (value := kwargs.get("value")) is not None:
            entry, hint = self.func.model.table[name], self.param_hints.get(name, {})
            if hint.get("min") == entry.low > value:
                kwargs.setdefault("min", entry.check(value))
            if hint.get("max") == entry.high < value:
                kwargs.setdefault("max", entry.check(value))
        super().set_param_hint(self.prefix + name, **kwargs)

    def make_params(self, verbose: bool = False, **kwargs: Any) -> lmfit.Parameters:
        """As lmfit's, except that a keyword with the prefix wins over a hint too."""
        return super().make_params(verbose, **self._without_prefix(kwargs))

    def guess(self, data: ArrayLike, f: ArrayLike, **fixed: Quantity) -> lmfit.Parameters:
        """Parameters at the best optimum of a multi-start search in log scale.

        `data` is in ohm cm2 and `f` in Hz. Keywords fix parameters, and under load J must be
        among them unless it has a hint of your own. Hints and `nan_policy` apply as in `fit`.
        """
        z, frequency = np.asarray(data), np.asarray(f)
        if fixed.pop("nan_policy", self.nan_policy) == "omit" and z.shape == frequency.shape:
            kept = np.isfinite(z) & np.isfinite(frequency)
            z, frequency = z[kept], frequency[kept]
        parameters, fixed = self.make_params(), self._without_prefix(fixed)
        own = {name: parameters[self.prefix + name] for name in self.func.names}
        base = self.func.model.table["J"].base
        if "J" in own.keys() - fixed and not self._knows_J and own["J"].value == base:
            raise InputError("The current density is missing.", "Give it as J=..., in A/cm2.")
        for name, given in fixed.items():
            entry = find_parameter(name)
            if name not in own:
                raise InputError(f"{name} plays no part in {self.func.__name__}.", "Leave it out.")
            value = entry.check(to_number(name, given, entry.unit))
            own[name].set(value, False, min(own[name].min, value), max(own[name].max, value))
        parameters.update_constraints()
        self._search(Spectrum(frequency, z, "ohm cm2"), own)
        if any(each.expr for each in own.values()) and any(p.vary for p in parameters.values()):
            parameters = self.fit(z, parameters, f=frequency).params
        return parameters

    def _search(self, spectrum: Spectrum, own: Mapping[str, lmfit.Parameter]) -> None:
        """Move those that vary to the best optimum.

        The search knows no constraints. A constrained parameter is searched if it is free by
        default and held if not, and a fit from there must then apply the constraint.
        """
        model = self.func.model
        free = [
            name for name, each in own.items() if (name in model.fitted if each.expr else each.vary)
        ]
        held = {name: each.value for name, each in own.items() if name not in free}
        variables = tuple(
            _variable(model.table[name], own[name], name in model.fitted) for name in free
        )
        if model.priors == "typical":  # Without them, the best of so many parameters is absurd.
            variables = tuple(replace(each, typical=each.parameter.prior) for each in variables)
        spectrum = spectrum[np.argsort(spectrum.frequency)]
        if len(spectrum) < len(free):
            raise InputError(f"{len(free)} parameters need as many points.", "Fix some, as h=0.1.")
        columns = {name: column for column, name in enumerate(free)}
        sigma = (1 + 1j) * np.abs(spectrum.impedance)
        measured = SpectrumMeasurement(
            "the spectrum", model, Sources(model.table, held, columns), spectrum, sigma
        )
        best = find_optima(Problem(variables, (measured,))).best if free else np.empty(0)
        for variable, x in zip(variables, best, strict=True):
            if not own[variable.name].expr:
                own[variable.name].value = float(variable.value(x))

    def _strip_prefix(self, name: str) -> str:
        """As lmfit's, except that the prefix `c_` is not taken off the plain name `c_ref`."""
        stripped, known = name.removeprefix(self.prefix), self._func_allargs
        return name if name in known and stripped not in known else stripped

    def _without_prefix(self, keywords: Mapping[str, Any]) -> dict[str, Any]:
        """With the prefix `l_`, the keyword `l_b` means b only if other keywords have it too."""
        names = self.func.names
        prefixed = any(key not in names and self._strip_prefix(key) in names for key in keywords)
        return {
            self._strip_prefix(key) if prefixed or key not in names else key: each
            for key, each in keywords.items()
        }

    def _get_state(self) -> tuple[Any, ...]:
        """What lmfit saves. Each hint's name gets the prefix, since loading takes it off."""
        state, *rest = super()._get_state()
        hints = {self.prefix + name: hint for name, hint in self.param_hints.items()}
        return state | {"param_hints": hints}, *rest


def _variable(entry: Parameter, stated: lmfit.Parameter, free_by_default: bool) -> Variable:
    """Turn an lmfit parameter into a variable of the search.

    The search moves in the logarithm, so the range must be finite and lie above the floor. A
    parameter that is not `free_by_default` starts near its stated value.
    """
    floor = entry.floor
    high = stated.max if np.isfinite(stated.max) else 1e3 * max(entry.high, stated.min)
    low = stated.min if stated.min > floor else min(entry.low, floor + (high - floor) / 10)
    nominal = None if free_by_default or stated.value <= floor else stated.value
    return Variable(entry.name, entry, low, high, nominal)


class _Impedance:
    """A model's function, with the signature from which lmfit reads the parameters."""

    def __init__(self, model: str) -> None:
        self.model = find_model(model, to_fit=True)
        optional = [each for each in self.model.optional if each in self.model.fitted]
        self.names = (*self.model.parameters, *optional)
        kind = inspect.Parameter.POSITIONAL_OR_KEYWORD
        arguments = [inspect.Parameter(name, kind) for name in ("f", *self.names)]
        self.__name__, self.__signature__ = self.model.name, inspect.Signature(arguments)

    def __call__(self, f: ArrayLike, *args: float, **values: float) -> Array:
        warn_if_unweighted()
        z = self.model.impedance(f, dict(zip(self.names, args, strict=False)) | values)
        return np.where(np.isinf(z), IMPOSSIBLE, z)  # lmfit's optimisers need finite values

    def __reduce__(self) -> tuple[Any, ...]:
        """Saved as `cathodefit.CathodeModel.function(name)`: no code, and no internal name."""
        return operator.methodcaller("function", self.model.name), (CathodeModel,)
