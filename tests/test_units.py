import math

import pint
import pytest

from cathodefit import InputError, units
from cathodefit.gas import Gas, saturation_pressure
from cathodefit.rounding import rounded, rounded_outwards
from cathodefit.study.typed_values import to_uncertain
from cathodefit.units import to_number


@pytest.mark.parametrize(
    ("name", "text", "unit", "expected"),
    [
        ("l_b", "230um", "cm", 0.023),
        ("l_b", "230 µm", "cm", 0.023),
        ("l_b", "2.3e-2", "cm", 0.023),
        ("l_b", pint.Quantity(0.23, "mm"), "cm", 0.023),
        ("temperature", "55degC", "K", 328.15),
        ("temperature", "55 °C", "K", 328.15),
        ("pressure", "1.3bar", "Pa", 1.3e5),
        ("humidity", "50%", "", 0.5),
        ("b", "70mV/dec", "V", 0.07 / math.log(10)),
        ("R_ohm", "60 mOhm cm2", "ohm cm2", 0.06),
        ("D_b", "1e-6 m2/s", "cm2/s", 0.01),
        ("J", "200mA/cm2", "A/cm2", 0.2),
        ("air_flow", "22.414slpm", "mol/s", 1 / 60),
    ],
)
def test_converts(name, text, unit, expected):
    assert to_number(name, text, unit) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("text", ["230um+-23um", "230+-23um", "230um±10%", "0.23mm +/- 23um"])
def test_reads_uncertainties(text):
    stated = to_uncertain("l_b", text, "cm")
    assert (stated.value, stated.sd) == pytest.approx((0.023, 0.0023))


@pytest.mark.parametrize(
    "text", ["3kg", "1,500", "1,5,2", "nan", "", "um", "1e999", "2 cm**99999", "1+--1"]
)
def test_refuses_and_names_the_quantity(text):
    with pytest.raises(InputError, match="l_b"):
        to_uncertain("l_b", text, "cm")


def test_gas_matches_tables():
    assert saturation_pressure(353.15) == pytest.approx(47414, rel=2e-3)
    assert Gas(353.0, 101325, 0, 0.21).c_ref == pytest.approx(7.25e-6, rel=1e-3)
    assert Gas(328.15, 1.3e5, 0.5, 0.21).c_ref == pytest.approx(9.4e-6, rel=1e-3)
    assert Gas(298.15, 101325, 0, 1).reversible_voltage == pytest.approx(1.229)


@pytest.mark.parametrize(
    ("value", "width", "text"),
    [
        (20.0412, 0.26, "20.04"),
        (0.009981, 0.004, "0.0100"),
        (1.8712e-6, 3.4e-7, "1.87e-6"),
        (1234.5, 500, "1230"),
        (0.0023, 5.0, "0.0023"),
        (-0.01234, None, "-0.0123"),
    ],
)
def test_rounds_to_the_interval(value, width, text):
    assert rounded(value, width) == text


def test_bounds_are_never_rounded_inwards():
    assert rounded_outwards(13.9, up=False) == "13"
    assert rounded_outwards(0.0411, up=True) == "0.042"
    assert rounded_outwards(1.0789, up=False, floor=1) == "1.078"


@pytest.mark.parametrize(("stated", "unit"), list(units.EVERYDAY))
def test_the_everyday_conversions_are_those_of_pint(stated, unit, monkeypatch):
    quick = [units.convert("x", each, stated, unit) for each in (1.5, 80.0)]
    monkeypatch.setattr(units, "EVERYDAY", {})
    assert quick == pytest.approx([units.convert("x", x, stated, unit) for x in (1.5, 80.0)], 1e-14)
