"""Random spectra in random styles come back exactly or are refused, never as other numbers."""

import random
from decimal import Decimal

import numpy as np
from numpy.testing import assert_allclose

from cathodefit import io
from cathodefit.errors import InputError

ROUNDS = 400
PREFIXES = {-12: "p", -9: "n", -6: "µ", -3: "m", 0: "", 3: "k", 6: "M"}
FREQUENCIES = ["f", "Freq.", "Frequency", "test frequency", "Frequenz"]
REAL = ["Z'", "Re(Z)", "Zreal", "impedance Re", "Real part of Z", "Z_re", "Zdash"]
IMAGINARY = {"Z''": 1, "-Z''": -1, "-Im(Z)": -1, "impedance Im": 1, "Z_neg_imag": -1, "Zimag": 1}
MODULI = ["|Z|", "Zmod", "Impedance", "magnitude of Z"]
PHASES = {"Phase": 1, "-Phase": -1, "PH": 1, "Z phase angle": 1, "phase neg": -1}
MINUSES = ["-{}", "-{}", "\u2212{}", "\u2013{}", "{}-", "({})"]
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "cp1252", "gbk", "cp437", "cp1253", "cp932"]


def random_columns(chance):
    """Each column's name, unit and values, and the spectrum that they state exactly."""

    def exact(values):
        return np.array([float(f"{value:.{digits}g}") for value in values])

    digits, size = chance.randint(4, 8), 10 ** chance.uniform(-3, 2)
    f = exact(np.logspace(chance.uniform(3, 6.3), chance.uniform(-2, 0), chance.randint(12, 30)))
    f = f[:: chance.choice([1, -1])]
    z = size * (0.3 + 1 / (1 + 1j * f / chance.uniform(10, 200)) + 1e-7j * f)
    columns = [(chance.choice(FREQUENCIES), "Hz", f)]
    ohm = chance.choice(["Ω", "Ohm", "ohm", "Ω·cm²", "ohm cm2"])
    if chance.random() < 0.7:
        name, sign = chance.choice(list(IMAGINARY.items()))
        z = exact(z.real) + 1j * exact(z.imag)
        columns += [(chance.choice(REAL), ohm, z.real), (name, ohm, sign * z.imag)]
    else:
        name, sign = chance.choice(list(PHASES.items()))
        unit, turn = chance.choice([("deg", 360), ("°", 360), ("rad", 2 * np.pi)])
        modulus, phase = exact(abs(z)), exact(np.angle(z) * turn / (2 * np.pi))
        z = modulus * np.exp(2j * np.pi * phase / turn)
        columns += [(chance.choice(MODULI), ohm, modulus), (name, unit, sign * phase)]
    chance.shuffle(columns)
    return columns, f, z, "ohm cm2" if "cm" in ohm else "ohm"


def styled(chance, name, unit, values, marks):
    """A heading and its fields. The unit stands in the heading, after each number, or both."""
    style = chance.choice(["plain", "scaled", "exponent", "prefixes", "units", "prefixed units"])
    scalable = unit not in ("deg", "°", "rad")
    fixed = chance.choice([-3, 3]) if style == "scaled" and scalable else 0
    gap, minus = chance.choice(["", " ", "\xa0"]), chance.choice(MINUSES)
    fields = []
    for value in values:
        size = Decimal(repr(abs(float(value))))
        own = size.adjusted() // 3 * 3 if "prefix" in style and scalable else 0
        digits = format(size.scaleb(-own - fixed), "E" if style == "exponent" else ",f")
        suffix = PREFIXES[own] + (unit if "units" in style else "")
        text = digits.translate(marks) + (gap + suffix if suffix else "")
        fields.append(minus.format(text) if value < 0 else text)
    if "units" not in style or chance.random() < 0.5:
        form = chance.choice(["{} ({})", "{} [{}]", "{}/{}", "{}_{}", "{} in {}"])
        name = form.format(name, PREFIXES[fixed] + unit)
    return [name, *fields]


def random_file(chance, columns):
    delimiter, mark = chance.choice(";;\t\t,| "), chance.choice("..,")
    group = chance.choice(["", "", " ", "'", "\u202f", "." if mark == "," else ","])
    marks = str.maketrans({".": mark, ",": group})
    rows = zip(*(styled(chance, *column, marks) for column in columns), strict=True)
    quoted = chance.random() < 0.8
    lines = [
        delimiter.join(f'"{field}"' if quoted and delimiter in field else field for field in row)
        for row in rows
    ]
    text = "".join(line + "\n" for line in chance.choice([[], ["Cell 3", ""]]) + lines)
    try:
        return text.encode(chance.choice(ENCODINGS))
    except UnicodeEncodeError:
        return text.encode()


def test_any_style_gives_the_same_numbers_or_a_refusal(saved):
    refused = 0
    for seed in range(ROUNDS):
        chance = random.Random(seed)
        columns, f, z, unit = random_columns(chance)
        content = random_file(chance, columns)
        try:
            spectra = io.read_all(saved(content))
        except InputError:
            refused += 1
            continue
        if any(notice.code == "invalid-values" for notice in spectra[0].notices):
            refused += 1  # by the fit
            continue
        assert [(len(each), each.unit) for each in spectra] == [(f.size, unit)], seed
        assert_allclose(spectra[0].frequency, f, rtol=1e-12, err_msg=f"seed {seed}")
        assert_allclose(spectra[0].impedance, z, rtol=1e-12, err_msg=f"seed {seed}")
    assert refused < 0.1 * ROUNDS
