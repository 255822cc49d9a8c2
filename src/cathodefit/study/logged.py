"""What a file logs for a sweep, as the default of each condition that the user leaves unstated.

- The cathode's flow, or else its stoichiometry, is a prior of lam, +-5 %. That does not apply to a
  segment, nor if the user sets, frees or bounds lam.
- A voltage gives i_star if it is 0.3 to 1.05 V for each cell, and no potential or i_star is stated
  for that cell.
- Flow and stoichiometry together imply an oxygen fraction. If that is 100 % and none was stated,
  the fit takes it and warns `oxygen-inferred`. Any other mismatch is `gas-differs`, and lam is then
  fitted.
"""

import math
from collections.abc import Mapping, Sequence
from typing import cast

from cathodefit.conditions import (
    CONDITIONS,
    LOGGED_COLUMNS,
    OF_THE_POTENTIAL,
    assumption,
    with_role,
)
from cathodefit.constants import FARADAY
from cathodefit.errors import Notice
from cathodefit.gas import PURE_OXYGEN, Gas
from cathodefit.models.model import Model
from cathodefit.models.parameters import PARAMETERS
from cathodefit.phrases import Option, phrase
from cathodefit.spectrum import Logged, Spectrum
from cathodefit.study.experiments import Experiment
from cathodefit.study.options import Settings
from cathodefit.study.typed_values import Uncertain

CELL_VOLTAGE = (0.3, 1.05)
"""What one cell gives under load, in V."""
_FLOW_SD = 0.05
"""The relative uncertainty of a logged flow. Standard litres at 0 and 20 degC differ by 7 %."""
_SAME_GAS = math.log(1.15)
"""Two oxygen fractions whose logarithms differ by less than this count as the same gas."""


def _log(spectrum: Spectrum, settings: Settings) -> Mapping[str, Logged]:
    return spectrum.conditions if settings.get("logged", True) else {}


def with_logged_gas(
    spectrum: Spectrum, settings: Settings, cells: int, notices: list[Notice]
) -> Settings:
    """The settings, completed with the gas that the file logs. Each addition gets a notice."""
    log, found = _log(spectrum, settings), dict(settings)
    for key in with_role("gas"):
        if key in log and key not in settings:
            (value, column), unit = log[key], CONDITIONS[key].unit
            found[key] = f"{value!r} {unit}" if unit else f"{100 * value!r} %"
            shown, option = LOGGED_COLUMNS[key].written(value), Option(key)
            said = phrase(
                "The file's column {!r} gives the {} {} ({}).", column, key, shown, option
            )
            notices.append(assumption(key, shown, "file", said))
    if "oxygen" not in found and _agree(_implied_oxygen(spectrum, settings, cells), 1.0):
        found["oxygen"] = 1.0
        finding = (
            "The logged flow and stoichiometry imply pure oxygen and not air, "
            "so the fit takes that."
        )
        remedy = phrase("If the test stand was only set up for the wrong gas, give {oxygen:21%}.")
        notices.append(Notice("oxygen-inferred", finding, remedy))
    return cast(Settings, found)


def unused_gas(spectrum: Spectrum, settings: Settings, assumed: Sequence[Notice]) -> list[Notice]:
    """Warn where a default, among what was `assumed`, stands in for a column that was not used."""
    ignored = [x.values.get("condition") for x in spectrum.notices if x.code == "column-ignored"]
    return [
        Notice(
            "gas-not-used",
            phrase(
                "The file's {} could not be used, and {} is assumed in its place ({}).",
                each.code,
                each.values["value"],
                Option(each.code),
            ),
            phrase("Give {}, even if that value is right.", Option(each.code)),
            values={"condition": each.code},
        )
        for each in (assumed if settings.get("logged", True) else ())
        if each.code in ignored and each.values.get("source") == "default"
    ]


