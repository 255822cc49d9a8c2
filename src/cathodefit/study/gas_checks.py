"""Signs that the stated cathode gas is not the one that was meant."""

import re
from collections.abc import Iterator

from cathodefit.constants import ATMOSPHERE, FARADAY, ZERO_CELSIUS
from cathodefit.errors import Notice
from cathodefit.gas import Gas
from cathodefit.phrases import Option, Text, phrase
from cathodefit.study.options import Settings
from cathodefit.unit_names import GAUGE

_LOWEST_ROOM = 95e3
"""In Pa. A room has more up to about 500 m. A lower pressure must say that it is absolute, since
labs at altitude have 80 to 95 kPa, and so have many back pressures."""
_HIGHEST_LAB = 60e3
"""In Pa, at 4200 m. A file's lower pressure is questioned even if it says that it is absolute."""
_LEAST_DRY = 20e3
"""In Pa. With less dry gas beside the vapour, the pressure is probably a back pressure too."""
_ABSOLUTE = re.compile(r"(bar|pa|psi|atm)[\W_]*(a|abs|absolute)\W*$", re.IGNORECASE)
"""A unit that says that a pressure is absolute."""
_SENSOR_ERROR = 0.05
"""A logged humidity may exceed saturation by this much."""
_TEMPERATURES = ZERO_CELSIUS, ZERO_CELSIUS + 200
"""In K. Water freezes below the first, and no polymer membrane works above the second."""
_LEAST_OXYGEN = 0.003
"""Tests of the limiting current go down to about 0.5 %."""
_LEAST_RESISTANCE = 0.1
"""To the transport of oxygen, in s/cm. The best cells have about 0.3, even in helium."""


def check_gas(gas: Gas, settings: Settings, J: float | None) -> Iterator[Notice]:
    """Warn of a gas that few cells run on, or that cannot carry the load `J` in A/cm2."""
    for key, finding, remedy in _faults(gas, settings, J):
        yield Notice("unusual-input", finding, remedy, values={key: getattr(gas, key)})


def _faults(gas: Gas, settings: Settings, J: float | None) -> Iterator[tuple[str, str, Text]]:
    """Each condition that is in question, with the finding and the remedy."""
    low, thin = gas.pressure < _LOWEST_ROOM, gas.dry_pressure < _LEAST_DRY
    pressure = str(settings.get("pressure", ""))  # A file has to say which it logs.
    unsaid = pressure and not (_ABSOLUTE.search(pressure) or GAUGE.search(pressure))
    if (unsaid and (low or thin)) or (not pressure and gas.pressure < _HIGHEST_LAB):
        bar = gas.pressure / 1e5
        fault = "is below the atmosphere's" if low else "leaves little but water vapour"
        remedy = phrase(
            "For a back pressure give {}, which is {:.3g} bar absolute. If it is absolute, as at "
            "altitude, give {}.",
            Option("pressure", f"{bar:.4g}barg"),
            bar + ATMOSPHERE / 1e5,
            Option("pressure", f"{bar:.4g}bara"),
        )
        yield "pressure", f"The pressure is taken as {bar:.3g} bar absolute, which {fault}.", remedy
    typed, humidity = "humidity" in settings, f"The humidity is {100 * gas.humidity:.4g} %"
    if gas.humidity > 1 + (0 if typed else _SENSOR_ERROR):
        remedy = phrase("Check it. The excess condenses, so for such a gas give {humidity:100%}.")
        yield "humidity", f"{humidity}, but a gas holds at most 100 %.", remedy
    elif 0 < gas.humidity <= 0.01:
        meant = Option("humidity", f"{1e4 * gas.humidity:.4g}%")
        remedy = phrase("Give {} if you meant that, or for a dry gas {humidity:0%}.", meant)
        yield "humidity", f"{humidity}, which looks like a fraction.", remedy
    if not _TEMPERATURES[0] <= gas.temperature <= _TEMPERATURES[1]:
        celsius = gas.temperature - ZERO_CELSIUS
        finding = f"The temperature is {celsius:.4g} degC, and the models hold from 0 to 200."
        yield "temperature", finding, phrase("Check its unit, as in {temperature:80degC}.")
    oxygen = f"The dry gas has {100 * gas.oxygen:.3g} % oxygen"
    remedy = phrase("Check {oxygen}: air is 21% or 0.21, and pure oxygen 100%.")
    if gas.oxygen < _LEAST_OXYGEN:
        yield "oxygen", f"{oxygen}, less than cells are run on.", remedy
    elif J and 4 * FARADAY * gas.c_ref / _LEAST_RESISTANCE < J and "c_ref" not in settings["set"]:
        finding = f"{oxygen}, too little for {J:.3g} A/cm2 at this pressure and humidity."
        yield "oxygen", finding, phrase("{} Check the load too.", remedy)
