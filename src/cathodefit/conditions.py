"""The one table of the conditions under which a spectrum was measured.

A condition is one entry of `Conditions`. Its key is that of a study file and the keyword argument.
After its type come a `Condition`, which also gives it a row in the report, and any of these:

- a `Flag`, for the command line;
- a `FormField`, for the app;
- a `Heading`, for a batch's table of conditions and its patterns of file names;
- a `LoggedColumn`, for the files in which a test stand logs it.

`cathodefit --help` reads this file, so it imports nothing heavy.
"""

import math
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Annotated, Literal

from cathodefit.constants import ATMOSPHERE
from cathodefit.errors import Notice
from cathodefit.option_types import Closed, Count, File, Flag, Quantity, marks_of
from cathodefit.phrases import Text
from cathodefit.unit_names import LOG, Scale, units_of

Role = Literal["load", "potential", "flow", "gas", "geometry"]
Origin = Literal["default", "file", "curve"]
"""Where a fit took a value from that the user did not state."""


@dataclass(frozen=True)
class Condition:
    """What a condition is, and how its value is read.

    Attributes
    ----------
    meaning
        Its name in words, as in the report's row.
    unit, example
        The unit to which a value is converted, and how to write one.
    role
        A spectrum has one "load", one "potential" and one "flow", so the conditions with such a
        role are alternatives. Those of the "gas" are the fields of `Gas`. One of the "geometry"
        goes to the model unchanged, as its `parameter`.
    parameter
        The name under which `set` takes it too.
    default
        In `unit`, the value that is assumed if none is stated or logged. `example` spells it.
    needs_unit
        A bare number is refused, because it could be in any of several units.
    exact
        It cannot carry an uncertainty.
    """

    meaning: str
    unit: str = ""
    example: str = ""
    role: Role | None = None
    _: KW_ONLY
    parameter: str = ""
    default: float | None = None
    needs_unit: bool = False
    exact: bool = False

    @property
    def unit_example(self) -> str | None:
        """What the refusal of a bare number shows; None if a bare number is allowed."""
        return self.example if self.needs_unit else None


@dataclass(frozen=True)
class FormField:
    """A condition's field in the app.

    Attributes
    ----------
    label
        What stands beside the field.
    belongs_to
        What has one value of it: a "spectrum", a "cell", or as a rule the whole test "stand".
    on_nitrogen
        The field is shown for a spectrum on nitrogen too.
    """

    label: str
    belongs_to: Literal["spectrum", "cell", "stand"]
    on_nitrogen: bool = False


@dataclass(frozen=True)
class Heading:
    """How labs name a condition in a batch's table. All but `units` and `example` are patterns.

    Attributes
    ----------
    units
        Those that are recognized, separated by spaces.
    nouns, symbols, qualifiers
        A heading is a noun or a symbol, with any qualifiers around it, in lower case and without
        spaces. A symbol has other meanings too, so it counts only with a unit.
    hint
        More words that make the heading of a mere label look like this condition.
    example
        How to write a value, if not as the condition's own example.
    """

    units: str
    nouns: str
    symbols: str = ""
    qualifiers: str = ""
    hint: str = ""
    example: str = ""


@dataclass(frozen=True)
class LoggedColumn:
    """How a test stand heads the column in which it logs a condition.

    Attributes
    ----------
    nouns, qualifiers
        Patterns, in lower case and without punctuation. A heading is a noun with any qualifiers
        around it, and then one of the units that unit_names.py has for a log.
    possible
        The lowest and the highest value that a cell can have, in the condition's `unit`.
    shown_in
        The unit in which messages give it.
    saved_as
        Its heading in the CSV files that cathodefit writes, which must be readable as a log too.
    names_cathode
        The heading must match `CATHODE` too, since nobody means this without naming the side.
    """

    nouns: str
    qualifiers: str
    possible: tuple[float, float]
    shown_in: str
    saved_as: str
    names_cathode: bool = False

    def written(self, value: float) -> str:
        """A value in the condition's `unit` as messages give it, such as `92.5 %`."""
        scale = units_of(None, LOG).get(self.shown_in.removesuffix(" absolute"), Scale())
        return f"{(value - scale.offset) / scale.factor:.4g} {self.shown_in}".rstrip()


CATHODE = "cath(?:ode)?|air"
"""The words by which a logged heading names the cathode's side."""
_of_the_gas = partial(Condition, role="gas", exact=True)

# Each of these makes the flags of one panel of the help.
cell_flag, gas_flag = partial(Flag, "Cell and load"), partial(Flag, "Cathode gas")
model_flag, band_flag = partial(Flag, "Model"), partial(Flag, "Band")


