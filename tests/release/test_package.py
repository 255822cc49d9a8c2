"""The package as it ships: its wheel, its layers and its public names."""

import ast
import os
import re
import subprocess
import sys
import zipfile
from graphlib import CycleError, TopologicalSorter

import pytest
from support import ROOT

from cathodefit.models.registry import all_models, all_parameters

SOURCE = ROOT / "src" / "cathodefit"
LAYERS = [
    "io", "models", "quality", "inference", "results", "assessment", "wording", "answers",
    "study", "fitting", "comparison", "planning", "report", "campaign", "app", "cli",
]  # fmt: skip
NAMED = [
    ("units.py", "b", "only a Tafel slope may be given per decade"),
    (
        "notices.py",
        "b i_star D_b lam h C_dl sigma_p D_ox R_film",
        "a warning names the quantities that it casts doubt on",
    ),
    ("study/", "J c_ref lam z", "the current, the gas, the air flow and the position set these"),
    ("fitting/cathode_model.py", "J", "lmfit has no conditions, so guess must be told the load"),
    ("fitting/warnings.py", "c_ref", "stating it settles what the gas was"),
    ("conditions.py", "J z", "the current density and the position are also parameters"),
    ("unit_names.py", "h", "not the channel depth: an hour"),
    ("assessment/loads.py", "J", "a warning holds for one current, and a ratio for its own"),
    ("assessment/doubts.py", "eps_t", "a fitted thickness is known only if this is"),
    ("assessment/result_warnings.py", "lam", "its arc can lie below the band"),
    ("assessment/hidden_loop.py", "lam", "a loop takes from its arc"),
    ("study/scale_checks.py", "b R_ohm", "stating one settles a question of the spectrum's scale"),
    ("assessment/pinned.py", "D_b lam", "their losses are missing on oxygen"),
    ("assessment/advice.py", "J", "a study with several currents is not told to measure them"),
    ("comparison/pairing.py", "c_ref z l_b", "cells are compared at one gas, place and GDL"),
    ("comparison/ratios.py", "J", "a ratio states the load at which it holds"),
    ("planning/", "J lam z", "a plan varies the current and the air, at a segment's place"),
    ("report/contents.py", "J", "spectra are told apart by their load"),
    ("report/pages/reports.py", "J", "spectra are told apart by their load"),
    ("report/tables/rows.py", "b", "not the Tafel slope: cell B's column in ratios.csv"),
    ("app/page/plots.py", "h", "not the channel depth: Plotly's word for horizontal"),
    ("cli/fitting.py", "l_t", "--thickness is a short way to set it"),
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


def modules():
    """Each file of the package, parsed, by the name of its module."""
    for file in SOURCE.rglob("*.py"):
        parts = file.relative_to(SOURCE.parent).with_suffix("").parts
        yield ".".join(parts).removesuffix(".__init__"), ast.parse(file.read_bytes())


def imports():
    """By module, those of the package that it imports, also inside functions or only for types."""
    trees, found = dict(modules()), {}
    for module, tree in trees.items():
        found[module] = set()
        for node in ast.walk(tree):
            if isinstance(node, ast.Import):
                found[module] |= {each.name for each in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{module} has a relative import."
                inner = (f"{node.module}.{each.name}" for each in node.names)
                found[module] |= {each if each in trees else node.module for each in inner}
    return {module: used & trees.keys() for module, used in found.items()}


def test_a_package_imports_only_from_those_above_it():
    def layer(module):
        package = [*module.split("."), ""][1]
        return LAYERS.index(package) if package in LAYERS else -1

    assert {each.name for each in SOURCE.iterdir() if (each / "__init__.py").exists()} == {*LAYERS}
    for module, used in imports().items():
        if module != "cathodefit.__main__":
            assert [each for each in used if layer(each) > layer(module)] == [], module


def test_no_files_import_each_other_in_a_circle():
    graph = imports()
    TopologicalSorter(graph).prepare()
    assert "cathodefit.inference.problem" in graph["cathodefit.study.assembly"]
    graph["cathodefit.inference.problem"].add("cathodefit.fitting.pipeline")
    with pytest.raises(CycleError):
        TopologicalSorter(graph).prepare()


def test_only_the_command_line_spells_a_flag():
    """Everywhere else it is an `Option`, which the app can word as one of its fields."""
    spelt = set()
    for module, tree in modules():
        docstrings = {x.value for x in ast.walk(tree) if isinstance(x, ast.Expr)}
        for node in ast.walk(tree):
            is_text = isinstance(node, ast.Constant) and isinstance(node.value, str)
            if is_text and node not in docstrings and re.search(r"(?<![\w-])--[a-z]", node.value):
                spelt.add(module.removeprefix("cathodefit."))
    # The first words an option as a flag, and the others declare the flags and their help.
    assert {x for x in spelt if x.split(".")[0] != "cli"} == {
        "phrases",
        "conditions",
        "study.options",
    }


def test_the_template_of_a_phrase_never_holds_the_users_text():
    templates = [
        (module, node.args[0])
        for module, tree in modules()
        for node in ast.walk(tree)
        if isinstance(node, ast.Call) and ast.unparse(node.func) == "phrase"
    ]
    assert len(templates) > 100
    assert [(x, each.lineno) for x, each in templates if not isinstance(each, ast.Constant)] == []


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
