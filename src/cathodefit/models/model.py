"""How a model describes itself. docs/architecture.md has the recipe for a new one.

A model must give four things: its `name`, the names of its `parameters`, which of those are
`fitted` by default, and `own_impedance`. Everything else in `Model` has a default, and adds one
feature to a fit. A cell under load derives from `Cathode`, and also gives its `rate`. One without a
load derives from `Model` and leaves J out, as `blocking` does.

The membrane, the cables and the like are components (models/components.py). A model takes them by
listing them, as in `components = (OhmicResistance(), Cables())`, and an existing model by

    register(find_model("ztot").with_components(Anode(), name="ztot-anode"))

Either way it gains their parameters and their parts of the resistance and of the voltage loss.
`impedance` is then `own_impedance` passed through the components in their order, so one that
multiplies the impedance belongs last. A model that takes none may simply define `impedance`.
"""

from abc import ABC
from collections.abc import Collection, Iterator, Mapping
from copy import copy
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models.components import Component, apply_all, in_use, loss_parts
from cathodefit.models.parameter import THICKNESS, Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.records import (
    TOTAL,
    TOTAL_LOSS,
    V_CELL,
    Advice,
    Derived,
    Interior,
    Limit,
    Potential,
    Valley,
)
from cathodefit.models.values import Point, Values, as_measured
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum


