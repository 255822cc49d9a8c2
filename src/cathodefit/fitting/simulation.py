"""Computed spectra, from stated parameters and the base case."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from cathodefit.errors import InputError, Notice
from cathodefit.models import j_lim
from cathodefit.models.parameters import PARAMETERS, parameter
from cathodefit.models.registry import SERIES, ModelSpec, call, model_spec
from cathodefit.spectrum import Spectrum
from cathodefit.units import Quantity, to_number, to_numbers

_OF_THE_SERIES = ("J", "C_dl", "b", "l_t")


def simulate(
    model: str = "ztot",
    parameters: Mapping[str, Quantity] | None = None,
    *,
    frequencies: ArrayLike | None = None,
    noise: Quantity = 0.0,
    seed: int = 0,
) -> Spectrum:
    """Compute a spectrum in ohm cm2.

    Parameters
    ----------
    parameters
        One that is not given takes its base case value, which the spectrum's notices list.
        A series term that is not given is left out.
    frequencies
        In Hz, or text such as ``"1,10,100mHz"``; by default ten in each decade, from 1 kHz down
        to 0.01 Hz.
    noise
        The standard deviation of Gaussian noise on each part, as a fraction of |Z|.
    """
    spec = model_spec(model)
    values, notices = _values(spec, parameters or {})
    level = to_number("noise", noise, "")
    if not 0 <= level <= 1 or seed < 0:
        raise InputError("Give a noise from 0 to 100 %, like 0.5%, and a seed of 0 or more.")
    if isinstance(frequencies, str):
        frequencies = to_numbers("frequency", frequencies.split(","), "Hz")
    elif hasattr(frequencies, "units"):  # numpy would drop the unit of a pint quantity
        frequencies = to_numbers("frequency", list(np.atleast_1d(cast(Any, frequencies))), "Hz")
    given = np.logspace(3, -2, 51) if frequencies is None else np.atleast_1d(frequencies)
    f = Spectrum(given, np.zeros(len(given), dtype=complex)).frequency
    with np.errstate(all="ignore"):
        z = spec.impedance(f, values)
    if not np.isfinite(z).all():
        raise InputError(
            "These values have no finite impedance: the cell is past its limiting current, or a "
            "value is extreme. Lower J or R_film, raise D_b or lam, and check the units."
        )
    if level:
        scatter = np.random.default_rng(seed).normal(size=(len(f), 2)).view(complex)[:, 0]
        z = z + level * np.abs(z) * scatter
        notices += (Notice("noise", f"The noise is {100 * level:g} % of |Z|, with seed {seed}."),)
    if "D_b" in spec.parameters and (load := values["J"] / call(j_lim, values)) > 1:
        message = f"J is {load:.3g} times the limiting current density, which no real cell gives."
        notices += (Notice("past-limiting-current", message),)
    return Spectrum(f, z, "ohm cm2", source=f"simulated {model}", notices=notices)


def _values(
    spec: ModelSpec, given: Mapping[str, Quantity]
) -> tuple[dict[str, float], tuple[Notice, ...]]:
    stated = {
        name: parameter(name).check(to_number(name, each, parameter(name).unit))
        for name, each in given.items()
    }
    if misplaced := stated.keys() & {"area", "current"}:
        raise InputError(f"{min(misplaced)} plays no part in ohm cm2. Set J, in A/cm2, instead.")
    needed = {*spec.parameters, *_OF_THE_SERIES, *SERIES}
    base = {
        name: entry.base
        for name, entry in PARAMETERS.items()
        if name in needed and name not in stated and entry.base is not None
    }
    used = {name: each for name, each in stated.items() if name in needed}
    settings = f", for {_list(used)}" if used else ""
    notices = [Notice("simulated", f"Simulated with the {spec.name} model{settings}.")]
    if base:
        notices.append(Notice("base-case", f"From the base case: {_list(base)}."))
    if unused := ", ".join(sorted(stated.keys() - needed)):
        notices.append(Notice("unused", f"The {spec.name} model does not depend on {unused}."))
    notices += [doubt for name, each in used.items() for doubt in PARAMETERS[name].doubts(each)]
    return base | used, tuple(notices)


def _list(values: Mapping[str, float]) -> str:
    return ", ".join(
        f"{key} = {x:.12g} {PARAMETERS[key].unit}".rstrip() for key, x in values.items()
    )
