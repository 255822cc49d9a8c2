"""Evaluating an `lmfit.Model` for many sets of parameters at once, as the search and sampler do."""

import math
import operator
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import InputError
from cathodefit.models.model import Model
from cathodefit.models.values import Values

_SIGNS = {operator.add: "+", operator.sub: "-", operator.mul: "*", operator.truediv: "/"}


def cathode_of(element: Any) -> Model | None:
    """The model behind a `CathodeModel`; None for any other element."""
    model = getattr(element.func, "model", None)
    return model if isinstance(model, Model) else None


def formula(source: Any, outer: Any = None) -> str:
    """Like `contact + ztot`. `outer` is the operator of the composite that holds `source`."""
    if not hasattr(source, "op"):
        return str(getattr(source.func, "__name__", "function"))
    left, right = formula(source.left, source.op), formula(source.right, source.op)
    text = f"{left} {_SIGNS.get(source.op, 'with')} {right}"
    return text if outer in (None, operator.add) else f"({text})"


def in_series(source: Any) -> list[Any]:
    """The terms of a sum."""
    if getattr(source, "op", None) is operator.add:
        return in_series(source.left) + in_series(source.right)
    return [source]


def vectorised(source: Any) -> Callable[[ArrayLike, Values], Array]:
    """The impedance as a function of f and of all parameters, under lmfit's names."""
    if hasattr(source, "op"):
        left, right = vectorised(source.left), vectorised(source.right)
        return lambda f, values: source.op(left(f, values), right(f, values))
    if model := cathode_of(source):
        names = source.func.names
        return lambda f, values: model.impedance(f, {n: values[source.prefix + n] for n in names})
    broadcasts: list[bool] = []

    def evaluate(f: ArrayLike, values: Values) -> Array:
        f, own = np.asarray(f, dtype=float), {name: values[name] for name in source.param_names}
        if not broadcasts:
            broadcasts.append(_broadcasts(source, own))
        found = by_rows(lambda row: source.eval(f=f.ravel(), **row), own, f.size, broadcasts[0])
        return found.reshape(np.broadcast_shapes(f.shape, *map(np.shape, own.values())))

    return evaluate


def by_rows(function: Callable[[Values], Any], values: Values, width: int, at_once: bool) -> Array:
    """`width` complex numbers for each set of `values`, from one call or from one for each set."""
    columns = [each.reshape(-1, 1) for each in np.broadcast_arrays(0.0, *values.values())]
    found = np.full((len(columns[0]), width), math.inf, dtype=complex)
    if at_once:
        found[:] = function(dict(zip(values, columns[1:], strict=True)))
    for index, row in enumerate(() if at_once else np.hstack(columns)):
        with suppress(ArithmeticError):  # Such a set has no solution.
            found[index] = function(dict(zip(values, row[1:], strict=True)))
    return found


def _broadcasts(element: Any, values: Values) -> bool:
    """Does one call with columns give what a call for each set gives? That is far faster."""
    f = np.geomspace(0.01, 1e4, 5)
    trial: dict[str, Value] = {
        name: np.ravel(each)[0] * np.array([[1.0], [0.9]]) for name, each in values.items()
    }

    def run(at_once: bool) -> Array:
        return by_rows(lambda row: element.eval(f=f, **row), trial, f.size, at_once)

    try:
        expected = run(at_once=False)
    except Exception as error:  # The user's function may raise anything.
        raise InputError(
            f"The model function {formula(element)} fails: {error!r}.",
            "It must take an array f, in Hz, and return one impedance for each frequency.",
        ) from error
    with suppress(Exception):
        return np.allclose(run(at_once=True), expected, rtol=1e-10, atol=0)
    return False
