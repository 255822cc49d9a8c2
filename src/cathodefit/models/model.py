"""How a model describes itself. docs/architecture.md has the recipe for a new one.

Values come as numbers or as columns, one row for each set, so `impedance` must broadcast. A row
with no solution is infinite, and `no_solution` gives the reason. A slow model sets `costly`, and
the sampler emulates it; with a limiting current it also gives `limit_margin` and `limit_powers`.
`rate` and `ohmic_loss` tie i_star to a voltage, and `losses` with `split_loss` predict the voltage.
A spectrum without a load derives from `Model` and leaves J out, as `blocking` does.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Iterator, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models.advice import Advice
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.records import (
    TOTAL,
    TOTAL_LOSS,
    V_CELL,
    Derived,
    Interior,
    Limit,
    Potential,
    Valley,
)
from cathodefit.models.values import Point, Values, as_measured
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum

STATIC = 1e-8
"""A frequency far below every process, in Hz."""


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
    spline_nodes
        From so many frequencies a spline gives its curve closely enough to search on. It is 0 for
        a model that may have sharp features, such as a resonance.
    limit_powers
        Multiplying each of these parameters by t to its power multiplies the limiting current by
        t. The first power is 1. A model that gives them also gives its `limit_margin`.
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
    spline_nodes = 0
    limit_powers: Point = FrozenDict()

    @abstractmethod
    def impedance(self, f: ArrayLike, values: Values) -> Array:
        """In ohm cm2 at `f` in Hz, with a row for each set of `values`.

        It is infinite for a set that has no solution. The search and the sampler then keep away.
        """

    def no_solution(self, values: Point) -> str:
        """Why the impedance is not finite for `values`, and what to change."""
        return "A value is extreme. Check the values and their units."

    def limit_margin(self, values: Values) -> Value:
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

    def advice(self, name: str, values: Point, unknown: Collection[str], fmin: float) -> Advice:
        """What would determine `name`, after a sweep down to `fmin` Hz left these `unknown`."""
        entry = self.table[name]
        if not entry.advice:
            return Advice("", phrase("measure the {} and give it with {set}", entry.meaning))
        return Advice.from_sentence(entry.advice) if isinstance(entry.advice, str) else entry.advice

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
