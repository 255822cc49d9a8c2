"""Signs that an input has the wrong unit, or belongs to another cell or to a whole stack."""

from collections.abc import Iterator, Mapping

from cathodefit.errors import InputError, Notice
from cathodefit.inference.problem import Variable
from cathodefit.study.fixed_and_free import FixedOrFree
from cathodefit.study.logged import CELL_VOLTAGE
from cathodefit.study.members import Member
from cathodefit.study.operating_point import OperatingPoint
from cathodefit.study.typed_values import quantities

_SAME_CURRENT = 0.05


def check_inputs(
    member: Member, point: OperatingPoint, parameters: Mapping[str, FixedOrFree]
) -> Iterator[Notice]:
    """Warn of stated values that few cells have, and refuse those that none has."""
    for name, (value, sd) in _stated(point, parameters).items():
        entry = member.model.table.get(name) or quantities()[name]
        for notice in entry.doubts(value, sd):
            if value > entry.most:
                raise InputError(notice.message)
            yield notice
    logged = abs(member.spectrum.current or 0)
    # A segment's own current is not the mean one that the local model takes.
    given = None if "z" in parameters else point.current
    if logged and given and abs(given - logged) > _SAME_CURRENT * given:
        yield Notice(
            "current-differs",
            f"The fit uses the {given:.4g} A that you gave, but the file logs "
            f"{logged:.4g} A. Most parameters scale with it. If the file is right, leave out "
            "--current and --current-density.",
        )
    if (voltage := point.cell_voltage) and point.potential:
        sd = point.potential.sd
        if not CELL_VOLTAGE[0] <= voltage <= CELL_VOLTAGE[1] or sd > voltage:
            yield Notice(
                "unusual-input",
                f"The voltage is {voltage:.3g} V for each cell, uncertain by {sd:.2g} V, and "
                "i_star rests on it. Check the units, that it is the voltage of the whole stack, "
                "and --cells.",
            )


def _stated(
    point: OperatingPoint, parameters: Mapping[str, FixedOrFree]
) -> dict[str, tuple[float, float | None]]:
    """Each value and its SD. A range is judged by its value that is nearest to the usual ones."""
    stated = {name: (each.value, each.sd) for name, each in point.inputs.items()}
    stated |= {"J": (point.current_density, None)} if "current" in stated else {}
    for name, each in parameters.items():
        if not isinstance(each, Variable):
            stated[name] = each, None
        elif each.mean is not None:
            stated[name] = each.mean, each.sd
        else:
            stated[name] = min(max(each.parameter.usual_range[0], each.low), each.high), None
    if point.potential and not point.potential.includes_ohmic:
        stated["overpotential"] = point.potential.loss, point.potential.sd
    return stated
