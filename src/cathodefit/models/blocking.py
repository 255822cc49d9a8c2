"""The model of a cell on nitrogen: a proton line that ends in the double layer alone.

With d = sigma_decay other than 0 the line is solved exactly, in Bessel functions, and

    R_sheet = 6 R_p exp(-d / 2) (exp(d) - 1 - d - d^2 / 2) / d^3

That is three times what the layer adds to Re Z at low frequency, and so what the usual analysis
with a uniform line gives, whatever the profile. It is 0.57 R_p at d = 3.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import Notice

# Models are listed in the order in which they register, and those under load come first.
from cathodefit.models import resolved  # noqa: F401
from cathodefit.models._special import constant_phase, line_remainder
from cathodefit.models.components import ConstantPhaseCables, OhmicResistance, apply_all
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter, SpectrumFeatures, Typical
from cathodefit.models.parameters import PARAMETERS, SIGMA_DECAY
from cathodefit.models.records import Advice, Derived
from cathodefit.models.registry import register
from cathodefit.models.resolved.cell import F_DOUBLE_LAYER
from cathodefit.models.values import Values, call, converted, keywords
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum

_CAPACITIVE = np.radians(-45)
"""The phase of the proton line. The double layer shows only where a spectrum gets below it."""
_LOWER = phrase("extend the sweep to lower frequencies, where the line turns vertical")
_UNIFORM = 1e-7
"""Below this sigma_decay / |y| the Bessel functions lose digits, and the layer is as if uniform."""
_LARGEST = 1e8
"""SciPy gives no Bessel function much beyond this. Their ratios no longer change there."""


def z_blocking(
    f: ArrayLike, *, C_dl: Value, l_t: Value, sigma_p: Value, sigma_decay: Value = 0.0,
    n_dl: Value = 1.0, R_ohm: Value = 0.0, L_cable: Value = 0.0, n_cable: Value = 1.0,
) -> Array:  # fmt: skip
    """The impedance of a cell with hydrogen at the anode and nitrogen at the cathode.

    All arguments broadcast.

    Parameters
    ----------
    f
        Frequency, in Hz.
    C_dl, n_dl
        Double layer capacitance at 10 Hz in F/cm3, and its constant-phase exponent.
    l_t
        Catalyst layer thickness, in cm.
    sigma_p, sigma_decay
        Proton conductivity in the middle of the layer in S/cm, and the number of e-folds by which
        it falls from the membrane to the GDL.
    R_ohm
        Ohmic resistance, in ohm cm2.
    L_cable, n_cable
        The leads' inductance at 1 kHz in H cm2, and its exponent.

    Returns
    -------
    numpy.ndarray
        In ohm cm2, with the series terms included.
    """
    Z = _z_layer(f, C_dl=C_dl, l_t=l_t, sigma_p=sigma_p, sigma_decay=sigma_decay, n_dl=n_dl)
    series = {"R_ohm": R_ohm, "L_cable": L_cable, "n_cable": n_cable}
    return apply_all(Blocking.components, Z, f, series)


def _z_layer(
    f: ArrayLike, *, C_dl: Value, l_t: Value, sigma_p: Value, sigma_decay: Value = 0.0,
    n_dl: Value = 1.0,
) -> Array:  # fmt: skip
    """The catalyst layer alone, in ohm cm2."""
    R_p = l_t / sigma_p
    admittance = C_dl * l_t * constant_phase(np.asarray(f, dtype=float), F_DOUBLE_LAYER, n_dl)
    return R_p * _proton_line(R_p * admittance, sigma_decay)


def _proton_line(y_squared: Array, sigma_decay: Value) -> Array:
    """The line's impedance over R_p, which is coth(y) / y for a uniform conductivity."""
    y_squared, decay = np.broadcast_arrays(y_squared, sigma_decay)
    y = np.asarray(np.sqrt(y_squared))
    graded = np.abs(decay) > _UNIFORM * np.maximum(np.abs(y), 1)
    line = np.empty(y.shape, dtype=complex)
    line[graded] = _graded_line(y[graded], decay[graded])
    line[~graded] = line_remainder(y_squared[~graded]) + 1 / y_squared[~graded]
    return line


