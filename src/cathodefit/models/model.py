"""How a model describes itself. docs/architecture.md has the recipe for a new one.

Values come as numbers or as columns, one row for each set, so `impedance` must broadcast. A row
with no solution is infinite, and `no_solution` gives the reason. A slow model sets `costly`, and
the sampler emulates it; with a limiting current it also gives `headroom` and `limit_powers`. `rate`
and `ohmic_loss` tie i_star to a voltage, and `losses` with `split_loss` predict the voltage. A
spectrum without a load derives from `Model` and leaves J out, as `blocking` does.
"""

import inspect
import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.per_area import per_volume
from cathodefit.spectrum import Spectrum

Values = Mapping[str, Value]
"""Parameters by name, each in its own unit: numbers, or columns with a row for each set."""
Point = Mapping[str, float]
"""One set of parameters."""

STATIC = 1e-8
"""A frequency far below every process, in Hz."""


class Derived(NamedTuple):
    """A quantity that follows from the parameters.

    Attributes
    ----------
    part
        For a part of the zero-frequency resistance: the process, as figures label it.
    arc
        For the frequency of a process: the name of that process's resistance.
    needs_arc
        Its formula gives a number even where the data show no arc.
    of
        The parameters behind it, unless it changes with the load whatever they do.
    restates
        A quantity whose ratio between two cells says the same.
    needs_air
        It does not exist on pure oxygen.
    loss
        For a part of the static voltage loss: the process, as figures label it. Such a part counts
        as measured only if the parameters in `of` do.
    """

    name: str
    meaning: str
    unit: str
    part: str = ""
    arc: str = ""
    needs_arc: bool = False
    of: tuple[str, ...] = ()
    restates: str = ""
    needs_air: bool = False
    loss: str = ""


TOTAL = Derived("R_total", "resistance at zero frequency", "ohm cm2")
V_CELL = Derived("V_cell", "voltage of one cell, as the model predicts it", "V")
TOTAL_LOSS = Derived("loss_total", "whole voltage loss, from the reversible voltage", "mV")


class Limit(NamedTuple):
    """A limit of the model that has been passed: `measure` has reached `value`.

    `uneven` says what it biases more in one cell than in another. Far beyond it, the quantities
    in `rough` keep only their order of magnitude.
    """

    notice: Notice
    measure: str
    value: float
    uneven: str = ""
    rough: tuple[str, ...] = ()


class Valley(NamedTuple):
    """Two parameters that one spectrum lets trade against each other, and what would part them."""

    first: str
    second: str
    remedy: str


class Potential(NamedTuple):
    """A measured voltage loss of one cell and its standard deviation, in V.

    `concentration` is this spectrum's c_ref over the one that i_star refers to. `model_error`
    is the standard deviation in V by which the model may miss a loss that is measured exactly.
    """

    loss: float
    sd: float
    includes_ohmic: bool
    concentration: float = 1.0
    model_error: float = 0.0

    @property
    def tolerance(self) -> float:
        """The standard deviation of the model's loss less the measured one, in V."""
        return math.hypot(self.sd, self.model_error)


class Interior(NamedTuple):
    """The steady state inside a cell. The tables have a row for each `z` and a column for each `x`.

    Attributes
    ----------
    x, z
        From the membrane at 0 to the GDL at 1, and from the air inlet at 0 to the outlet at 1.
    rate, overpotential, oxygen
        The tables: the reaction rate in A/cm2, whose mean over x is the current; the overpotential
        in V, less that at the membrane at the inlet; and the concentration over c_ref.
    current, channel_oxygen
        At each z: the current density in A/cm2, and the channel's concentration over c_ref.
    """

    x: Array
    z: Array
    rate: Array
    overpotential: Array
    oxygen: Array
    current: Array
    channel_oxygen: Array


