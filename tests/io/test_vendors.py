"""Each vendor's format, on files of our own making."""

import io as streams
import re
import subprocess
import sys
import zipfile

import numpy as np
import pytest

from cathodefit import io
from cathodefit.errors import InputError

from . import writers as w
from .checks import assert_is_cell, notices
from .samples import SAMPLES


@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_is_recognised_from_its_content(saved, name):
    write, current, area = SAMPLES[name]
    spectrum = io.read(saved(write()))
    assert_is_cell(spectrum)
    assert (spectrum.current, spectrum.area) == (pytest.approx(current), area)
    assert not notices(spectrum).keys() & {"sign-uncertain", "invalid-values", "columns-disagree"}


@pytest.mark.parametrize(
    "write", [w.gamry, w.mpt, w.zplot2, w.zplotw, w.fcd, w.p00, w.dfr, w.thales]
)
def test_decimal_commas_in_header_and_rows(saved, write):
    original = io.read(saved(write()))
    spectrum = io.read(saved(re.sub(rb"(?<=\d)\.(?=\d)", b",", write())))
    assert_is_cell(spectrum)
    assert (spectrum.current, spectrum.area) == (original.current, original.area)


@pytest.mark.parametrize("write", [w.gamry, w.mpt, w.zplot2, w.fcd])
def test_a_vendor_file_saved_as_a_workbook(saved, write):
    cells = [line.split("\t") for line in write().decode("cp1252").splitlines()]
    spectrum = io.read(saved(w.workbook(Data=cells)))
    assert_is_cell(spectrum)
    assert (spectrum.current, spectrum.area) == (w.CURRENT, w.AREA)


def test_a_z_file_with_unknown_headings_keeps_the_usual_columns(saved):
    spectrum = io.read(saved(w.zplotw().replace(b"Z'(a)", b"first")))
    assert_is_cell(spectrum)
    assert "columns-assumed" in notices(spectrum)


def test_an_aborted_gamry_run_ends_before_its_waveforms(saved):
    after = ["EXPERIMENTABORTED\tTOGGLE\tT", "FRACURVE\tTABLE\t2", "\tPt\tT\tV", "\t0\t1\t2"]
    spectrum = io.read(saved(w.gamry(after=after)))
    assert_is_cell(spectrum)
    assert list(notices(spectrum)) == ["aborted-run"]


@pytest.mark.parametrize("content", [w.gamry(area=1), w.mpt("0.001 cm²"), w.mpt("0.000 cm²")])
def test_a_default_area_is_not_trusted(saved, content):
    spectrum = io.read(saved(content))
    assert spectrum.area is None
    assert "default-area" in notices(spectrum)


def test_an_ec_lab_header_may_list_thousands_of_loops(saved):
    loops = b"Loop 0 from point number 0 to 20\r\n" * 6000
    assert_is_cell(io.read(saved(w.mpt().replace(b"freq/Hz", loops + b"freq/Hz"))))


def test_an_area_in_square_millimetres(saved):
    assert io.read(saved(w.mpt("500 mm²"))).area == 5


def test_a_heading_that_excel_spoilt_is_still_negated(saved):
    spectrum = io.read(saved(w.mpt().replace(b"-Im(Z)/Ohm", b"#NOM?")))
    assert_is_cell(spectrum)
    assert "heading-repaired" in notices(spectrum)


def test_a_cycle_counter_that_changes_in_mid_sweep_does_not_split_it(saved):
    content = w.table("freq/Hz,Re(Z)/Ohm,-Im(Z)/Ohm,z cycle", w.FREQUENCY, w.RE, -w.IM, w.INDEX > 7)
    assert_is_cell(io.read(saved(content)))


@pytest.mark.parametrize("position", range(9))
def test_an_unknown_mpr_column_shifts_no_other(saved, position):
    ids = [32, 37, 38, 36, 35, 4, 77, 76]
    ids.insert(position, 9001)
    spectrum = io.read(saved(w.mpr(ids)))
    assert_is_cell(spectrum)
    assert (spectrum.current, spectrum.time) == (w.CURRENT, w.TIME[0])