def logged_stoichiometry(
    model: Model, spectrum: Spectrum, settings: Settings, gas: Gas, cells: int,
    current: float | None, notices: list[Notice],
) -> Uncertain | None:  # fmt: skip
    """The prior of lam from the logged flow or stoichiometry, at the `current` in A.

    It is None if the user said anything of lam, or if the log implies another gas than `gas`.
    """
    log, implied = _log(spectrum, settings), _implied_oxygen(spectrum, settings, cells)
    if implied and not _agree(implied, gas.oxygen):
        finding = (
            f"The logged flow and stoichiometry imply {100 * implied:.3g} % oxygen, but the fit "
            f"takes {100 * gas.oxygen:.3g} %, and so uses neither."
        )
        remedy = phrase("Check {oxygen} and {cells}.")
        notices.append(Notice("gas-differs", finding, remedy, values={"implied": implied}))
        return None
    stated = settings.keys() & with_role("flow") or _mentions(settings, "lam")
    # A segment's current says nothing of the whole cell's stoichiometry.
    if stated or not model.takes("lam") or model.takes("z") or gas.oxygen >= PURE_OXYGEN:
        return None
    # The flow is measured, while a stoichiometry may be only a set point.
    if "air_flow" in log and (current := current or abs(spectrum.current or 0)):
        flow, column = log["air_flow"]
        lam = gas.stoichiometry(flow / cells, current)
    elif "stoichiometry" in log:
        lam, column = log["stoichiometry"]
    else:
        return None
    shown = f"lam = {lam:.3g}"
    origin = f"The file's column {column!r} gives {shown}"
    if not PARAMETERS["lam"].is_usual(lam):
        finding = f"{origin}, which is out of range and was not used."
        remedy = phrase("Check {cells}, or {air_flow}.")
        notices.append(Notice("column-ignored", finding, remedy, values={"lam": lam}))
        return None
    percent = 100 * _FLOW_SD
    said = phrase("{}, taken as uncertain by {:g} % ({air_flow}, or {free:lam}).", origin, percent)
    notices.append(assumption("air-flow", shown, "file", said, parameter="lam"))
    return Uncertain(lam, _FLOW_SD * lam)


def logged_voltages(experiments: Sequence[Experiment]) -> list[float | None]:
    """For each spectrum, the logged voltage that the fit is to use, in V for the whole stack.

    One voltage determines a cell's kinetics. More would pull on the other parameters too, so they
    are used only if the user states them. The highest is chosen: it is at the lowest current,
    where it depends least on the model.
    """
    found: list[float | None] = [None] * len(experiments)
    for cell in dict.fromkeys(each.cell for each in experiments):
        own = {index: each for index, each in enumerate(experiments) if each.cell == cell}
        usable = [index for index, each in own.items() if logged_cell_voltage(each)]
        stated = any(
            x.settings.keys() & OF_THE_POTENTIAL or _mentions(x.settings, x.model.kinetic)
            for x in own.values()
        )
        if usable and not stated:
            highest = max(usable, key=lambda index: abs(own[index].spectrum.voltage or 0))
            found[highest] = abs(own[highest].spectrum.voltage or 0)
    return found


def logged_cell_voltage(experiment: Experiment) -> float | None:
    """One cell's voltage in V as the file logs it, if that is credible.

    A potentiostat may also log a half cell's potential, or that of a stack of unknown size.
    """
    model, spectrum, settings = experiment.model, experiment.spectrum, experiment.settings
    each = abs(spectrum.voltage or 0) / settings.get("cells", spectrum.cells or 1)
    wanted = bool(model.kinetic) and model.whole and settings.get("logged", True)
    return each if wanted and CELL_VOLTAGE[0] <= each <= CELL_VOLTAGE[1] else None


def _mentions(settings: Settings, name: str) -> bool:
    return name in (*settings["set"], *settings["free"], *settings["bounds"])


def _implied_oxygen(spectrum: Spectrum, settings: Settings, cells: int) -> float | None:
    """The oxygen fraction with which the test stand worked out its stoichiometry."""
    log = _log(spectrum, settings)
    if not (spectrum.current and log.keys() >= {"air_flow", "stoichiometry"}):
        return None
    # Use the number of cells that the stand used: a wrong factor of five turns air into oxygen.
    consumed = (spectrum.cells or cells) * abs(spectrum.current) / (4 * FARADAY)
    return log["stoichiometry"].value * consumed / log["air_flow"].value


def _agree(implied: float | None, oxygen: float) -> bool:
    return implied is not None and abs(math.log(implied / oxygen)) < _SAME_GAS
