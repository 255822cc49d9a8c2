"""The one table of units, which typed values and all headings share."""

import pytest

from cathodefit import InputError, unit_names
from cathodefit.io.tables.headings import condition_of, meaning_of, words_of
from cathodefit.unit_names import BATCH, LOG, SWEEP, TYPED, unit_name, units_of
from cathodefit.units import convert, to_number

SIZES = [
    (base, name.removesuffix(" abs"), factor, offset)
    for base, _, factors, offset in unit_names._TABLE
    for name, factor in factors.items()
    if name not in ("fraction", "deg", "1/s") and not name.endswith("gauge")
]
"""The units of the table that can be typed too."""


@pytest.mark.parametrize(("base", "name", "factor", "offset"), SIZES)
def test_a_unit_has_the_size_that_it_has_when_typed(base, name, factor, offset):
    assert convert("x", 3.0, name, base) == pytest.approx(3 * factor + offset, rel=1e-7, abs=0)


@pytest.mark.parametrize(
    ("text", "place", "name"),
    [
        ("mAmps", SWEEP, "mA"),
        ("?A", SWEEP, "uA"),
        ("° C", TYPED, "degC"),
        ("lmin", LOG, "slpm"),
        ("gaugekpa", LOG, "kPa gauge"),
        ("l/min", TYPED, ""),
        ("mhz", TYPED, ""),
    ],
)
def test_a_spelling_holds_in_its_own_places(text, place, name):
    assert unit_name(text, units_of(None, place), place) == name


def test_one_row_makes_a_unit_known_to_typed_values_and_headings(monkeypatch, request):
    with pytest.raises(InputError):
        to_number("voltage", "2DAV", "V")
    row = ("V", SWEEP | TYPED, {"daV": 10.0}, 0)
    monkeypatch.setattr(unit_names, "_TABLE", (*unit_names._TABLE, row))
    units_of.cache_clear()
    request.addfinalizer(units_of.cache_clear)
    assert to_number("voltage", "2DAV", "V") == pytest.approx(20)
    assert meaning_of("Voltage (DAV)").scale.factor == 10


@pytest.mark.parametrize("place", [LOG, BATCH])
def test_a_log_and_a_batch_read_a_heading_alike(place):
    assert condition_of(words_of("T_cell/°C"), place) == ("temperature", "degC")
    assert condition_of(words_of("Cathode RH (%)"), place) == ("humidity", "%")
    assert condition_of(words_of("Anode RH (%)"), place) is None
    assert condition_of(words_of("Temperature"), place) is None
