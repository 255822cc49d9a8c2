"""The static voltage loss, split into what each process adds, as in docs/voltage.md."""

from collections.abc import Callable

import numpy as np

from cathodefit._types import Value
from cathodefit.models.components import OhmicResistance, ProtonTerm
from cathodefit.models.processes import FAST
from cathodefit.models.records import Derived
from cathodefit.models.values import Values

# The film and the Tafel slope trade against each other, so neither's loss is known without b.
LOSSES = (
    Derived("loss_kinetics", "kinetic loss", "mV", loss="kinetics", of=("b",)),
    OhmicResistance.loss,
    ProtonTerm.loss,
    Derived("loss_film", "loss to the ionomer film", "mV", loss="film", of=("R_film", "b")),
    Derived("loss_ccl", "loss to oxygen transport in the catalyst layer", "mV", loss="CCL oxygen",
            of=("D_ox",)),
    Derived("loss_gdl", "loss to the GDL", "mV", loss="GDL", of=("D_b",), needs_air=True),
    Derived("loss_channel", "loss to oxygen depletion along the channel", "mV", loss="channel",
            of=("lam",), needs_air=True),
)  # fmt: skip


@np.errstate(all="ignore")  # Past a limiting current, infinities are subtracted.
def split_loss(
    values: Values, rate: Callable[[Values], Value], loss: Callable[[Values], Value]
) -> dict[str, Value]:
    """The parts of a model's static `loss` in mV. That of the kinetics needs an i_star.

    The processes are switched on one after another, in the order of the resistance's parts. Until
    the membrane and the protons join, the overpotential is the same everywhere. An obstacle to
    oxygen then costs b times the logarithm of the factor by which the `rate` constant has to rise.
    """
    J, b, l_t = values["J"], values["b"], values["l_t"]
    no_layer = {**values, "D_ox": FAST, "R_film": 0.0}
    oxygen_stages = {**no_layer, "l_b": 0.0}, no_layer, {**values, "R_film": 0.0}, values
    k_channel, k_gdl, k_ccl, k = (rate(stage) for stage in oxygen_stages)

    # With this i_star the losses so far cancel, which leaves what an uneven overpotential costs.
    rest = {**values, "i_star": k / l_t}
    even, with_membrane, whole = (
        loss({**rest, **stage})
        for stage in ({"sigma_p": FAST, "R_ohm": 0.0}, {"sigma_p": FAST}, {})
    )
    ohmic = J * values.get("R_ohm", 0.0)
    parts = {
        "loss_ohmic": ohmic,
        "loss_protons": whole - with_membrane,
        "loss_film": b * np.log(k / k_ccl),
        # `even` is zero but for the mesh's small error, which arises in the layer.
        "loss_ccl": b * np.log(k_ccl / k_gdl) + even,
        "loss_gdl": b * np.log(k_gdl / k_channel),
        # A membrane also evens the current out along the channel, which changes the channel's part.
        "loss_channel": b * np.log(k_channel / J) + (with_membrane - even - ohmic),
    }
    if "i_star" in values:
        parts["loss_kinetics"] = b * np.log(J / (values["i_star"] * l_t))
    return {name: 1e3 * each for name, each in parts.items()}
