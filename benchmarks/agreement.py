"""Do unsampled results agree with those of a release?

python benchmarks/agreement.py CHECKOUT_OF_THE_RELEASE [--cache FOLDER] [--quick] [--only TEXT]

Each case is run by the release and by the checkout that holds this file, one after the other and
on the same input files. Numbers must agree to 1e-3 of their size. Verdicts, flags, the names of
the estimates and the codes of the notices must be the same. Otherwise the exit status is 1.
Differences in wording are listed too, and are no miss.

A change in rounding alone can cause a miss: in a `prior_share` or a `within`, which magnify small
differences, or in a verdict that lies on its threshold.
"""

import argparse
import difflib
import hashlib
import inspect
import json
import math
import os
import subprocess
import sys
import tempfile
import time
import traceback
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parents[1]
PHM = (ROOT.parent / "shared" / "spectra" / "phm2014").resolve()
TOLERANCE = 1e-3
WORDING = {"message", "note", "remedy", "meaning", "change", "str", "details"}
"""The keys of a record that hold text for people."""
MOST_LINES = 12


class Case(NamedTuple):
    """A call of the public function `command`. Relative paths start in the release's data/."""

    name: str
    command: str
    source: object
    options: dict
    quick: bool = False


WARM_UP = Case(
    "warm-up", "fit", "simulated_demo.csv", {"model": "resolved", "area": 25, "voltage": 0.838}
)


def example_cases():
    cell, demo = "simulated_cell.csv", "simulated_demo.csv"
    for model, file, voltage in [
        ("ztot", cell, 0.863), ("extended", cell, 0.863), ("resolved", demo, 0.838),
    ]:  # fmt: skip
        options = {"model": model, "area": 25}
        yield Case(f"single {model}", "fit", file, options)
        yield Case(f"single {model} voltage", "fit", file, options | {"voltage": voltage}, True)
    yield Case("single ztot misfit", "fit", demo, {"area": 25}, True)
    drifting = {"area": 25, "sweep": 1, "model": "extended"}
    yield Case("single extended logged", "fit", "simulated_stand.csv", drifting, True)
    blocking = {"area": 25, "model": "blocking"}
    yield Case("single nitrogen", "fit", "simulated_high_pt_nitrogen.csv", blocking)
    for key, choice in [("noise", "independent"), ("noise", "heavy-tailed"), ("robust", True)]:
        options = {"area": 25, "model": "extended", key: choice}
        yield Case(f"single extended {key}={choice}", "fit", demo, options)

    yield Case("study four_currents", "fit", "four_currents.toml", {}, True)
    for study in ("stand", "pt_loading", "two_loadings"):
        yield Case(f"study {study}", "fit", f"{study}.toml", {})
    spectra = [
        {"name": "2.5A", "file": "simulated_low_pt_2.5A.csv", "voltage": 0.81},
        {"name": "30A", "file": "simulated_low_pt_30A.csv", "voltage": 0.607},
        {"name": "nitrogen", "file": "simulated_low_pt_nitrogen.csv", "model": "blocking"},
    ]
    options = {"model": "resolved", "area": 25, "pressure": "1.5bar", "humidity": "50%"}
    options["set"] = {"l_t": "3um"}
    yield Case("study resolved voltages nitrogen", "fit", spectra, options, True)

    yield Case("compare pt_loading", "compare", "pt_loading.toml", {}, True)
    yield Case("compare two_loadings", "compare", "two_loadings.toml", {})
    pair = [
        {"cell": "high-Pt", "file": "simulated_high_pt.csv"},
        {"cell": "low-Pt", "file": "simulated_low_pt_slow_gdl.csv"},
    ]
    yield Case("compare slow_gdl", "compare", pair, {"area": 25})
    yield Case("plan D_b", "plan", cell, {"area": 25, "target": "D_b"})


