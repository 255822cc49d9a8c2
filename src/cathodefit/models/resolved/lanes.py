"""Complex arithmetic on many frequencies at once.

Nearly all of the time of a fit is spent on it, so the frequencies are taken `LANES` at a time. The
loop over them is always the innermost, and holds nothing but arithmetic, which the compiler turns
into vector instructions. For that, complex numbers are kept in a flat *table* of real ones: each
row has `LANES` real parts, and then as many imaginary parts.
"""

from cathodefit._types import Array
from cathodefit.models.resolved._compile import vectorised

LANES = 16
ROW = 2 * LANES
Three = tuple[complex, complex, complex]


@vectorised
def exponential(z: complex, doublings: int) -> tuple[complex, complex]:
    """exp(-x) and (1 - exp(-x)) / x at x = z 2^doublings, by scaling and squaring.

    It starts from the (2, 2) Pade approximant, which is bounded however large z is. The library's
    exponential has no vector form.
    """
    mean = over(1 + z * (0.5 + z * (1 / 12)))
    decay = 1 - z * mean
    for _ in range(doublings):
        mean, decay = mean * (1 + decay) * 0.5, decay * decay
    return decay, mean


@vectorised
def over(z: complex) -> complex:
    """1 / z, without the branches of a complex division."""
    scale = 1 / (z.real * z.real + z.imag * z.imag)
    return complex(z.real * scale, -z.imag * scale)


@vectorised
def get(table: Array, row: int, lane: int) -> complex:
    return complex(table[row * ROW + lane], table[row * ROW + LANES + lane])


@vectorised
def put(table: Array, row: int, lane: int, z: complex) -> None:
    table[row * ROW + lane], table[row * ROW + LANES + lane] = z.real, z.imag


@vectorised
def get_three(table: Array, row: int, lane: int) -> Three:
    return get(table, row, lane), get(table, row + 1, lane), get(table, row + 2, lane)


@vectorised
def put_three(table: Array, row: int, lane: int, x: complex, y: complex, z: complex) -> None:
    put(table, row, lane, x)
    put(table, row + 1, lane, y)
    put(table, row + 2, lane, z)


@vectorised
def dot(x: Three, y: Three) -> complex:
    return x[0] * y[0] + x[1] * y[1] + x[2] * y[2]


@vectorised
def cross(x: Three, y: Three) -> Three:
    return x[1] * y[2] - x[2] * y[1], x[2] * y[0] - x[0] * y[2], x[0] * y[1] - x[1] * y[0]
