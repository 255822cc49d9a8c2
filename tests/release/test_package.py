"""The package as it ships: its wheel, its layers and its public names."""

import ast
import os
import subprocess
import sys
import zipfile

from support import ROOT

from cathodefit.models.registry import all_models, all_parameters

SOURCE = ROOT / "src" / "cathodefit"
LAYERS = [
    "io", "models", "quality", "inference", "results", "assessment", "study", "fitting",
    "comparison", "planning", "report", "campaign", "app", "cli",
]  # fmt: skip
NAMED = [
    ("units.py", "b", "only a Tafel slope may be given per decade"),
    (
        "notices.py",
        "b i_star D_b lam h C_dl sigma_p D_ox",
        "a warning names the quantities that it casts doubt on",
    ),
    ("study/", "J c_ref lam z", "the current, the gas, the air flow and the position set these"),
    ("fitting/cathode_model.py", "J", "lmfit has no conditions, so guess must be told the load"),
    ("results/quoting", "J", "a warning holds for one current, and a ratio for its own"),
    ("results/quoting.py", "eps_t", "a fitted thickness is known only if this is"),
    ("fitting/cautions.py", "lam", "its arc can lie below the band"),
    ("assessment/hidden_loop.py", "lam", "a loop takes from its arc"),
    ("assessment/advice.py", "J", "a study with several currents is not told to measure them"),
    ("comparison/pairing.py", "c_ref z l_b", "cells are compared at one gas, place and GDL"),
    ("comparison/ratios.py", "J", "a ratio states the load at which it holds"),
    ("planning/", "J lam z", "a plan varies the current and the air, at a segment's place"),
    ("report/figures/comparison_plots.py", "J", "spectra are told apart by their load"),
    ("report/pages/comparison_page.py", "J", "spectra are told apart by their load"),
    ("report/pages/comparison_page.py", "b", "not the Tafel slope: cell B's column in ratios.csv"),
    ("app/page/plots.py", "h", "not the channel depth: Plotly's word for horizontal"),
    ("cli/compare.py", "l_t", "--thickness is a short way to set it"),
]


def test_the_wheel_runs_its_own_example_outside_the_checkout(tmp_path):
    def python(*arguments, cwd=tmp_path):
        environment = os.environ | {"PYTHONPATH": str(tmp_path / "site")}
        command = [sys.executable, *arguments]
        return subprocess.check_output(command, cwd=cwd, env=environment, text=True)

    python("-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=ROOT)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    assert (tmp_path / "site/cathodefit/py.typed").exists()
    assert str(tmp_path) in python("-c", "import cathodefit; print(cathodefit.__file__)")
    python("-m", "cathodefit", "example")
    python("-m", "cathodefit", "fit", "data/simulated_cell.csv", "--area", "25", "--no-sample")
    assert "D_b" in (tmp_path / "results/report.html").read_text(encoding="utf-8")


def test_a_package_imports_only_from_those_above_it():
    def layer(name):
        return LAYERS.index(name) if name in LAYERS else -1

    for file in {*SOURCE.rglob("*.py")} - {SOURCE / "__init__.py", SOURCE / "__main__.py"}:
        own = layer(file.relative_to(SOURCE).parts[0])
        for node in ast.walk(ast.parse(file.read_bytes())):
            if isinstance(node, ast.Import | ast.ImportFrom):
                start = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
                for top, *rest in ((start + each.name).split(".") for each in node.names):
                    assert top != "cathodefit" or layer("".join(rest[:1])) <= own, (file, rest)


def literals():
    """Each string in the code outside models/ and io/, whose columns have their own names."""
    for file in SOURCE.rglob("*.py"):
        if (place := file.relative_to(SOURCE)).parts[0] not in ("models", "io"):
            for node in ast.walk(ast.parse(file.read_bytes())):
                if isinstance(node, ast.Constant) and isinstance(node.value, str):
                    yield place.as_posix(), node.value


def test_no_code_outside_models_names_a_model():
    assert [(file, text) for file, text in literals() if text in all_models()] == []


def test_parameters_are_named_outside_models_only_with_a_reason():
    # area and current are also options, and attributes of a Spectrum.
    names = all_parameters().keys() - {"area", "current"}
    allowed = {(start, name) for start, listed, _ in NAMED for name in listed.split()}
    needed = set()
    for file, text in literals():
        if text in names:
            reasons = {(start, x) for start, x in allowed if x == text and file.startswith(start)}
            assert reasons, (file, text)
            needed |= reasons
    assert needed == allowed, "NAMED lists a name that is no longer used there."