def test_an_mpr_column_between_unknown_ones_is_not_guessed(saved):
    spectrum = io.read(saved(w.mpr((32, 37, 38, 9001, 76, 9002, 4))))
    assert_is_cell(spectrum)
    assert (spectrum.current, spectrum.time) == (None, w.TIME[0])
    assert "<I>/mA" in notices(spectrum)["column-ignored"]
    with pytest.raises(InputError, match=r"ids 9001, 9002.*\.mpt"):
        io.read(saved(w.mpr((32, 9001, 37, 38, 9002))))


@pytest.mark.parametrize("skipped", [0, 3], ids=["whole", "without header"])
def test_a_fuel_cell_log_gives_each_sweep_its_conditions(saved, skipped):
    content = b"".join(w.fcd([5, 10, 20]).splitlines(keepends=True)[skipped:])
    spectra = io.read_all(saved(content))
    assert [(s.current, s.voltage, s.time) for s in spectra] == [
        (5, w.VOLTAGE, 3),
        (10, w.VOLTAGE, 103),
        (20, w.VOLTAGE, 203),
    ]
    for spectrum in spectra:
        assert_is_cell(spectrum)
        assert spectrum.cells == (None if skipped else 3)
        assert "Dropped 3 rows" in notices(spectrum)["dc-rows"]
        assert "Dropped 3 rows" in notices(spectrum)["single-frequency-rows"]


def test_a_current_density_and_an_area_give_the_current(saved):
    content = w.fcd().replace(b"I (A)", b"Power (W)")
    assert io.read(saved(content)).current == pytest.approx(w.CURRENT)
    spectrum = io.read(saved(content.replace(b"SurfaceArea", b"Other")))
    assert spectrum.current is None
    assert "--current-density" in notices(spectrum)["column-ignored"]


def test_zahner_falls_back_on_the_text_of_its_current(saved):
    assert io.read(saved(w.ism(pairs=False))).current == pytest.approx(12.4)


def test_zahner_metadata_can_fail_without_losing_the_spectrum(saved):
    spectrum = io.read(saved(w.ism()[:-30]))
    assert_is_cell(spectrum)
    assert spectrum.current is None
    assert {"metadata-unreadable", "lead-in-rows"} == notices(spectrum).keys()


@pytest.mark.parametrize("content", [w.idf() * 3, w.pssession(scans=3)], ids=["ids", "pssession"])
def test_sets_of_measurements_stay_apart(saved, content):
    spectra = io.read_all(saved(content))
    assert len(spectra) == 3
    assert_is_cell(spectra[2])


def test_a_workbook_that_declares_its_size_as_one_cell(saved):
    altered = streams.BytesIO()
    with zipfile.ZipFile(saved(w.nova_xlsx())) as old, zipfile.ZipFile(altered, "w") as new:
        assert b'ref="A1:G22"' in old.read("xl/worksheets/sheet1.xml")
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b'ref="A1:G22"', b'ref="A1"'))
    assert_is_cell(io.read(saved(altered.getvalue())))


@pytest.mark.parametrize(
    "content",
    [
        w.gamry().replace(b"ZCURVE", b"CURVE"),
        w.mpt().replace(b"freq/Hz", b"control/V"),
        w.mpr((4, 77, 76)),
        w.fcd().replace(b"Z_Freq", b"Other"),
        w.idf().replace(b"=Impedance", b"=CyclicVoltammetry"),
        w.table(w.PLAIN_HEADINGS, np.zeros(5), 0, 0),
    ],
    ids=["gamry", "mpt", "mpr", "fcd", "ivium", "dc rows"],
)
def test_another_technique_is_refused(saved, content):
    with pytest.raises(InputError, match="not an EIS run"):
        io.read(saved(content))


@pytest.mark.parametrize("write", [w.mpr, w.ism, w.pssession, w.nova_xlsx, w.dfr, w.idf])
def test_a_structured_file_that_is_cut_off_is_refused(saved, write):
    content = write()
    with pytest.raises(InputError, match=r"cut off.*again"):
        io.read(saved(content[: len(content) // 4 * 2 - 100]))


def test_reading_text_loads_no_heavy_library(saved):
    script = (
        "import sys; from cathodefit.cli import app; "
        "app(['read', sys.argv[1]], standalone_mode=False); "
        "print(sorted({'pandas', 'scipy', 'pint', 'openpyxl'} & sys.modules.keys()))"
    )
    command = [sys.executable, "-c", script, saved(w.gamry())]
    printed = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    assert "21 points" in printed
    assert printed.endswith("[]\n")
