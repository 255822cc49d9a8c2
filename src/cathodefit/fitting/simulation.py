"""Computed spectra, from stated parameters and the base case."""

from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from cathodefit.errors import InputError, Notice
from cathodefit.models.model import Model
from cathodefit.models.registry import DEFAULT_MODEL, find_model, find_parameter
from cathodefit.models.values import with_current_density
from cathodefit.spectrum import Spectrum
from cathodefit.study.fixed_and_free import replaced_parameters
from cathodefit.study.typed_values import to_numbers
from cathodefit.units import Quantity, to_number


def simulate(
    model: str = DEFAULT_MODEL,
    parameters: Mapping[str, Quantity] | None = None,
    *,
    frequencies: ArrayLike | None = None,
    noise: Quantity = 0.0,
    seed: int = 0,
) -> Spectrum:
    """Compute a spectrum in ohm cm2.

    Parameters
    ----------
    model
        The name of a model.
    parameters
        One that is not given takes its base case value, which the spectrum's notices list.
        A series term that is not given is left out.
    frequencies
        In Hz, or text such as ``"1,10,100mHz"``; by default ten in each decade, from 1 kHz down
        to 0.01 Hz.
    noise
        The standard deviation of Gaussian noise on each part, as a fraction of |Z|.
    seed
        Of the noise.
    """
    chosen = find_model(model)
    values, notices = _values(chosen, parameters or {})
    level = to_number("noise", noise, "")
    if not 0 <= level <= 1 or seed < 0:
        raise InputError("Give a noise from 0 to 100 %, like 0.5%, and a seed of 0 or more.")
    if isinstance(frequencies, str):
        frequencies = to_numbers("frequency", frequencies.split(","), "Hz", in_doubt="Hz")
    elif hasattr(frequencies, "units"):  # numpy would drop the unit of a pint quantity
        frequencies = to_numbers("frequency", list(np.atleast_1d(cast(Any, frequencies))), "Hz")
    given = np.logspace(3, -2, 51) if frequencies is None else np.atleast_1d(frequencies)
    f = Spectrum(given, np.zeros(len(given), dtype=complex)).frequency
    with np.errstate(all="ignore"):
        z = chosen.impedance(f, values)
    if not np.isfinite(z).all():
        raise InputError("These values have no finite impedance.", chosen.no_solution(values))
    if level:
        scatter = np.random.default_rng(seed).normal(size=(len(f), 2)).view(complex)[:, 0]
        z = z + level * np.abs(z) * scatter
        notices += (Notice("noise", f"The noise is {100 * level:g} % of |Z|, with seed {seed}."),)
    notices += tuple(chosen.unphysical(values))
    return Spectrum(f, z, "ohm cm2", source=f"simulated {model}", notices=notices)


def _values(
    model: Model, given: Mapping[str, Quantity]
) -> tuple[dict[str, float], tuple[Notice, ...]]:
    """The values to simulate with, and notices that say where each came from."""
    stated = {}
    for name, each in given.items():
        parameter = find_parameter(name, model)
        stated[name] = parameter.check(to_number(name, each, parameter.unit))
    if misplaced := stated.keys() & {"area", "current"}:
        raise InputError(f"{min(misplaced)} plays no part in ohm cm2.", "Set J, in A/cm2, instead.")
    needed = {*model.parameters, *model.optional}
    needed |= {name for name in stated if model.takes(name) and name != model.kinetic}
    needed -= set(replaced_parameters(model, stated))
    base = {
        name: entry.base
        for name, entry in model.table.items()
        if name in needed and name not in stated and entry.base is not None
    }
    used = {name: each for name, each in stated.items() if name in needed}
    settings = f", for {_list(model, used)}" if used else ""
    notices = [Notice("simulated", f"Simulated with the {model.name} model{settings}.")]
    if base:
        notices.append(
            Notice("base-case", f"From the base case: {_list(model, base)}.", parameters=base)
        )
    if unused := sorted(stated.keys() - needed):
        finding = f"The {model.name} model does not depend on {', '.join(unused)}."
        notices.append(Notice("unused", finding, parameters=unused))
    notices += [doubt for name, each in used.items() for doubt in model.table[name].doubts(each)]
    values = with_current_density({**base, **used})
    return {name: float(each) for name, each in values.items()}, tuple(notices)


def _list(model: Model, values: Mapping[str, float]) -> str:
    return ", ".join(
        f"{key} = {x:.12g} {model.table[key].unit}".rstrip() for key, x in values.items()
    )