def _graded_line(y: Array, decay: Array) -> Array:
    """The exact solution for a conductivity that falls exponentially.

    In t = (2 y / |decay|) exp(decay (x - 1/2) / 2), the overpotential is t (A I1(t) + B K1(t)) and
    the proton current goes as A I0(t) - B K0(t), which must vanish at the GDL.
    """
    from scipy.special import ive, kve

    faces = (2 * y / np.abs(decay) * np.exp(side * decay / 4) for side in (-1, 1))
    membrane, gdl = (t * np.minimum(1, _LARGEST / np.abs(t)) for t in faces)
    # ive and kve leave out the exponentials that would overflow. What remains of those goes to
    # whichever coefficient it makes smaller.
    across = 4 * y * np.sinh(np.abs(decay) / 4) / np.abs(decay)
    damping = np.exp(-across - across.real)
    A = kve(0, gdl) * np.where(decay > 0, damping, 1)
    B = ive(0, gdl) * np.where(decay > 0, 1, damping)
    overpotential = A * ive(1, membrane) + B * kve(1, membrane)
    current = np.sign(decay) * (B * kve(0, membrane) - A * ive(0, membrane))
    return np.asarray(np.exp(-decay / 4) / y * overpotential / current)


def _start_C_dl(c: SpectrumFeatures) -> Value:
    return c.capacitance / c.known["l_t"] * c.between(0.5, 1.5)


_PARAMETERS = (
    replace(
        PARAMETERS["C_dl"], start=_start_C_dl,
        advice=Advice("The capacitance does not show", _LOWER)),
    replace(
        PARAMETERS["sigma_p"], base=0.02,
        start=lambda c: c.known["l_t"] / (c.arcs * c.between(0.01, 3))),
    replace(PARAMETERS["l_t"], consequence="C_dl scales with 1/l_t, and sigma_p with l_t. "
            "C_area and R_sheet do not depend on it"),
    SIGMA_DECAY,
    Parameter(
        "n_dl", "exponent of the double layer", "", 1.0, 0.5, 1.0, ceiling=1.0, typical=0.95,
        physical_range=True, start=lambda c: c.between(0.85, 1), shared="cell", material=True,
        prior=Typical(0.95, 1.1),
        advice=Advice("The slope of the capacitive line is open", _LOWER)),
)  # fmt: skip


class Blocking(Model):
    """The resolved catalyst layer with no reaction, and with a double layer that is not ideal."""

    name = "blocking"
    summary = "the proton line and the double layer of a cell on nitrogen"
    parameters = keywords(_z_layer)
    fitted = ("C_dl", "sigma_p", "sigma_decay", "n_dl")
    components = (OhmicResistance(), ConstantPhaseCables())
    new_parameters = _PARAMETERS
    priors, has_arcs = "typical", False
    spline_nodes = 16
    also_reported = ("C_area", "R_sheet")
    derived = tuple(
        Derived(name, PARAMETERS[name].meaning, PARAMETERS[name].unit) for name in also_reported
    )

    def own_impedance(self, f: ArrayLike, values: Values) -> Array:
        return call(_z_layer, values, f)

    def characteristics(self, values: Values) -> dict[str, Value]:
        return {name: converted(name, values) for name in self.also_reported}

    def objection(self, spectrum: Spectrum, J: float) -> Notice | None:
        """Where a current flows, the spectrum ends in an arc, and not in a vertical line."""
        phase = float(np.median(np.angle(spectrum.impedance[:3])))
        if phase < _CAPACITIVE:
            return None
        return Notice(
            "not-blocking",
            f"At {spectrum.frequency[0]:.3g} Hz the phase is {np.degrees(phase):.0f} degrees, "
            "where a cell on nitrogen nears -90.",
            phrase(
                "For a cell under load, use {model:resolved}. On nitrogen, sweep down until the "
                "line is steep; if a short or crossover bends it over, cut that off with {fmin}."
            ),
            detail="So the model does not apply, and no parameter is reported.",
            values={"phase": np.degrees(phase)},
        )


register(Blocking())
