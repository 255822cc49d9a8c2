"""What lies between the cathode and the instrument's reading: components that any model can take.

A new one is one subclass of `Component`. models/model.py says how a model takes it.
"""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._frozen import FrozenDict
from cathodefit._types import Array, Value
from cathodefit.models._gdl import laplace
from cathodefit.models._special import constant_phase, line_remainder
from cathodefit.models.parameter import Parameter, Typical
from cathodefit.models.parameters import PARAMETERS, EitherSign
from cathodefit.models.records import Advice, Derived
from cathodefit.models.values import STATIC, Values
from cathodefit.phrases import phrase

_F_CABLE = 1e3
"""In Hz. Here the cables have the modulus of an ideal inductance, whatever their exponent."""
_LOWER = phrase("extend the sweep to lower frequencies")
_HIGHER = phrase("extend the sweep to higher frequencies")


class Component:
    """Something that changes a model's impedance, usually by lying in series with it.

    A subclass gives its `parameters`, and either `impedance` or, if it does not add, `apply`.
    In every method `f` is in Hz, impedances are in ohm cm2, and `values` holds all of the model's
    parameters, as numbers or as columns.

    Attributes
    ----------
    parameters
        Their descriptions. If the first has no `base`, the component is left out unless that
        parameter is stated or fitted.
    resistance, loss
        How to report its part of the zero-frequency resistance and of the static voltage loss,
        if it has one. By default both follow from `impedance`.
    stated
        As for `Model`. It is how a parameter of either sign gets a normal prior.
    inductive_loop, imperfect_cables
        As for `Model`: it describes such points, so they are not cut off.
    summed_first
        It only adds, and is summed with its neighbours of that kind before they are added to Z.
        This changes nothing but the rounding, and keeps that as in earlier releases.
    """

    parameters: tuple[Parameter, ...]
    resistance: Derived | None = None
    loss: Derived | None = None
    stated: Mapping[str, float | str] = FrozenDict()
    inductive_loop = False
    imperfect_cables = False
    summed_first = False

    @property
    def fitted(self) -> tuple[str, ...]:
        """The names of the parameters that are fitted by default: all, unless a subclass says."""
        return tuple(each.name for each in self.parameters)

    def impedance(self, f: Array, values: Values) -> Value:
        """What it adds in series."""
        raise NotImplementedError

    def apply(self, Z: Array, f: Array, values: Values) -> Array:
        """The impedance with this component, given the impedance `Z` without it."""
        return Z + self.impedance(f, values)

    def resistance_parts(self, values: Values) -> dict[str, Value]:
        """Its `resistance` by name, in ohm cm2."""
        return {self.resistance.name: self._static(values)} if self.resistance else {}

    def loss_parts(self, values: Values) -> dict[str, Value]:
        """Its `loss` by name, in V."""
        return {self.loss.name: values["J"] * self._static(values)} if self.loss else {}

    def _static(self, values: Values) -> Value:
        return self.impedance(np.asarray(STATIC), values).real


def in_use(components: Iterable[Component], values: Values) -> list[Component]:
    """The components whose first parameter has a value."""
    return [each for each in components if each.parameters[0].name in values]


def apply_all(components: Iterable[Component], Z: Array, f: ArrayLike, values: Values) -> Array:
    """Pass the impedance `Z` through the components in use, in their order."""
    f, series = np.asarray(f, dtype=float), np.zeros(())
    for each in in_use(components, values):
        if each.summed_first:
            series = each.apply(series, f, values)
        else:
            Z, series = each.apply(Z + series, f, values), np.zeros(())
    return np.asarray(Z + series)


def loss_parts(components: Iterable[Component], values: Values) -> dict[str, Value]:
    """The static voltage losses of the components in use, by name and in V."""
    parts: dict[str, Value] = {}
    for each in in_use(components, values):
        parts |= each.loss_parts(values)
    return parts


class OhmicResistance(Component):
    """The membrane and the contacts."""

    parameters = (PARAMETERS["R_ohm"],)
    resistance = Derived(
        "R_ohmic", "ohmic part", "ohm cm2", "ohmic", of=("R_ohm",), restates="R_ohm"
    )
    loss = Derived("loss_ohmic", "ohmic loss", "mV", loss="ohmic", of=("R_ohm",))
    summed_first = True

    def impedance(self, f: Array, values: Values) -> Value:
        return values["R_ohm"]