class Model(ABC):
    """Anything with an impedance. A cathode under load is a `Cathode`, which knows more.

    Attributes
    ----------
    name, summary
        What --model calls it, and the phrase that follows the name in a report.
    parameters, optional
        The names that `impedance` needs, and the terms that it leaves out unless they are given.
    fitted
        Those that are fitted by default. A model without any can only be simulated.
    new_parameters
        Descriptions that the common table lacks, or that replace its own.
    stated
        Values that count as set by the user, unless the options say otherwise.
    derived, compared
        The quantities of `resistances` and `characteristics`, and those of `compared_values`.
    losses
        The parts of `split_loss`. A model that has them also predicts the cell's voltage.
    also_reported
        The per-area forms of parameters that a fit reports, whether or not they were stated.
    priors
        `flat`, or `typical` for a model with more parameters than a spectrum determines.
    valleys
        The trades that are known to leave a long row of optima.
    inductive_loop, imperfect_cables
        It describes a low-frequency inductive loop, or cables that are not an ideal inductance.
        That is then no reason to cut points off, or to warn.
    has_arcs
        Its spectrum closes in arcs, so that a distribution of relaxation times describes it.
    kinetic
        The parameter that cancels out of the impedance, and that a measured potential gives.
    whole
        It describes a spectrum as measured, and not one from which parts were subtracted.
    better
        The model to advise where this one misses the data, and to fit beside it as a check.
    successor
        The model to advise for a cell that is outside this one's limits.
    biased
        The parameters that its simplifications bias even within its limits.
    on_nitrogen
        The model of the same catalyst layer on nitrogen, if there is one. A plan may suggest it.
    transport_symbol
        The subscript of the oxygen transport impedance, if `without_transport` is defined.
    thickness_matters
        Why a wrong catalyst layer thickness does more than rescale other parameters, if it does.
    computable
        False if all that is left of it is a stored curve.
    costly
        It is solved numerically, so that it pays the sampler to emulate it.
    limit_powers
        Multiplying each of these parameters by t to its power multiplies the limiting current by
        t. The first power is 1. A model that gives them also gives its `headroom`.
    """

    name: str
    summary = ""
    parameters: tuple[str, ...]
    optional: tuple[str, ...] = ()
    fitted: tuple[str, ...] = ()
    new_parameters: tuple[Parameter, ...] = ()
    stated: Point = FrozenDict()
    derived: tuple[Derived, ...] = ()
    compared: tuple[Derived, ...] = ()
    losses: tuple[Derived, ...] = ()
    also_reported: tuple[str, ...] = ()
    priors = "flat"
    valleys: tuple[Valley, ...] = ()
    inductive_loop = False
    imperfect_cables = False
    has_arcs = True
    kinetic = ""
    whole = True
    better = ""
    successor = ""
    biased: tuple[str, ...] = ()
    on_nitrogen = ""
    transport_symbol = ""
    thickness_matters = ""
    computable = True
    costly = False
    limit_powers: Point = FrozenDict()

    @abstractmethod
    def impedance(self, f: ArrayLike, values: Values) -> Array:
        """In ohm cm2 at `f` in Hz, with a row for each set of `values`.

        It is infinite for a set that has no solution. The search and the sampler then keep away.
        """

    def no_solution(self, values: Point) -> str:
        """Why the impedance is not finite for `values`, and what to change."""
        return "A value is extreme. Check the values and their units."

    def headroom(self, values: Values) -> Value:
        """The logarithm of the limiting current over the current."""
        raise NotImplementedError

    def resistances(self, values: Values) -> dict[str, Value]:
        """The parts that sum to the zero-frequency resistance, in ohm cm2."""
        return {}

    def characteristics(self, values: Values) -> dict[str, Value]:
        """The other derived quantities. `values` holds the resistances too."""
        return {}

    def limits(self, values: Point) -> Iterator[Limit]:
        """The limits of validity that `values` lie beyond."""
        return iter(())

    def ambiguities(
        self, values: Point, free: Collection[str], *, misfit: float
    ) -> Iterator[Notice]:
        """Warnings that the `free` parameters may stand in for what it lacks, at one current.

        `misfit` is the rms share of |Z| by which the fit misses the data beyond their noise, or 0.
        """
        return iter(())

    def unphysical(self, values: Point) -> Iterator[Notice]:
        """Warnings about a simulated state that the equations allow, but no cell reaches."""
        return iter(())

    def objection(self, spectrum: Spectrum, J: float) -> Notice | None:
        """Why the model does not apply at all to a spectrum in ohm cm2, taken at `J` in A/cm2."""
        return None

    def ohmic_loss(self, values: Values) -> Value:
        """The part of the static voltage loss that is no overpotential, in V."""
        raise NotImplementedError

    def split_loss(self, values: Values) -> dict[str, Value]:
        """The parts that sum to the static voltage loss, in mV.

        Without the `kinetic` parameter in `values`, the part that depends on it is left out.
        """
        return {}

    def implied_kinetics(self, values: Values, potential: Potential) -> tuple[Value, Value]:
        """ln of the `kinetic` parameter at which the static loss is as measured, and its SD."""
        raise NotImplementedError

    def compared_values(
        self, values: Values, overpotential: float | None, pt_loading: float | None
    ) -> dict[str, Value]:
        """What only a comparison shows, at `overpotential` in V and `pt_loading` in mg/cm2."""
        return {}

    def advice(self, name: str, values: Point, unknown: Collection[str], fmin: float) -> str:
        """What would determine `name`, after a sweep down to `fmin` Hz left these `unknown`."""
        entry = self.table[name]
        return entry.advice or f"Measure the {entry.meaning} and give it with --set"

    def place_processes(
        self, frequencies: Mapping[str, float | None], values: Values,
        known: Mapping[str, float | None],
    ) -> dict[str, float | None]:  # fmt: skip
        """Where each process peaks in the DRT, in Hz, given the `frequencies` of the arcs.

        `known` holds the derived quantities. Both have None for what is not determined.
        """
        return dict(frequencies)

    def remarks(self, placed: Point, known: Mapping[str, float | None]) -> Iterator[str]:
        """What a reader of the DRT should know about the `placed` processes."""
        return iter(())

    def without_transport(self, f: ArrayLike, values: Values) -> Array:
        """The impedance with oxygen transport switched off, in ohm cm2."""
        raise NotImplementedError

    def interior(self, values: Point) -> Interior | None:
        """The steady state through the catalyst layer and along the channel, if it is resolved."""
        return None

    def load_code(self) -> None:
        """Load compiled code now, if it is on disk, so that the first call need not wait."""
        return

    def refined(self) -> "Model":
        """The same model on a mesh twice as fine. One without a mesh returns itself."""
        return self

    # What follows is worked out from the above, and no model overrides it.

    @cached_property
    def table(self) -> dict[str, Parameter]:
        """The description of every parameter that a fit with this model can have."""
        return PARAMETERS | {each.name: each for each in self.new_parameters}

    @property
    def loaded(self) -> bool:
        """Whether it describes a cell that delivers a current."""
        return "J" in self.parameters

    @cached_property
    def on_oxygen(self) -> Point:
        """The parameters that play no part on pure oxygen, at values that switch them off."""
        own = ((name, x.on_oxygen) for name, x in self.table.items() if name in self.parameters)
        return FrozenDict({name: value for name, value in own if value is not None})

    def is_on_oxygen(self, values: Values) -> bool:
        """Whether `values` are those of a spectrum on pure oxygen."""
        off = self.on_oxygen.items()
        return bool(off) and all(name in values and np.all(values[name] == x) for name, x in off)

    def takes(self, name: str) -> bool:
        """Whether `name` is one of its parameters, or can be stated in the place of one."""
        own = {*self.parameters, *self.optional, self.kinetic}
        replaced = self.table[name].replaces if name in self.table else ""
        return name in own or bool(replaced and {replaced, THICKNESS} <= own)

    @cached_property
    def quantities(self) -> dict[str, Derived]:
        """The derived quantities by name, with the total resistance first."""
        return {each.name: each for each in (TOTAL, *self.derived, *self.voltages)}

    @property
    def voltages(self) -> tuple[Derived, ...]:
        """The cell's voltage, its whole loss and the parts of that, if the model gives them."""
        return (V_CELL, TOTAL_LOSS, *self.losses) if self.losses else ()

    def derived_values(self, values: Values) -> dict[str, Value]:
        """Those of `quantities` that exist with these parameters, but for the `voltages`."""
        parts = self.resistances(values)
        found = {TOTAL.name: sum(parts.values()), **parts} if parts else {}
        return self._existing(found | self.characteristics({**values, **parts}), values)

    def voltage_values(self, values: Values, reversible: float | None) -> dict[str, Value]:
        """Those of `voltages` that exist with these parameters and a `reversible` voltage in V."""
        found = self._existing(self.split_loss(values), values)
        if found and reversible is not None and self.kinetic in values:
            total = sum(found.values())
            return {V_CELL.name: reversible - total / 1e3, TOTAL_LOSS.name: total, **found}
        return found

    def _existing(self, found: dict[str, Value], values: Values) -> dict[str, Value]:
        """In the order of `quantities`, and on pure oxygen without those that need air."""
        if self.is_on_oxygen(values):
            absent = {name for name, each in self.quantities.items() if each.needs_air}
            found = {name: each for name, each in found.items() if name not in absent}
        return {name: found[name] for name in self.quantities if name in found}

    def predict(self, f: ArrayLike, values: Values) -> Array:
        """The impedance as the data show it."""
        return as_measured(self.impedance(f, values), values)


def as_measured(impedance: Array, values: Values) -> Array:
    """Ohms were converted with `nominal_area`. Where the true area differs, so do the data."""
    if "nominal_area" in values:
        return np.asarray(impedance * (values["nominal_area"] / values["area"]))
    return impedance


def with_current_density(values: dict[str, Value]) -> dict[str, Value]:
    """Add J where it follows from a current and an area, and what follows from per-area values."""
    values = values | per_volume(values)
    if "J" in values or "current" not in values:
        return values
    return {**values, "J": values["current"] / values["area"]}


def call(function: Callable[..., Array], values: Values, *args: ArrayLike) -> Array:
    """Call a model function with those of `values` that it takes."""
    return function(*args, **{name: values[name] for name in keywords(function) if name in values})


@cache
def keywords(function: Callable[..., Array]) -> tuple[str, ...]:
    """The names of a model function's parameters."""
    arguments = inspect.signature(function).parameters.values()
    return tuple(each.name for each in arguments if each.kind is each.KEYWORD_ONLY)