def measured_cases():
    """Stack FC1 of the IEEE PHM 2014 Data Challenge."""
    stack = {
        "area": 100, "cells": 5, "temperature": "55degC", "pressure": "1.3bar", "humidity": "50%",
        "fmin": 0.09, "fmax": 3000,
    }  # fmt: skip
    voltages = {20: 4.003, 45: 3.686, 70: 3.416}

    def file(current, hours=0):
        return str(PHM / f"FC1_EIS{current}A_postpola_T{hours:03}.xlsx")

    for current in voltages:
        options = stack | {"current": current}
        yield Case(f"phm {current}A 0h", "fit", file(current), options, current == 20)
        resolved = options | {"model": "resolved"}
        yield Case(f"phm {current}A 0h resolved", "fit", file(current), resolved)
    for current, hours in [(20, 185), (70, 348), (45, 515), (20, 991), (70, 991)]:
        options = stack | {"current": current}
        yield Case(f"phm {current}A {hours}h", "fit", file(current, hours), options)
    spectra = [{"name": f"{each}A", "file": file(each), "current": each} for each in voltages]
    curve = {"model": "extended", "polarization": str(PHM / "FC1_Pola_T000.xlsx")}
    yield Case("phm joint extended polarization", "fit", spectra, stack | curve)
    spectra = [each | {"voltage": voltages[each["current"]]} for each in spectra]
    yield Case("phm joint resolved voltages", "fit", spectra, stack | {"model": "resolved"})


# Running a case. This part runs in a process of its own, and uses public names only.


def record(command, source, options):
    """All that is compared. Fields are named, so that a later release may have more."""
    import cathodefit as cf

    def fields(thing, names, **parts):
        if thing is None:
            return None
        found = {name: getattr(thing, name) for name in names.split()}
        return found | {name: part(getattr(thing, name)) for name, part in parts.items()}

    def kind(names, **parts):
        return lambda thing: fields(thing, names, **parts)

    def by_name(part):
        return lambda things: {name: part(each) for name, each in things.items()}

    def in_order(part):
        return lambda things: [part(each) for each in things]

    def notices(found):
        return {"codes": " ".join(x.code for x in found), "message": [x.message for x in found]}

    estimate = kind(
        "unit best median low high verdict bound profile_low profile_high likeliest from_prior "
        "note prior_share with_wider_priors quotable doubt",
        prior=kind("low high mean sd median factor may_be_absent"),
    )
    estimates = by_name(estimate)
    spectrum = kind("cell set_aside rms_residual noise misfit", frequency=len, derived=estimates)
    fit = kind(
        "model rms_residual", parameters=estimates, combinations=estimates,
        cross_check=kind("model rms_residual", parameters=estimates),
        second_optimum=kind("rms_residual", values=dict),
        spectra=lambda spectra: {each.name: spectrum(each) for each in spectra},
        warnings=notices, findings=notices, assumptions=notices,
    )  # fmt: skip
    ratio = kind(
        "quantity meaning cell current_density verdict identifiability median low high bound "
        "probability_above_one within note remedy quotable doubt",
        a=estimate, b=estimate, cross_check=estimate,
    )  # fmt: skip
    claim = kind(
        "verdict message delta_chi2 degrees_of_freedom tied breaking untested thickness_ratio"
    )
    loss = kind(
        "cell current_density unseparated measured", parts=estimates, rest=estimate, total=estimate
    )
    comparison = kind(
        "", ratios=by_name(ratio), claims=by_name(claim), extra_losses=in_order(loss),
        warnings=notices, assumptions=notices, fit=fit,
    )  # fmt: skip
    forecast = kind("unit value verdict low high width rough")
    sweep = kind("current_density stoichiometry fmin fmax points noise misfit seconds")
    plan = kind(
        "model target", proposed=in_order(sweep), parameters=by_name(forecast),
        combined=by_name(forecast), baseline=forecast, warnings=notices, assumptions=notices,
        ranking=in_order(kind("change", measurement=sweep, forecast=forecast)),
    )  # fmt: skip

    if command == "plan":
        target = options.pop("target")
        planned = cf.plan(cf.fit(source, sample=False, **options), target=target)
        return plan(planned) | {"str": str(planned)}
    result = getattr(cf, command)(source, sample=False, **options)
    described = fit(result) if command == "fit" else comparison(result)
    return described | {"str": str(result), "details": result.details()}


