"""What people type means what they meant, or is refused, or is repeated in a warning."""

import math

import numpy as np
import pint
import pytest
from support import codes, message, simulated

import cathodefit as cf
from cathodefit.models.parameters import PARAMETERS
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments
from cathodefit.study.typed_values import quantities, read_as, to_numbers, to_uncertain
from cathodefit.units import to_number

DECADE = math.log(10)


def assembled(**options):
    """Everything that a fit makes of its options, without the search."""
    return assemble(read_experiments(simulated(), options)[1], {})


@pytest.mark.parametrize(
    ("name", "texts", "value", "sd"),
    [
        ("overpotential", "0.30+-5mV 300+-5mV 300mV+-0.005 300mV+-5 0.3V+-0.005", 0.3, 0.005),
        ("voltage", "4.003+-10mV 4003+-10mV", 4.003, 0.01),
        ("voltage", "0.65+-5mV 650+-5mV", 0.65, 0.005),
        ("voltage", "48+-10mV", 48, 0.01),
        ("current", "2.5+-10mA 2500+-10mA 2500mA+-0.01", 2.5, 0.01),
        ("current", "500+-10mA 0.5+-10mA 500mA+-10", 0.5, 0.01),
        ("current", "20+-50mA", 20, 0.05),
        ("current", "5+-10mA", 5, 0.01),
        ("current_density", "0.2+-5mA/cm2 200+-5mA/cm2", 0.2, 0.005),
        ("area", "2500+-50mm2 25+-50mm2 25+-2% 25+-2percent", 25, 0.5),
        ("b", "0.03+-2mV 30+-2mV", 0.03, 0.002),
        ("b", "70+-5mV/dec 0.07+-0.005V/dec 70mV/dec+-5", 0.07 / DECADE, 0.005 / DECADE),
        ("l_b", "0.023+-20um 230+-20um 0.23+-0.02mm 0.23mm+-0.02 230um+-0.002", 0.023, 0.002),
        ("l_t", "10+-10um 0.001+-10um", 0.001, 0.001),
        ("h", "0.4+-0.05mm 0.04+-50um", 0.04, 0.005),
        ("D_b", "1e-6+-1e-7m2/s 0.01+-1e-7m2/s", 0.01, 0.001),
        ("R_ohm", "60+-5mohm*cm2 0.06+-5mohm*cm2", 0.06, 0.005),
        ("sigma_p", "20+-2mS/cm 0.02+-2mS/cm", 0.02, 0.002),
        ("eps_b", "60%+-5 60%+-5% 60%+-0.05", 0.6, 0.05),
        ("temperature", "80+-2degC 80degC+-2 80C+-2K 176+-3.6degF 353.15+-2degC", 353.15, 2),
    ],
)
def test_a_value_and_its_uncertainty(name, texts, value, sd):
    for text in texts.split():
        stated = to_uncertain(name, text, quantities()[name].unit)
        assert (stated.value, stated.sd) == pytest.approx((value, sd)), text


@pytest.mark.parametrize(
    ("name", "text", "readings"),
    [
        ("area", "25+-10mm2", "0.25 cm2 +- 0.1 cm2, or 25 cm2 +- 0.1 cm2"),
        ("current", "50+-10mA", "0.05 A +- 0.01 A, or 50 A +- 0.01 A"),
        ("overpotential", "300mV+-0.05", "0.3 V +- 5e-05 V, or 0.3 V +- 0.05 V"),
        ("b", "0.07+-5mV/dec", "0.0304006 V +- 0.00217147 V, or 0.07 V"),
        ("b", "70mV/dec+-5mV", "per decade or per e-fold"),
    ],
)
def test_what_stays_ambiguous_is_refused_with_its_readings(name, text, readings):
    with pytest.raises(cf.InputError) as refusal:
        to_uncertain(name, text, quantities()[name].unit)
    assert readings in str(refusal.value)


@pytest.mark.parametrize(
    ("name", "unit", "size"),
    [
        ("overpotential", "mV", 1e-3), ("b", "mV", 1e-3), ("J", "mA/cm2", 1e-3),
        ("l_b", "um", 1e-4), ("l_b", "mm", 0.1), ("l_t", "um", 1e-4), ("h", "mm", 0.1),
        ("area", "mm2", 0.01), ("current", "mA", 1e-3), ("voltage", "mV", 1e-3),
        ("D_b", "m2/s", 1e4), ("C_dl", "mF/cm3", 1e-3), ("c_ref", "mol/m3", 1e-6),
    ],
)  # fmt: skip
def test_a_usual_value_is_never_misread(name, unit, size):
    entry, answers = quantities()[name], []
    for value in np.geomspace(*entry.usual_range, 8)[1:-1]:
        for sd in value * np.array([0.002, 0.02, 0.2]):
            mixed = f"{value}+-{sd / size}{unit}", f"{value / size}{unit}+-{sd}"
            shared = f"{value / size}+-{sd / size}{unit}", f"{value / size}{unit}+-{sd / size}"
            for text in mixed + shared:
                try:
                    stated = to_uncertain(name, text, entry.unit)
                except cf.InputError:
                    continue
                answers.append((stated.value, stated.sd) == pytest.approx((value, sd)))
    assert all(answers)
    assert len(answers) > 20