class Model(ABC):
    """Anything with an impedance. A cathode under load is a `Cathode`, which knows more.

    Attributes
    ----------
    name, summary
        What --model calls it, and the phrase that follows the name in a report.
    parameters, optional
        The names of the parameters that it needs, and of those whose terms it leaves out unless
        they are stated or fitted.
    fitted
        Those that are fitted by default. A model without any can only be simulated.
    components
        What lies between it and the instrument's reading.
    new_parameters
        The descriptions that models/parameters.py lacks, or that differ from those there.
    stated
        Values that count as set by the user, unless the options say otherwise. Text such as
        `0+-0.02` is a normal prior.
    derived, compared
        The quantities of `resistances` and `characteristics`, and those of `compared_values`.
    losses
        The parts of `split_loss`. A model that has them also predicts the cell's voltage.
    also_reported
        The per-area forms of parameters that a fit reports, whether or not they were stated.
    priors
        `flat`, or `typical` for a model with more parameters than a spectrum determines.
    valleys
        The pairs of parameters that are known to trade against each other over a wide range.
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
    offered
        Whether help and messages list it among the models to fit. It can be fitted either way.
    computable
        False for a user's model in a loaded result, of which only the best curve was stored.
    costly
        It is solved numerically, so the sampler builds a fast approximation of it.
    spline_nodes
        The search may evaluate it at this many frequencies only, and interpolate the rest. It is
        0 for a model that may have sharp features, such as a resonance.
    limit_powers
        Multiplying each of these parameters by t to its power multiplies the limiting current by
        t. The first power is 1. A model that gives them also gives its `limit_margin`.
    """

    name: str
    summary = ""
    parameters: tuple[str, ...]
    optional: tuple[str, ...] = ()
    fitted: tuple[str, ...] = ()
    components: tuple[Component, ...] = ()
    new_parameters: tuple[Parameter, ...] = ()
    stated: Mapping[str, float | str] = FrozenDict()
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
    offered = True
    computable = True
    costly = False
    spline_nodes = 0
    limit_powers: Point = FrozenDict()

    def __init__(self) -> None:
        self._declare(self.components)

    def own_impedance(self, f: ArrayLike, values: Values) -> Array:
        """The impedance without the components, in ohm cm2 at `f` in Hz.

        Each of `values` is a number, or a column with a row for each set of parameters, so the
        formula must broadcast. The row of a set that has no solution is infinite. The search and
        the sampler then keep away, and `no_solution` gives the reason.
        """
        raise NotImplementedError

    def no_solution(self, values: Point) -> str:
        """Why the impedance is not finite for `values`, and what to change."""
        return "A value is extreme. Check the values and their units."

    def limit_margin(self, values: Values) -> Value:
        """ln(limiting current / current). A model gives it together with `limit_powers`."""
        raise NotImplementedError

    def resistances(self, values: Values) -> dict[str, Value]:
        """The parts that sum to `own_impedance` at zero frequency, in ohm cm2."""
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
        """Warn where a fit at one current may hide missing physics in its `free` parameters.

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
        """The static voltage loss less the overpotential, with the components' losses, in V."""
        raise NotImplementedError

    def split_loss(self, values: Values) -> dict[str, Value]:
        """The parts that sum to the static voltage loss without the components, in mV.

        Without the `kinetic` parameter in `values`, the part that depends on it is left out.
        """
        return {}

    def kinetic_order(self, values: Values) -> Value:
        """The power of the oxygen concentration that the `kinetic` parameter goes as."""
        return 1.0

    def implied_kinetics(self, values: Values, potential: Potential) -> tuple[Value, Value]:
        """ln of the `kinetic` parameter at which the static loss is as measured, and its SD."""
        raise NotImplementedError

    def compared_values(
        self, values: Values, overpotential: float | None, pt_loading: float | None
    ) -> dict[str, Value]:
        """What only a comparison shows, at `overpotential` in V and `pt_loading` in mg/cm2."""
        return {}

    def advice(self, name: str, values: Point, unknown: Collection[str], fmin: float) -> Advice:
        """How to determine the parameter `name`.

        The sweep went down to `fmin` in Hz, and left the parameters in `unknown` undetermined.
        """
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
        """Remarks on the DRT, given the results of `place_processes` and the derived quantities."""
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

    # What follows is worked out from the above.

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        """The impedance with the components, in ohm cm2 at `f` in Hz."""
        return apply_all(self.components, self.own_impedance(f, values), f, values)

    def with_components(self, *components: Component, name: str = "") -> Self:
        """A copy that has these components after its own, and perhaps another name."""
        model = copy(self)
        for cached in ("table", "on_oxygen", "quantities"):
            vars(model).pop(cached, None)
        model.name, model.components = name or self.name, self.components + components
        model._declare(components)
        return model

    def _declare(self, components: tuple[Component, ...]) -> None:
        """Add what the components declare to the model's description of itself."""
        if components and type(self).impedance is not Model.impedance:
            raise TypeError(f"To take components, {self.name} must call its formula own_impedance.")
        for each in components:
            self.parameters += tuple(x.name for x in each.parameters if x.base is not None)
            self.optional += tuple(x.name for x in each.parameters if x.base is None)
            if self.whole:  # Otherwise they were subtracted from the data.
                self.fitted = tuple(dict.fromkeys(self.fitted + each.fitted))
            # A model that does not split its own resistance or loss has no sum to add a part to.
            if each.resistance and (parts := [x for x in self.derived if x.part]):
                self.derived = tuple(dict.fromkeys([*parts, each.resistance, *self.derived]))
            if each.loss and self.losses:
                self.losses += (each.loss,)
            self.stated = FrozenDict({**each.stated, **self.stated})
            self.inductive_loop |= each.inductive_loop
            self.imperfect_cables |= each.imperfect_cables

    @cached_property
    def table(self) -> dict[str, Parameter]:
        """The description of every parameter that a fit with this model can have."""
        own = {x.name: x for x in self.new_parameters}
        taken = {x.name: x for each in self.components for x in each.parameters}
        return PARAMETERS | own | {name: x for name, x in taken.items() if name not in own}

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

    def resistance_parts(self, values: Values) -> dict[str, Value]:
        """The `resistances`, if the model has any, and those of its components, in ohm cm2."""
        if parts := self.resistances(values):
            for each in in_use(self.components, values):
                parts |= each.resistance_parts(values)
        return parts

    def derived_values(self, values: Values) -> dict[str, Value]:
        """The `quantities` that exist with these parameters, except the `voltages`."""
        parts = self.resistance_parts(values)
        found = {TOTAL.name: sum(parts.values()), **parts} if parts else {}
        return self._existing(found | self.characteristics({**values, **parts}), values)

    def voltage_values(self, values: Values, reversible: float | None) -> dict[str, Value]:
        """Those of `voltages` that exist with these parameters and a `reversible` voltage in V."""
        if found := self.split_loss(values):
            found |= {name: 1e3 * x for name, x in loss_parts(self.components, values).items()}
        found = self._existing(found, values)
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
        """The impedance to compare with the data, which also allows for an uncertain area."""
        return as_measured(self.impedance(f, values), values)
