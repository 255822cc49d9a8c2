"""Signs that an input has the wrong unit, or belongs to another cell or to a whole stack."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from cathodefit.errors import InputError, Notice
from cathodefit.inference.problem import Variable
from cathodefit.inference.verdicts import Judge
from cathodefit.models.parameters import PARAMETERS
from cathodefit.workflow.operating_point import OperatingPoint
from cathodefit.workflow.roles import Role
from cathodefit.workflow.study import Member


class _Usual(NamedTuple):
    """Real cells lie from `low` to `high`, and none beyond `most`."""

    low: float
    high: float
    most: float
    remedy: str


_USUAL = {
    "J": _Usual(0, 4, 20, "Check that the current is in A and the area in cm2"),
    "l_t": _Usual(2e-5, 0.03, 0.5, "A bare number is in cm: write the unit, as in 10um"),
    "l_b": _Usual(2e-3, 0.2, 2, "A bare number is in cm: write the unit, as in 230um"),
    "h": _Usual(5e-3, 0.5, 10, "A bare number is in cm: write the unit, as in 1mm"),
    "b": _Usual(0.01, 0.1, 2, "A bare number is in V per e-fold: write the unit, as in 70mV/dec"),
    "c_ref": _Usual(1e-7, 2e-4, 0.01, "A bare number is in mol/cm3"),
}
_SAME_CURRENT = 0.05
_LOWEST_VOLTAGE = 0.3


def check_inputs(
    member: Member, point: OperatingPoint, roles: Mapping[str, Role]
) -> Iterator[Notice]:
    """Warn of stated values that few cells have, and refuse those that none has."""
    stated = {
        name: each.mean if isinstance(each, Variable) else each for name, each in roles.items()
    }
    for name, usual in _USUAL.items():
        value = point.current_density if name == "J" else stated.get(name)
        if value is None or usual.low <= value <= usual.high:
            continue
        what = f"The {PARAMETERS[name].meaning} {name} is {value:g} {PARAMETERS[name].unit}"
        if value > usual.most:
            raise InputError(f"{what}, which no fuel cell has. {usual.remedy}.")
        yield Notice("unusual-input", f"{what}, which few fuel cells have. {usual.remedy}.")
    logged = abs(member.spectrum.current or 0)
    # A segment's own current is not the mean one that the local model takes.
    given = None if "z" in roles else point.current
    if logged and given and abs(given - logged) > _SAME_CURRENT * given:
        yield Notice(
            "current-differs",
            f"The fit uses the {given:.4g} A that you gave, but the file logs "
            f"{logged:.4g} A. Most parameters scale with it. If the file is right, leave out "
            "--current and --current-density.",
        )
    if point.cell_voltage is not None and point.cell_voltage < _LOWEST_VOLTAGE:
        yield Notice(
            "unusual-input",
            f"The voltage is only {point.cell_voltage:.3g} V for each cell, and i_star rests on "
            "it. Check that it is the voltage of the whole stack, and check --cells.",
        )


def check_tafel_slope(judge: Judge) -> Iterator[Notice]:
    """The fitted b goes as current over cells, so it shows a slip in either."""
    usual = _USUAL["b"]
    for variable in judge.solution.problem.variables:
        estimate = judge.variables[variable.name]
        if variable.parameter != "b" or estimate.from_prior:
            continue
        low, high = estimate.profile_low or 0, estimate.profile_high or usual.high
        if estimate.value and (low > usual.high or high < usual.low):
            yield Notice(
                "unusual-tafel-slope",
                f"{variable.name} is about {2303 * estimate.value:.0f} mV/decade, where cathodes "
                "show 60 to 140. Check --cells and the current. If they are right, the model "
                "takes another loss for the kinetic one.",
            )