@pytest.mark.parametrize(
    ("name", "ends", "expected"),
    [
        ("l_b", ("100", "300um"), (0.01, 0.03)),
        ("l_b", ("0.01", "300um"), (0.01, 0.03)),
        ("l_b", ("100um", "300"), (0.01, 0.03)),
        ("l_b", ("100um", "0.03"), (0.01, 0.03)),
        ("l_b", ("0", "300um"), (PARAMETERS["l_b"].low, 0.03)),
        ("l_b", ("", "300um"), (PARAMETERS["l_b"].low, 0.03)),
        ("b", ("20", "50mV"), (0.02, 0.05)),
        ("h", ("0.5", "2mm"), (0.05, 0.2)),
        ("h", (0.1, "2mm"), (0.1, 0.2)),
    ],
)
def test_the_ends_of_a_bound(name, ends, expected):
    variable = assembled(bounds={name: ends}).parameters.roles[name]
    assert (variable.low, variable.high) == pytest.approx(expected)


def test_an_ambiguous_bound_or_list_is_refused():
    with pytest.raises(cf.InputError, match=r"0\.01 cm to 0\.2 cm, or 0\.1 cm to 0\.2 cm"):
        assembled(bounds={"h": ("0.1", "2mm")})
    with pytest.raises(cf.InputError, match="1000 Hz, 2000 Hz, 5000 Hz, or 1 Hz, 2 Hz, 5000 Hz"):
        cf.simulate(frequencies="1,2,5kHz")
    with pytest.raises(cf.InputError, match="decimals with a point"):
        cf.plan(current_density="0,5A/cm2")


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("current", "100,200,500mA", [0.1, 0.2, 0.5]),
        ("current", "500mA,1,2", [0.5, 1, 2]),
        ("current_density", "400,100mA/cm2", [0.4, 0.1]),
        ("frequency", "1,10,100,1kHz", [1, 10, 100, 1000]),
        ("frequency", "1,10,100mHz", [0.001, 0.01, 0.1]),
        ("frequency", "10mHz,1,10,1kHz", [0.01, 1, 10, 1000]),
    ],
)
def test_a_list_with_one_unit(name, text, expected):
    assert to_numbers(name, text.split(","), quantities()[name].unit) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "texts", "unit", "expected"),
    [
        ("fmax", ["1000rad/s", "1krad/s", "1000 rad s-1"], "Hz", 159.15494),
        ("fmax", ["600rpm", "3600deg/s", "10cycle/s", "10hz", "0.01KHz", "1e4mHz"], "Hz", 10),
        ("temperature", ["80C", "80 deg C", "80℃", "176F", "176°F"], "K", 353.15),
        ("pressure", ["2bara", "200kPa abs", "29.00755psia"], "Pa", 2e5),
        ("humidity", ["50%RH", "50 percent"], "", 0.5),
        ("b", ["70mV per decade", "70 mV dec-1", "70mV/Dec"], "V", 0.07 / DECADE),
        ("l_b", ["10mil", "0.00254decimeter"], "cm", 0.0254),
    ],
)
def test_units_that_pint_takes_for_something_else(name, texts, unit, expected):
    for text in texts:
        assert to_number(name, text, unit) == pytest.approx(expected), text


@pytest.mark.parametrize(
    ("name", "text", "unit", "words"),
    [
        ("humidity", "50deg", "", "plain number"),
        ("lam", "3dB", "", "plain number"),
        ("temperature", "80deg", "K", "in K"),
        ("fmin", "10mhz", "Hz", "in Hz"),
        ("b", "30mV/rad", "V", "in V"),
        ("overpotential", "300mV/dec", "V", "in V"),
        ("fmin", "10MHZ", "Hz", "10mHz or 10MHz"),
        ("current", "1,058mA", "A", "1.058mA or 1058mA"),
        ("air_flow", "1,058slpm", "mol/s", "1.058slpm or 1058slpm"),
        ("current_density", "1,500mA/cm2", "A/cm2", "decimals or thousands"),
        ("voltage", "0.8barg", "V", "in V"),
        ("overpotential", "300mv/dec", "V", "in V"),
        ("R_ohm", "60mohm/cm2", "ohm cm2", "in ohm cm2"),
        ("air_flow", "83ml", "mol/s", "in mol/s"),
    ],
)
def test_units_that_would_mislead_are_refused(name, text, unit, words):
    with pytest.raises(cf.InputError, match=words):
        to_number(name, text, unit)


