"""Other people's files, against the values that their manifest and notes give."""

import json

import numpy as np
import pytest
from support import SHARED, needs_shared

from cathodefit import io
from cathodefit.errors import InputError
from cathodefit.io.reading import read_curves

from .checks import notices

pytestmark = needs_shared

MANIFEST = SHARED / "formats" / "manifest.json"
ENTRIES = json.loads(MANIFEST.read_text(encoding="utf-8")) if MANIFEST.exists() else []
SPECTRA = SHARED / "spectra"


@pytest.mark.parametrize("entry", ENTRIES, ids=[entry["path"] for entry in ENTRIES])
def test_vendor_files_match_the_manifest(entry):
    path = MANIFEST.parent / entry["path"]
    if not entry["n_spectra"]:
        with pytest.raises(InputError, match=r"not an EIS run|no frequency column"):
            io.read_all(path)
        return
    spectra = io.read_all(path)
    assert [len(spectrum) for spectrum in spectra] == entry["points_per_spectrum"]
    f, z = spectra[0].frequency, spectra[0].impedance
    for key, index in (("highest_f_point", f.argmax()), ("lowest_f_point", f.argmin())):
        assert [f[index], z[index].real, z[index].imag] == pytest.approx(entry[key], 1e-6, 0)
    current = entry["dc_current_A"]
    assert spectra[0].current == (current and pytest.approx(current, 1e-5, 0))


@pytest.mark.parametrize(
    ("pattern", "files", "points", "code"),
    [
        ("phm2014/*EIS*", 31, 78, "sign-negated"),
        ("pt-loading/*IMP_CCM-06*", 6, 121, "sign-signed"),
        ("pt-loading/*IMP_CCM-33*", 6, 121, "sign-signed"),
    ],
)
def test_fuel_cell_spectra_come_out_capacitive(pattern, files, points, code):
    spectra = [io.read(path) for path in SPECTRA.glob(pattern)]
    assert [(len(s), list(notices(s))) for s in spectra] == [(points, [code])] * files
    for spectrum in spectra:
        arc = (spectrum.frequency > 10) & (spectrum.frequency < 300)
        assert np.all(spectrum.impedance.imag[arc] < 0)


def test_odd_files():
    loop = io.read(SPECTRA / "odd/labview_inductive_loop.txt")
    assert (len(loop), list(notices(loop))) == (114, ["sign-signed"])
    inverted = io.read(SPECTRA / "odd/thales_inverted.csv")
    assert (len(inverted), inverted.area) == (48, 100)
    assert inverted.current == pytest.approx(25.2, abs=0.05)
    assert "polarity-inverted" in notices(inverted)
    assert inverted.impedance.real.min() > 0 > np.median(inverted.impedance.imag)
    assert len(io.read(SPECTRA / "odd/h2_n2_no_load.txt")) == 40
    with pytest.raises(InputError, match="no rows"):
        io.read(SPECTRA / "odd/no_rows.csv")


def test_polarization_curves():
    (stack,) = read_curves(SPECTRA / "phm2014/FC1_Pola_T000.xlsx")
    near = np.abs(stack.current - 20) < 0.3
    assert stack.voltage[near].mean() == pytest.approx(4.003, abs=0.01)
    (single,) = read_curves(SPECTRA / "pt-loading/ENAS_LOAD_CCM-06_1.csv")
    assert single.current is None
    assert single.current_density.min() == pytest.approx(-1.5, abs=0.01)
