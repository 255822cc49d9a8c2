"""What several benchmarks need."""

import re
import time
from pathlib import Path

from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments

TESTS = Path(__file__).resolve().parents[1] / "tests"
SERIES = {"R_ohm": 0.06, "L_cable": 2e-7, "sigma_p": 0.02}


def phm_options(file: Path) -> dict:
    """The conditions of a spectrum of the IEEE PHM 2014 Data Challenge's stack FC1."""
    return {
        "current": int(re.search(r"EIS(\d+)A", file.name)[1]), "area": 100, "cells": 5,
        "temperature": "55degC", "pressure": "1.3bar", "humidity": "50%",
        "fmin": 0.09, "fmax": 3000,
    }  # fmt: skip


def problem_of(source, model: str, options: dict):
    return assemble(read_experiments(source, {**options, "model": model})[1], {}).problem


def timed(function, *arguments, **keywords):
    """The result, and the processor time that it took."""
    began = time.process_time()
    result = function(*arguments, **keywords)
    return result, time.process_time() - began