class Conditions(Closed, total=False):
    """The conditions of a measurement, in the order of the help, the app's form and the report."""

    area: Annotated[
        Quantity,
        Condition("active area", "cm2", "25cm2", parameter="area"),
        cell_flag("CM2", "Active area of one cell."),
        FormField("Area", "stand", on_nitrogen=True),
        Heading("cm2 mm2 m2", "area", "a", "active|cell|electrode|mea|geometric"),
    ]
    cells: Annotated[
        Count,
        Condition("number of cells", "", "1", default=1),
        cell_flag("N", "Cells in the stack. Default: 1."),
        FormField("Cells in stack", "stand", on_nitrogen=True),
        Heading("", "cells|cellcount", "", "n|no|num(ber)?|of"),
    ]
    current: Annotated[
        Quantity,
        Condition("current", "A", "0.4A/cm2", "load", parameter="current"),
        cell_flag("A", "DC current. Default: the file's."),
        FormField("Current", "spectrum"),  # The field takes a current density too.
        Heading("A mA uA kA", "current|curr", "i|load", "cell|stack|dc|load"),
    ]
    current_density: Annotated[
        Quantity,
        Condition("current density", "A/cm2", role="load", parameter="J"),
        cell_flag("A/CM2", "Instead of --current."),
        Heading(
            "A/cm2 mA/cm2 A/m2", "curr(ent)?dens(ity)?", "j|i|cd|current|load", "cell|stack|dc"
        ),
    ]
    voltage: Annotated[
        Quantity,
        Condition("voltage", "V", "0.75V", "potential", parameter="voltage"),
        cell_flag("V", "Of the whole stack, for i_star: 4.003+-10mV."),
        FormField("Voltage", "spectrum"),
        Heading("V mV", "voltage", "u|v|e|volt|potential", "cell|stack|dc"),
    ]
    overpotential: Annotated[
        Quantity,
        Condition("overpotential", "V", role="potential", parameter="overpotential"),
        cell_flag("V", "Of one cathode, instead of --voltage."),
        Heading("V mV", "overpotential|overvoltage", "eta|η", "cathode"),
    ]
    polarization: Annotated[
        File,
        Condition("polarization curve", role="potential"),
        cell_flag("FILE", "A polarization curve, instead of --voltage."),
    ]
    temperature: Annotated[
        Quantity,
        _of_the_gas("temperature", "K", "80degC", default=353.15, needs_unit=True),
        gas_flag("T", "Default: 80degC."),
        FormField("Temperature", "stand"),
        Heading(
            "degC K degF",
            "temp(erature)?",
            "t",
            "cell|stack|fc|operating",
            hint=r"\btemp(?!l|or)|temp\b|\bdew|\b(deg ?)c\b|. [ck]$",
        ),
        # Not the cathode's temperature: test stands log the humidifier's under that name.
        LoggedColumn("temperature|temp|t", "cell|stack|fc", (230, 500), "degC", "temperature_K"),
    ]
    pressure: Annotated[
        Quantity,
        _of_the_gas("pressure", "Pa", "1atm", default=ATMOSPHERE, needs_unit=True),
        gas_flag("P", "Absolute, or gauge as in 50kPag. Default: 1atm."),
        FormField("Pressure, abs.", "stand"),
        Heading(
            "bar mbar Pa hPa kPa MPa atm psi torr mmHg",
            "pres(s|sure)?",
            "p",
            "cath(ode)?|air|abs(olute)?|cell|operating",
            hint=r"pressure|\b(m?bar[ag]?|[hkm] ?pa[ag]?|psi[ag]?|bp)\b",
            example="1.3bar",
        ),
        LoggedColumn(
            "pressure|press|p",
            f"{CATHODE}|inlet|back|cell",
            possible=(1e4, 5e6),
            shown_in="bar absolute",
            saved_as="pressure_absolute_Pa",
        ),
    ]
    humidity: Annotated[
        Quantity,
        _of_the_gas("humidity", "", "0%", default=0.0, needs_unit=True),
        gas_flag("RH", "Default: 0%."),
        FormField("Humidity", "stand"),
        Heading(
            "%",
            "rh|hum(idity)?",
            qualifiers="rel(ative)?|cath(ode)?|air|inlet",
            hint=r"humid|\brh",
            example="50%",
        ),
        LoggedColumn(
            "rh|humidity", f"{CATHODE}|inlet|rel(?:ative)?", (0, 1.5), "%", "humidity_fraction"
        ),
    ]
    oxygen: Annotated[
        Quantity,
        _of_the_gas("oxygen in the dry gas", "", "21%", default=0.21),
        gas_flag("X", "Fraction of the dry gas. Default: 21%."),
        FormField("Oxygen", "stand"),
        Heading("%", "oxygen", "[xy]?o2", "cath(ode)?|fraction|content|conc(entration)?"),
        LoggedColumn("oxygen|x?o2", f"{CATHODE}|inlet|content", (1e-3, 1), "%", "oxygen_fraction"),
    ]
    air_flow: Annotated[
        Quantity,
        Condition("air flow", "mol/s", "2.5slpm", "flow", needs_unit=True),
        gas_flag("FLOW", "Dry flow of the stack, for lam: 6slpm+-3%."),
        FormField("Air flow", "spectrum"),
        Heading(
            "slpm nlpm slm sccm nccm Nl/min sl/min Nml/min mol/s l/min ml/min lpm ccm",
            "airflow",
            "air|cath(ode)?flow",
            "cath(ode)?|flow|rate|q",
            hint=r"flow|\b(s?lpm|nlpm|sccm)\b",
            example="2slpm",
        ),
        LoggedColumn(
            "flow",
            f"{CATHODE}|rate|inlet",
            possible=(1e-12, math.inf),
            shown_in="slpm",
            saved_as="cathode_flow_mol/s",
            names_cathode=True,
        ),
    ]
    stoichiometry: Annotated[
        Quantity,
        Condition("air stoichiometry", "mol/mol", "2", "flow"),  # Oxygen fed over oxygen used.
        gas_flag("LAM", "Of the air, instead of --air-flow: 2+-0.1."),
        FormField("Stoichiometry", "spectrum"),
        # It has no Heading, since a batch's column of this name is a label until it is renamed.
        LoggedColumn(
            "stoich(?:iometry)?|lambda|λ",
            f"{CATHODE}|flow",
            possible=(1e-3, math.inf),
            shown_in="",
            saved_as="cathode_stoichiometry",
            names_cathode=True,
        ),
    ]
    position: Annotated[
        Quantity,
        Condition("position along the channel", role="geometry", parameter="z"),
        model_flag("Z", "Of a segment: 0 at the air inlet, 1 at the end."),
        Heading("%", "", "position"),
    ]
    pt_loading: Annotated[
        Quantity,
        Condition("Pt loading", "mg/cm2", "0.4mg/cm2", exact=True),
        FormField("Pt loading", "cell"),
        Heading("mg/cm2 ug/cm2", "(pt|platinum)loading", "loading", "cath(ode)?"),
    ]
    fmin: Annotated[
        Quantity,
        Condition("lowest frequency", "Hz", exact=True),
        band_flag("HZ", "The lowest frequency to use. Default: found."),
        Heading("Hz kHz", "fmin|minfreq(uency)?"),
    ]
    fmax: Annotated[
        Quantity,
        Condition("highest frequency", "Hz", exact=True),
        band_flag("HZ", "The highest frequency to use. Default: found."),
        Heading("Hz kHz", "fmax|maxfreq(uency)?"),
    ]