def serve(checkout):
    """Answer each line of the input, a case, with a line that holds its record or its error."""
    answers, sys.stdout = sys.stdout, sys.stderr
    import cathodefit

    if not Path(cathodefit.__file__).resolve().is_relative_to(Path(checkout, "src")):
        sys.exit(f"Python imports {cathodefit.__file__}, which is not in {checkout}.")
    for line in sys.stdin:
        began = time.process_time()
        try:
            answer = json.dumps({"record": record(*json.loads(line))})
        except Exception:
            answer = json.dumps({"error": traceback.format_exc(limit=-4)})
        print(time.process_time() - began, answer, file=answers, flush=True)


class Checkout:
    """Runs cases with the cathodefit of one checkout, in a process that starts when needed."""

    def __init__(self, path, data):
        self.path, self.data, self.process, self.seconds = path, data, None, 0.0

    def run(self, case):
        if self.process is None:
            # Code that numba has just compiled rounds differently from the same code read from
            # its cache. So the process that may have to compile runs no case.
            self._start()
            self._ask(WARM_UP)
            self.close()
            self._start()
        return self._ask(case)

    def _start(self):
        threads = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
        settings = dict.fromkeys(threads, "1") | {"PYTHONPATH": str(self.path / "src")}
        self.process = subprocess.Popen(
            [sys.executable, str(Path(__file__).resolve()), "--serve", str(self.path)],
            stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True,
            cwd=self.data, env=os.environ | settings,
        )  # fmt: skip

    def _ask(self, case):
        print(json.dumps([case.command, case.source, case.options]), file=self.process.stdin)
        self.process.stdin.flush()
        if not (line := self.process.stdout.readline()):
            sys.exit(f"The process of {self.path} ended during the case {case.name!r}.")
        seconds, answer = line.split(" ", 1)
        self.seconds += float(seconds)
        return json.loads(answer)

    def close(self):
        if self.process:
            self.process.kill()
            self.process.wait()


# The cache.


def fingerprint(release):
    """A checksum of what decides the release's records, other than the case."""
    digest = hashlib.sha256(inspect.getsource(record).encode())
    digest.update(" ".join(version(name) for name in ("numpy", "scipy", "numba")).encode())
    for file in sorted([*release.glob("src/**/*.py"), *release.glob("data/*.*")]):
        digest.update(file.relative_to(release).as_posix().encode() + file.read_bytes())
    return digest.hexdigest()


def cached(checkout, case, folder, key):
    """The checkout's answer, from `folder` if it is there. Several runs may share the folder."""
    if folder is None:
        return checkout.run(case)
    digest = hashlib.sha256(json.dumps([key, case.command, case.source, case.options]).encode())
    file = folder / f"{case.name.replace(' ', '-')}-{digest.hexdigest()[:12]}.json"
    if file.exists():
        return json.loads(file.read_bytes())
    if "record" in (answer := checkout.run(case)):
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.NamedTemporaryFile("w", dir=folder, delete=False) as stream:
            json.dump(answer, stream, indent=1)
        os.replace(stream.name, file)
    return answer


# Comparing two records.


class Differences:
    """`numbers` holds the relative difference of each number, with a line that describes it."""

    def __init__(self, then, now):
        self.numbers, self.unequal, self.wording = [], [], []
        self._compare(then, now, ())
        self.numbers.sort(reverse=True)

    @property
    def misses(self):
        far = [f"{line} ({size:.1e})" for size, line in self.numbers if size > TOLERANCE]
        return self.unequal + far

    def _compare(self, then, now, path):
        where = ".".join(path)
        if path and path[-1] in WORDING:
            self.wording += [f"{where}: {line}" for line in changed_lines(then, now)]
        elif isinstance(then, dict) and isinstance(now, dict):
            self.unequal += [f"{where}.{key} is gone" for key in then if key not in now]
            self.unequal += [f"{where}.{key} is new" for key in now if key not in then]
            for key in (key for key in then if key in now):
                self._compare(then[key], now[key], (*path, key))
        elif isinstance(then, list) and isinstance(now, list) and len(then) == len(now):
            for index, pair in enumerate(zip(then, now, strict=True)):
                self._compare(*pair, (*path, str(index)))
        elif {type(then), type(now)} in ({float}, {float, int}):
            self.numbers.append((relative_difference(then, now), f"{where}: {then} -> {now}"))
        elif then != now:
            self.unequal.append(f"{where}: {then!r:.300} -> {now!r:.300}")


