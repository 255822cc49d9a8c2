"""The model of a cell on nitrogen, as it describes itself."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from cathodefit._types import Array, Value
from cathodefit.errors import Notice
from cathodefit.models.advice import Advice
from cathodefit.models.blocking.functions import z_blocking
from cathodefit.models.model import Model
from cathodefit.models.parameter import Parameter
from cathodefit.models.parameters import PARAMETERS
from cathodefit.models.per_area import converted
from cathodefit.models.records import Derived
from cathodefit.models.resolved.parameters import SIGMA_DECAY
from cathodefit.models.spectrum_features import SpectrumFeatures
from cathodefit.models.typical import Typical
from cathodefit.models.values import Values, call, keywords
from cathodefit.phrases import phrase
from cathodefit.spectrum import Spectrum

_CAPACITIVE = np.radians(-45)
"""The phase of the proton line. The double layer shows only where a spectrum gets below it."""
_LOWER = phrase("extend the sweep to lower frequencies, where the line turns vertical")


def _start_C_dl(c: SpectrumFeatures) -> Value:
    return c.capacitance / c.known["l_t"] * c.between(0.5, 1.5)


_PARAMETERS = (
    replace(
        PARAMETERS["C_dl"], start=_start_C_dl,
        advice=Advice("The capacitance does not show", _LOWER)),
    replace(
        PARAMETERS["sigma_p"], base=0.02,
        start=lambda c: c.known["l_t"] / (c.arcs * c.between(0.01, 3)),
    ),
    # With an exponent, it is not the L_cable of the other models, and so is not shared with them.
    replace(PARAMETERS["L_cable"], shared="none"),
    replace(PARAMETERS["l_t"], consequence="C_dl scales with 1/l_t, and sigma_p with l_t. "
            "C_area and R_sheet do not depend on it"),
    SIGMA_DECAY,
    Parameter(
        "n_dl", "exponent of the double layer", "", 1.0, 0.5, 1.0, ceiling=1.0, typical=0.95,
        physical_range=True, start=lambda c: c.between(0.85, 1), shared="cell", material=True,
        prior=Typical(0.95, 1.1),
        advice=Advice("The slope of the capacitive line is open", _LOWER)),
    # Eddy currents take it below one. Coupling between the current and the sense leads, which
    # makes Re Z fall at the highest frequencies, takes it above.
    Parameter(
        "n_cable", "exponent of the cable inductance", "", 1.0, 0.5, 1.5, ceiling=2.0,
        physical_range=True, start=lambda c: c.between(0.8, 1.1), omit_rank=8,
        prior=Typical(1, 1.15), advice=PARAMETERS["L_cable"].advice),
)  # fmt: skip


class Blocking(Model):
    """The resolved catalyst layer with no reaction, and with a double layer that is not ideal."""

    name = "blocking"
    summary = "the proton line and the double layer of a cell on nitrogen"
    optional = ("R_ohm", "L_cable")
    parameters = tuple(x for x in keywords(z_blocking) if x not in ("R_ohm", "L_cable"))
    fitted = ("C_dl", "sigma_p", "sigma_decay", "n_dl", "R_ohm", "L_cable", "n_cable")
    new_parameters = _PARAMETERS
    priors, has_arcs, imperfect_cables = "typical", False, True
    spline_nodes = 16
    also_reported = ("C_area", "R_sheet")
    derived = tuple(
        Derived(name, PARAMETERS[name].meaning, PARAMETERS[name].unit) for name in also_reported
    )

    def impedance(self, f: ArrayLike, values: Values) -> Array:
        return call(z_blocking, values, f)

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