CONDITIONS = marks_of(Conditions, Condition)


def with_role(*roles: Role) -> tuple[str, ...]:
    """The keys of the conditions that have one of the `roles`."""
    return tuple(key for key, each in CONDITIONS.items() if each.role in roles)


ALTERNATIVES = with_role("load"), with_role("potential"), with_role("flow")
"""The groups of conditions that state the same thing, so that only one of each can be used."""
OF_THE_POTENTIAL = frozenset(with_role("potential"))
OF_THE_LOAD = frozenset(with_role("load", "potential", "flow"))
"""The conditions that mean nothing on nitrogen, where the cell delivers no current."""

FORM_FIELDS = marks_of(Conditions, FormField)
_OPERATING = with_role("load", "potential", "flow", "gas")
HEADINGS = dict(sorted(marks_of(Conditions, Heading).items(), key=lambda x: x[0] not in _OPERATING))
"""In the order of the columns of a batch's summary, where the load and the gas come first."""
LOGGED_COLUMNS = marks_of(Conditions, LoggedColumn)


def assumption(code: str, value: str, source: Origin, finding: Text, parameter: str = "") -> Notice:
    """The note that a fit took a value which the user did not state.

    The "Assumed" line of a result and the report's table of conditions are made from these.

    Parameters
    ----------
    code
        The condition's key with dashes, or the name of a parameter.
    value, source
        The value as it is shown, such as "80degC", and where it came from.
    finding
        The sentence that says so.
    parameter
        The model's parameter that takes the value, if there is one.
    """
    about = [parameter] if parameter else []
    return Notice(code, finding, parameters=about, values={"value": value, "source": source})
