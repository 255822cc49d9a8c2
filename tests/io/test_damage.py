"""Seeded damage to every sample gives spectra or an InputError, and nothing else."""

import json
import random
from contextlib import suppress

import numpy as np
import pytest

from cathodefit import io
from cathodefit.cli.spectra import as_record
from cathodefit.errors import InputError
from cathodefit.io.reading import read_curves

from . import writers as w
from .checks import notices
from .samples import SAMPLES

ROUNDS = 40
SPLINTERS = [b"\0", b"\xff" * 8, b"\n", b"\t", b",", b";", b'"', b"-", b"NaN", b"1e999", b"9" * 30]


def mutated(content, chance):
    data = bytearray(content)
    for _ in range(chance.choice([1, 1, 3, 10])):
        start, other = chance.randrange(len(data) + 1), chance.randrange(len(data) + 1)
        length = chance.choice([0, 1, 1, 4, 60])
        patches = [b"", chance.randbytes(length), chance.choice(SPLINTERS), data[other:][:200]]
        data[start : start + length] = chance.choice(patches)
    return bytes(data)


def assert_mutations_are_handled(saved, content, chance):
    for _ in range(ROUNDS):
        with suppress(InputError):
            spectra = io.read_all(saved(mutated(content, chance)))
            assert spectra
            json.dumps([as_record(spectrum) for spectrum in spectra], allow_nan=False)


@pytest.mark.parametrize("name", SAMPLES)
def test_mutated_files(saved, name):
    assert_mutations_are_handled(saved, SAMPLES[name][0](), random.Random(name))


def test_mutated_tidy_files(saved, tmp_path):
    io.write_csv(io.read_all(saved(w.fcd([5, 10]))), tmp_path / "tidy.csv")
    assert_mutations_are_handled(saved, (tmp_path / "tidy.csv").read_bytes(), random.Random(1))


def test_mutated_polarization_curves(saved):
    content, chance = w.table("I (A),U (V)", w.INDEX, 1 - w.INDEX / 50), random.Random(2)
    for _ in range(5 * ROUNDS):
        with suppress(InputError):
            for curve in read_curves(saved(mutated(content, chance))):
                assert np.isfinite([curve.voltage, curve.current]).all()


@pytest.mark.parametrize("name", SAMPLES)
def test_a_truncated_file_gives_only_true_points_or_says_so(saved, name):
    content = SAMPLES[name][0]()
    for length in random.Random(name).sample(range(len(content)), ROUNDS):
        with suppress(InputError):
            for spectrum in io.read_all(saved(content[:length])):
                doubts = notices(spectrum).keys() & {"possibly-cut-off", "sign-uncertain"}
                true = np.allclose(spectrum.impedance, w.cell(spectrum.frequency), 1e-5, 0)
                assert true or doubts, f"cut at byte {length}"