@pytest.mark.parametrize(
    ("name", "unit", "texts", "expected"),
    [
        ("voltage", "V", "863mv|863MV|0,863V|0,863|0.863 Volts|0.863Vdc|8,63e-1v", 0.863),
        ("voltage", "V", "4,003|4,003V", 4.003),
        ("current", "A", "500ma|500MA|0,5a|0.5 Amps|500000UA", 0.5),
        ("current_density", "A/cm2", "1200ma/cm2|1200MA/CM2|1200mAcm-2|1,200A/cm2", 1.2),
        ("pressure", "Pa", "150KPA|1,5Bar|0.15mpa|1500MBAR|1,500mbar|1,500bar|1.5bar(a)", 1.5e5),
        ("pressure", "Pa", "50kPag|0.5barg|0,5 bar(g)|500MBARG|50 kPa gauge|7.25189psig", 151325),
        ("pressure", "Pa", "0barg|1ATM|760Torr|101,325Pa", 101325),
        ("temperature", "K", "55C|55oC|55 Celsius|55,0°C|328.15k|131f", 328.15),
        # A mole of ideal gas fills 22.414 l at 0 degC and 1 atm.
        ("air_flow", "mol/s", "83ml/min|83 mL min-1|0,083L/MIN|83ccm|83mln/min|4.98l/h", 6.1718e-5),
        ("C_area", "F/cm2", "2,5mF/cm2|2.5mf/cm2|2500µFcm-2|2.5MF/CM2", 0.0025),
        ("R_ohm", "ohm cm2", "60MOHM*CM2|60mΩcm²|60mohm.cm2|60 mOhm-cm2", 0.06),
        ("l_t", "cm", "10UM|10µm|10μM|0,01MM", 0.001),
        ("sigma_p", "S/cm", "20ms/cm|20MS/CM", 0.02),
        ("R_film", "s/cm", "20S/M", 0.2),
        ("b", "V", "70mv/dec|70MV/DEC", 0.07 / DECADE),
        ("humidity", "", "50RH|50,0%|50pct", 0.5),
    ],
)  # fmt: skip
def test_ordinary_spellings_that_can_mean_one_thing(name, unit, texts, expected):
    for text in texts.split("|"):
        read = to_number(name, text, unit), to_uncertain(name, text, unit).value
        assert read == pytest.approx((expected, expected), rel=1e-5), text


def test_a_choice_in_reading_is_said():
    stated = {"pressure": "50kPag", "air_flow": "83ml/min+-2%", "current": "500MA", "area": "6,25"}
    plain = {"voltage": "863mv", "temperature": "55C", "cells": 2, "polarization": "1,5.csv"}
    area, current, pressure, flow = (each.message for each in read_as(stated | plain))
    assert "6.25 cm2" in area
    assert "0.5 A" in current
    assert "1.513 bar absolute" in pressure
    assert "0.083 slpm" in flow
    assert read_as({"pressure": "1.5bara", "air_flow": "83Nml/min+-2sccm"}) == []
    assert read_as({"air_flow": "83sccm"}) == []


def test_every_command_reads_alike():
    assembly = assembled(overpotential="0.30+-5mV", fmax="1000rad/s")
    potential = assembly.points[0].potential
    assert (potential.loss, potential.sd) == pytest.approx((0.3, 0.005))
    assert "0.3 V +- 0.005 V" in message(assembly.assumptions, "read-as")
    assert assembly.warnings == ()
    assert assembly.bands[0].data.frequency.max() == pytest.approx(158.49, rel=1e-4)
    for omega in ("1000rad/s", pint.Quantity([1000], "rad/s")):
        assert cf.simulate(frequencies=omega).frequency == pytest.approx([159.15494])
    planned = cf.plan(current_density="100,200mA/cm2", set={"l_b": "15um"})
    assert [each.current_density for each in planned.proposed] == pytest.approx([0.1, 0.2])
    assert "0.0015 cm" in message(planned.warnings, "unusual-input")
    assert "10 cm" in message(cf.simulate("zgdl", {"l_t": 10}).notices, "unusual-input")
    assert "unusual-input" not in codes(cf.simulate(parameters={"R_ohm": 0}).notices)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"overpotential": "0.3mV"}, "overpotential is 0.0003 V +- 0.005 V, which no fuel cell"),
        ({"overpotential": "0.3+-5"}, "0.3 V +- 5 V"),
        ({"voltage": 1.15}, "1.15 V for each cell"),
        ({"voltage": "0.7+-10"}, "uncertain by 10 V"),
        ({"area": 0.0025, "current": "1mA"}, "0.0025 cm2"),
        ({"current": "0.2mA"}, "0.0002 A/cm2"),
        ({"set": {"R_ohm": 60}}, "60 ohm cm2"),
        ({"set": {"D_b": 1e-6}}, "1e-06 cm2/s"),
        ({"set": {"l_b": "0.023+-20"}}, "0.023 cm +- 20 cm"),
        ({"bounds": {"sigma_p": (10, 50)}}, "10 S/cm"),
    ],
)
def test_an_unlikely_value_is_repeated_in_a_warning(options, words):
    assert words in message(assembled(**options).warnings, "unusual-input")