class Cables(Component):
    """The leads, as an ideal inductance."""

    parameters = (PARAMETERS["L_cable"],)
    summed_first = True

    def impedance(self, f: Array, values: Values) -> Value:
        return laplace(f) * values["L_cable"]


class ConstantPhaseCables(Component):
    """The leads, as an inductance whose impedance goes as a power of the frequency.

    Eddy currents take the exponent below one. Coupling between the current and the sense leads,
    which makes Re Z fall at the highest frequencies, takes it above.
    """

    parameters = (
        # With an exponent it is not the L_cable of ideal cables, and so is never shared with that.
        replace(PARAMETERS["L_cable"], shared="none"),
        Parameter(
            "n_cable", "exponent of the cable inductance", "", 1.0, 0.5, 1.5, ceiling=2.0,
            physical_range=True, start=lambda c: c.between(0.8, 1.1), omit_rank=8,
            prior=Typical(1, 1.15), advice=PARAMETERS["L_cable"].advice),
    )  # fmt: skip
    imperfect_cables = True
    summed_first = True

    def impedance(self, f: Array, values: Values) -> Value:
        return values["L_cable"] * constant_phase(f, _F_CABLE, values.get("n_cable", 1.0))


class LossyCables(Component):
    """The leads, as an inductance and a resistance that grows as the square of the frequency.

    The current leads couple into the sense leads, so both can have either sign. Their priors are
    as wide as a cell of 280 cm2 needs. Those of a smaller one could be narrower.
    """

    parameters = (
        EitherSign(
            "R_cable", "cable resistance at 1 kHz", "ohm cm2", 0.0, -1.0, 1.0, floor=-1e3,
            ceiling=1e3, step=1e-3, quoted_in="mohm cm2", example="1mohm*cm2", symbol="R_cable",
            shared="cell", steady=True, omit_rank=8, advice=PARAMETERS["L_cable"].advice),
        EitherSign(
            "L_cable", "cable inductance", "H cm2", None, -1e-3, 1e-3, floor=-1.0, ceiling=1.0,
            step=1e-6, typical=2e-7, shared="cell", steady=True, omit_rank=3,
            advice=PARAMETERS["L_cable"].advice),
    )  # fmt: skip
    stated = FrozenDict({"L_cable": "0+-8e-6", "R_cable": "0+-0.02"})

    def impedance(self, f: Array, values: Values) -> Value:
        return laplace(f) * values.get("L_cable", 0.0) + values["R_cable"] * (f / _F_CABLE) ** 2


class AnodeArc(Component):
    """The hydrogen electrode, as one small and fast arc."""

    parameters = (
        Parameter(
            "R_anode", "resistance of the anode", "ohm cm2", 0.0, 1e-6, 1.0, may_vanish=True,
            typical=0.002, quoted_in="mohm cm2", example="2mohm*cm2", symbol="R_anode",
            start=lambda c: c.between(5e-4, 0.01), shared="cell", omit_rank=7,
            prior=Typical(0.002, 3),
            advice=Advice("The anode's arc does not stand out", _HIGHER,
                          phrase("or leave it out with {set:R_anode=0}"))),
        Parameter(
            "tau_anode", "time constant of the anode", "s", 1e-4, 1e-6, 0.01, symbol="tau_anode",
            example="0.1ms", start=lambda c: c.between(3e-5, 3e-4), shared="cell", omit_rank=8,
            prior=Typical(1e-4, 3), advice=Advice("The anode's arc does not stand out", _HIGHER)),
    )  # fmt: skip
    resistance = Derived(
        "R_anodic", "anode part", "ohm cm2", "anode", of=("R_anode",), restates="R_anode"
    )
    loss = Derived("loss_anode", "loss at the anode", "mV", loss="anode", of=("R_anode",))

    def impedance(self, f: Array, values: Values) -> Value:
        return values["R_anode"] / (1 + laplace(f) * values.get("tau_anode", 1e-4))


