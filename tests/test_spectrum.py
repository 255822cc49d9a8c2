import numpy as np
import pandas as pd
import pytest

from cathodefit import InputError, Spectrum

F, Z = np.array([1.0, 10, 100]), np.array([3 - 1j, 2 - 2j, 1 - 1j])


def test_is_immutable_and_copies_its_arrays():
    z = Z.copy()
    spectrum = Spectrum(F, z)
    z[0] = 0
    assert spectrum.impedance[0] == 3 - 1j
    with pytest.raises(ValueError, match="read-only"):
        spectrum.impedance[0] = 0


def test_comes_from_a_dataframe():
    table = pd.DataFrame({"f": F, "re": Z.real, "im": Z.imag})
    spectrum = Spectrum.from_dataframe(table, frequency="f", z_real="re", z_imag="im", current=2)
    assert np.array_equal(spectrum.impedance, Z)
    with pytest.raises(InputError, match="Choose from: f, re, im"):
        Spectrum.from_dataframe(table)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"impedance": [1, np.nan, 1]}, "NaN or infinite at point 2"),
        ({"frequency": [1, 2, 0]}, "not positive at point 3"),
        ({"sigma": [1, 0, 1]}, "sigma is zero"),
        ({"impedance": [1, 2]}, "one value for each frequency"),
        ({"unit": "mohm"}, "Unknown impedance unit"),
    ],
)
def test_refuses(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Spectrum(**{"frequency": F, "impedance": Z, **arguments})
