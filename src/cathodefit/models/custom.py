"""A user's own `lmfit.Model`, described from its parameter hints and from any cathode in it.

A parameter's hinted range is searched evenly in the logarithm. A `min` of zero stands for a
millionth of `max`, or a thousandth of the hinted value if that is less. With a negative `min` the
scale is linear. A `CathodeModel` gets J and c_ref from the conditions, unless they have hints. One
of them in a sum also gives i_star and the derived quantities; the other terms are then `R_added`,
and count in the static loss as resistors. In a study, a cell's spectra share the user's parameters
by default.
"""

import math
from collections.abc import Collection, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import InputError, Notice
from cathodefit.models.lmfit_function import by_rows, cathode_of, formula, in_series, vectorised
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter, SpectrumFeatures
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.records import Advice, Derived, Limit, Potential
from cathodefit.models.registry import CUSTOM
from cathodefit.models.values import STATIC, Point, Values
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum

_CONDITIONS = ("J", "c_ref", "z")
"""A cathode's inputs that the options give. They keep their plain names under any prefix."""
_RESERVED = ("area", "current", "voltage", "overpotential", "eta_0", "i_star", "z", "nominal_area")
_ADDED = Derived("R_added", "part of the added elements", "ohm cm2", "added")
_NEAR_ZERO = 1e-6
"""A range that starts at zero is searched from this share of its upper end, or further down."""


def custom_model(source: Any) -> Model:
    """Describe an `lmfit.Model` of `f` in Hz that gives ohm cm2."""
    if "f" not in source.independent_vars:
        raise InputError(
            f"The model's independent variable is {' and '.join(source.independent_vars)}.",
            "Call it f, the frequency in Hz.",
        )
    cathodes = [each for each in source.components if cathode_of(each)]
    is_sum = len(cathodes) == 1 and cathodes[0] in in_series(source)
    return (_CathodeInSeries if is_sum else _Custom)(source, cathodes)


class _Custom(Model):
    """Any composite. Of its `cathodes`, only the parameters and the limits carry over."""

    summary = "an lmfit model of your own"

    def __init__(self, source: Any, cathodes: list[Any]) -> None:
        self.name, self._source, self._cathodes = f"{CUSTOM}{formula(source)})", source, cathodes
        self._function, self._hints = vectorised(source), source.make_params()
        self._constrained = [name for name, hint in self._hints.items() if hint.expr]
        self.derived = tuple(
            Derived(name, f"constrained to {self._hints[name].expr}", "")
            for name in self._constrained
        )
        self._ours: dict[str, str] = {}
        """For each of lmfit's names, the name in options and results."""
        described, stated = {}, dict[str, float]()
        for theirs, hint in self._hints.items():
            if not hint.expr:
                entry, untouched = self._describe(theirs, hint)
                self._ours[theirs], described[entry.name] = entry.name, entry
                self.fitted += (entry.name,) * hint.vary
                stated |= {} if hint.vary or untouched else {entry.name: float(hint.value)}
                hint.min, hint.max = -math.inf, math.inf  # or lmfit would clip what a fit tries
        self.parameters, self.new_parameters = tuple(described), tuple(described.values())
        self.stated = stated
        for model in (each.func.model for each in cathodes):
            self.priors, self.inductive_loop = model.priors, model.inductive_loop
            self.biased = model.biased

    def _describe(self, name: str, hint: Any) -> tuple[Parameter, bool]:
        """A parameter, and whether its value is only the base case that a cathode came with."""
        for element in self._cathodes:
            plain = name.removeprefix(element.prefix)
            if name in element.param_names and plain in element.func.names:
                entry = element.func.model.table[plain]
                untouched = hint.value == entry.base and plain not in element.func.model.fitted
                untouched &= not (plain == "J" and element._knows_J)
                shared = plain in _CONDITIONS and (untouched or len(self._cathodes) == 1)
                named = replace(entry, name=plain if shared else name, symbol=entry.symbol or plain)
                return _within_hints(named, hint), untouched
        if name in _RESERVED:
            raise InputError(f"cathodefit has a use for the name {name}.", "Give it a prefix.")
        return _from_hints(name, hint), False

    def _all_values(self, values: Values) -> dict[str, Value]:
        """Under lmfit's names, with the constrained ones."""
        found = {theirs: values[ours] for theirs, ours in self._ours.items()}

        def constraints(row: Values) -> list[float]:
            for name, value in row.items():
                self._hints[name].value = value
            self._hints.update_constraints()
            return [self._hints[name].value for name in self._constrained]

        if self._constrained:
            columns = by_rows(constraints, found, len(self._constrained), at_once=False).real.T
            shape = np.broadcast_shapes(*map(np.shape, found.values()))
            found |= {n: x.reshape(shape) for n, x in zip(self._constrained, columns, strict=True)}
        return found

    def _own(self, element: Any, values: Values) -> dict[str, Any]:
        """One cathode's parameters under their plain names."""
        found = self._all_values(values)
        return {name: found[element.prefix + name] for name in element.func.names}

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        return np.asarray(self._function(f, self._all_values(values)))

    def no_solution(self, values: Point) -> str:
        return "The model gives no finite impedance. Check its function and its parameter hints."

    def characteristics(self, values: Values) -> dict[str, Value]:
        found = self._all_values(values)
        return {name: found[name] for name in self._constrained}

    def limits(self, values: Point) -> Iterator[Limit]:
        for element in self._cathodes:
            yield from element.func.model.limits(self._own(element, values))

    def __reduce__(self) -> tuple[Any, ...]:
        return custom_model, (self._source,)