class ProtonTerm(Component):
    """The catalyst layer's protons, for a closed form, which takes them to move freely.

    It is their transmission line less the part that the closed forms hold. To add that in series
    is a good approximation while J R_p / b is below 0.5.
    """

    parameters = (PARAMETERS["sigma_p"],)
    resistance = Derived("R_proton", "proton transport part", "ohm cm2", "proton", restates="R_p")
    loss = Derived(
        "loss_protons", "loss to proton transport in the catalyst layer", "mV", loss="protons",
        of=("sigma_p", "R_sheet"),
    )  # fmt: skip
    summed_first = True

    def impedance(self, f: Array, values: Values) -> Value:
        R_p = values["l_t"] / values["sigma_p"]
        charging_time = R_p * values["C_dl"] * values["l_t"]
        return R_p * line_remainder(laplace(f) * charging_time + R_p * values["J"] / values["b"])

    def loss_parts(self, values: Values) -> dict[str, Value]:
        """That of a layer which works evenly: J R_p / 3."""
        return {self.loss.name: values["J"] * values["l_t"] / (3 * values["sigma_p"])}


class InductiveLoop(Component):
    """A slow process that lowers the resistance, and so draws a loop at the lowest frequencies."""

    parameters = (
        Parameter(
            "R_slow", "size of the inductive loop", "ohm cm2", 0.0, 1e-6, 10.0, may_vanish=True,
            typical=0.01, quoted_in="mohm cm2", example="10mohm*cm2", symbol="R_slow",
            start=lambda c: c.arcs * c.between(0.01, 0.3), omit_rank=5,
            prior=Typical(0.01, 6, may_be_absent=True),
            advice=Advice("No inductive loop stands out", _LOWER,
                          phrase("or leave it out with {set:R_slow=0}"))),
        # A faster loop cancels against the GDL arc, and gives a false small D_b. With a limit of
        # 0.1 s that still happened in a joint fit of a measured stack.
        Parameter(
            "tau_slow", "time constant of the inductive loop", "s", 2.0, 0.2, 1e3,
            physical_range=True, symbol="tau_slow", example="2s", omit_rank=6,
            start=lambda c: c.between(0.3, 10), prior=Typical(2, 4),
            advice=Advice("The inductive loop does not close within the sweep", _LOWER)),
        Parameter(
            "n_slow", "exponent of the inductive loop", "", 0.8, 0.3, 1.0, ceiling=1.0,
            physical_range=True, symbol="n_slow", start=lambda c: c.between(0.6, 0.95), omit_rank=7,
            prior=Typical(0.8, 1.2),
            advice=Advice("The shape of the inductive loop is not resolved", _LOWER)),
    )  # fmt: skip
    resistance = Derived(
        "R_loop", "inductive loop part, -R_slow", "ohm cm2", "inductive loop", of=("R_slow",),
        restates="R_slow", negates="R_slow",
    )  # fmt: skip
    inductive_loop = True

    def impedance(self, f: Array, values: Values) -> Value:
        return z_loop(f, values["R_slow"], values.get("tau_slow", 2.0), values.get("n_slow", 0.8))

    def resistance_parts(self, values: Values) -> dict[str, Value]:
        """A loop that was set to zero is not reported."""
        return {self.resistance.name: -values["R_slow"]} if np.any(values["R_slow"]) else {}


SERIES_TERMS = (OhmicResistance(), Cables(), ProtonTerm())
"""The components of the closed forms."""


def z_series(
    f: ArrayLike, *, J: Value, C_dl: Value, b: Value, l_t: Value,
    R_ohm: Value = 0.0, L_cable: Value = 0.0, sigma_p: Value | None = None,
) -> Array:  # fmt: skip
    """Impedance to add to a cathode model, in ohm cm2. A term that is not given is left out.

    The proton term is the transmission line less the part that the cathode models hold. It is
    a good approximation while J R_p / b is below 0.5.
    """
    values = {"J": J, "C_dl": C_dl, "b": b, "l_t": l_t, "R_ohm": R_ohm, "L_cable": L_cable}
    if sigma_p is not None:
        values["sigma_p"] = sigma_p
    return apply_all(SERIES_TERMS, np.zeros(()), f, values)


def z_loop(f: Array, R_slow: Value, tau_slow: Value, n_slow: Value) -> Array:
    """-R_slow / (1 + (s tau_slow)^n_slow) in ohm cm2, without a slow complex power."""
    size = (2 * np.pi * np.abs(f) * tau_slow) ** n_slow
    real = 1 + size * np.cos(np.pi / 2 * n_slow)
    imag = size * np.sin(np.pi / 2 * n_slow) * np.sign(f)
    scale = R_slow / (real * real + imag * imag)
    return np.asarray(1j * (scale * imag) - scale * real)
