"""Points that lie outside what a format marks as its table, and units that are a guess."""

import pytest
from numpy.testing import assert_allclose

from cathodefit import io

from . import writers as w
from .checks import notices
from .samples import SAMPLES


def interrupted(content, note):
    lines = content.split(b"\n")
    return b"\n".join([*lines[:-8], note, *lines[-8:]])


def headings_moved_down(content):
    lines = content.split(b"\n")
    index = next(index for index, line in enumerate(lines) if line.startswith(b"freq"))
    lines.insert(index + 5, lines.pop(index))
    return b"\n".join(lines)


TIDY = w.text(
    "frequency,z_real,z_imag,unit", w.rows(w.FREQUENCY, w.RE, w.IM, between=",", end=",ohm")
)
STRAYS = {
    "a note in a Gamry table": (interrupted(w.gamry(), b"cell flooded here"), 14),
    "a tag in a VersaStudio table": (interrupted(w.versastudio(), b"<paused>"), 15),
    "more rows than Ivium counts": (w.idf().replace(b"\x0021\r", b"\x0016\r"), 16),
    "more points than Autolab counts": (w.dfr().replace(b" 21\r", b" 16\r"), 16),
    "rows above EC-Lab's headings": (headings_moved_down(w.mpt()), 16),
    "rows above our own headings": (headings_moved_down(TIDY), 16),
}


@pytest.mark.parametrize("case", STRAYS)
def test_points_outside_the_table_are_warned_of(saved, case):
    content, kept = STRAYS[case]
    spectrum = io.read(saved(content))
    assert len(spectrum) == kept
    assert notices(spectrum)["ignored-table"].startswith("Left out")


@pytest.mark.parametrize("name", SAMPLES)
def test_a_whole_file_leaves_nothing_out(saved, name):
    assert "ignored-table" not in notices(io.read(saved(SAMPLES[name][0]())))


def test_mega_spelt_out_in_capitals_is_not_milli(saved):
    content = w.table("f (Hz),Z' (MEGAOHM),Z'' (MEGAOHM)", w.FREQUENCY, w.RE, w.IM)
    assert_allclose(io.read(saved(content)).impedance, 1e6 * w.Z, rtol=1e-6)


def test_a_guessed_prefix_of_the_imaginary_part_alone_is_stated(saved):
    content = w.table("f (Hz),Z' (ohm),Z'' (MOHM)", w.FREQUENCY, w.RE, 1e3 * w.IM)
    assert '(MOHM)" to be in milliohm' in notices(io.read(saved(content)))["unit-assumed"]