class _CathodeInSeries(_Custom):
    """One cathode plus other elements, which act on the static loss as resistors do."""

    def __init__(self, source: Any, cathodes: list[Any]) -> None:
        super().__init__(source, cathodes)
        self._element = cathodes[0]
        self._cathode: Model = self._element.func.model
        self._added = [vectorised(each) for each in in_series(source) if each is not cathodes[0]]
        self.kinetic, self.whole = self._cathode.kinetic, self._cathode.whole
        self.valleys = self._cathode.valleys
        self.transport_symbol = self._cathode.transport_symbol
        self.derived = (*self._cathode.derived, _ADDED, *self.derived)

    def _rest(self, f: ArrayLike, values: Values) -> Array:
        return np.asarray(sum(each(f, self._all_values(values)) for each in self._added))

    def resistances(self, values: Values) -> dict[str, Value]:
        added = {_ADDED.name: self._rest(STATIC, values).real} if self._added else {}
        return {**self._cathode.resistance_parts(self._own(self._element, values)), **added}

    def characteristics(self, values: Values) -> dict[str, Value]:
        parts = {name: values[name] for name in self._cathode.quantities if name in values}
        own = self._cathode.characteristics(self._own(self._element, values) | parts)
        return {**own, **super().characteristics(values)}

    def ohmic_loss(self, values: Values) -> Value:
        own = self._cathode.ohmic_loss(self._own(self._element, values))
        return np.asarray(own + values["J"] * self._rest(STATIC, values).real)

    def implied_kinetics(self, values: Values, potential: Potential) -> tuple[Value, Value]:
        ohmic = self.ohmic_loss(values) if potential.includes_ohmic else 0.0
        left = potential._replace(loss=potential.loss - ohmic, includes_ohmic=False)  # type: ignore[arg-type]
        return self._cathode.implied_kinetics(self._own(self._element, values), left)

    def objection(self, spectrum: Spectrum, J: float) -> Notice | None:
        return self._cathode.objection(spectrum, J)

    def advice(self, name: str, values: Point, unknown: Collection[str], fmin: float) -> Advice:
        plain = {self._ours.get(self._element.prefix + n): n for n in self._element.func.names}
        if name not in plain:
            return super().advice(name, values, unknown, fmin)
        unknown = [plain[each] for each in unknown if each in plain]
        return self._cathode.advice(plain[name], self._own(self._element, values), unknown, fmin)

    def without_transport(self, f: ArrayLike, values: Values) -> Array:
        own = self._cathode.without_transport(f, self._own(self._element, values))
        return np.asarray(own + self._rest(f, values))


def _within_hints(entry: Parameter, hint: Any) -> Parameter:
    """A cathode's parameter. An end that the hints leave at what is possible keeps its default."""
    low = hint.min if hint.min > entry.floor else entry.low
    high = hint.max if hint.max < entry.ceiling else entry.high
    if (low, high) == (entry.low, entry.high):
        return entry
    return replace(
        entry, low=low, high=high, physical_range=True, prior=None, usual=entry.usual_range
    )


def _from_hints(name: str, hint: Any) -> Parameter:
    """A parameter of the user's own. Without finite hints it has no range, and cannot be free."""
    if name in _CONDITIONS:
        return _within_hints(PARAMETERS[name], hint)
    value, low, high = float(hint.value), float(hint.min), float(hint.max)
    entry = Parameter(
        name, "parameter of your model", "", value, low, high, may_vanish=True,
        physical_range=True, usual=(-math.inf, math.inf), has_arc=True, shared="cell",
        advice=Advice("Its element does not stand out from the others",
                      phrase("fix it, or narrow its range")),
    )  # fmt: skip
    if low < 0 and (math.isfinite(low) or not hint.vary):
        width = high - low if math.isfinite(high - low) else abs(value) or 1.0
        return replace(entry, floor=max(low, -1e300), step=width / 10)
    if low == 0:
        low = min(_NEAR_ZERO * high, 1e-3 * value if value > 0 else math.inf)

    def start(features: SpectrumFeatures) -> Value:
        """Half of the starts lie near the hinted value. The others fill the range."""
        return np.where(features.between(0.1, 10) > 1, value * features.between(0.3, 3), np.nan)

    return replace(entry, low=low, start=start)