def relative_difference(then, now):
    if then == now or (math.isnan(then) and math.isnan(now)):
        return 0.0
    if not (math.isfinite(then) and math.isfinite(now)):
        return math.inf
    return abs(now - then) / max(abs(then), abs(now))


def changed_lines(then, now):
    """Of two texts, or two lists of texts."""
    sides = (each.splitlines() if isinstance(each, str) else each for each in (then, now))
    return list(difflib.unified_diff(*sides, n=0, lineterm=""))[2:]


def show(lines, most):
    lines = [line for line in lines if ": @@ " not in line]
    for line in lines[:most]:
        print(f"    {line}")
    if most and len(lines) > most:
        print(f"    and {len(lines) - most} more, which --verbose shows")


def chosen_cases(arguments):
    cases = list(example_cases())
    if PHM.is_dir():
        cases += measured_cases()
    else:
        print(f"The measured spectra are skipped, since {PHM} is absent.")
    return [x for x in cases if arguments.only in x.name and (x.quick or not arguments.quick)]


def check(cases, release, current, cache, most):
    """Print a line for each case, and then the wording. Returns the names of those that miss."""
    key, missed, reworded = fingerprint(release.path), [], {}
    print(f"{'case':38}{'numbers':>8}{'largest difference':>20}{'seconds':>9}")
    for case in cases:
        began = current.seconds
        then, now = cached(release, case, cache, key), current.run(case)
        if error := then.get("error") or now.get("error"):
            print(f"{case.name:38}MISS: {(release if 'error' in then else current).path} fails")
            show(error.splitlines(), None)
            missed.append(case.name)
            continue
        found = Differences(then["record"], now["record"])
        figures = f"{len(found.numbers):8}{found.numbers[0][0]:20.1e}{current.seconds - began:9.1f}"
        print(f"{case.name:38}{figures}  {'MISS' if found.misses else 'ok'}", flush=True)
        show(found.misses, most)
        missed += [case.name] if found.misses else []
        reworded |= {case.name: found.wording} if found.wording else {}
    for name, lines in reworded.items():
        print(f"\nOther wording in {name}, which is no miss:")
        show(lines, most)
    print(f"\n{len(cases) - len(missed)} of {len(cases)} cases agree, ", end="")
    print(f"and {len(reworded)} differ in wording. Processor time: {current.seconds:.0f} s.")
    return missed


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("release", type=Path, help="a checkout of the release")
    parser.add_argument("--cache", type=Path, help="a folder that keeps the release's results")
    parser.add_argument("--quick", action="store_true", help="only a few cases of each kind")
    parser.add_argument("--only", default="", metavar="TEXT", help="the cases with this in a name")
    parser.add_argument("--verbose", action="store_true", help="list every difference")
    arguments = parser.parse_args()
    home = arguments.release.resolve()
    if not ((home / "src" / "cathodefit").is_dir() and (home / "data").is_dir()):
        parser.error(f"{home} is not a checkout of cathodefit")
    if not (cases := chosen_cases(arguments)):
        names = ", ".join(each.name for each in (*example_cases(), *measured_cases()))
        parser.error(f"no case is left to run. Without --quick, they are: {names}")
    release, current = (Checkout(each, home / "data") for each in (home, ROOT))
    most = None if arguments.verbose else MOST_LINES
    try:
        return 1 if check(cases, release, current, arguments.cache, most) else 0
    finally:
        release.close()
        current.close()


if __name__ == "__main__":
    sys.exit(serve(sys.argv[2]) if sys.argv[1:2] == ["--serve"] else main())
