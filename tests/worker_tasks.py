"""What the tests have worker processes do. A worker cannot import a test's own module."""

import os
import time

from cathodefit.errors import InputError
from cathodefit.phrases import phrase


def refuse():
    raise InputError("Too low.", phrase("Give {fmax:590}."), subject=["a.csv"], values={"f": 1})


def noisy():
    os.write(1, b"as a C library prints")
    return "answer"


def report_and_stay(tell):
    tell(os.getpid())
    time.sleep(600)


def square_unless_two(number):
    return os._exit(1) if number == 2 else (number**2, os.environ["OPENBLAS_NUM_THREADS"])


def die_once(marker):
    if not marker.exists():
        marker.touch()
        os._exit(1)
    return "survived"
