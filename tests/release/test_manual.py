"""Every example in the README, the docs and the notebooks runs, on the files in data/ alone."""

import json
import re
import runpy
import shlex
import shutil
from functools import cache
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

import cathodefit as cf
from cathodefit.cli import main
from cathodefit.models.registry import all_models, all_parameters

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```(sh|python|toml)\n(.*?)^```", re.M | re.S)
fill = runpy.run_path(ROOT / "docs" / "reference.py")["on_page_markdown"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """All pages work in one, as a reader does, so a command that two of them show runs once."""
    path = tmp_path_factory.mktemp("manual")
    shutil.copytree(ROOT / "data", path / "data")
    return path


@pytest.fixture
def desk(folder, monkeypatch, shared_chains):
    monkeypatch.chdir(folder)
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: None)
    yield folder
    plt.close("all")


@cache
def run(program, *arguments):
    assert program == "cathodefit"
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 0, arguments


@pytest.mark.parametrize(
    "page", [each for each in PAGES if EXAMPLE.search(each.read_text())], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run_in_order(page, desk, one_figure):
    names = {}
    for kind, block in EXAMPLE.findall(page.read_text()):
        if kind == "python":
            exec(compile(block, page.name, "exec"), names)
        elif kind == "toml":
            study = Path(f"{page.stem}-{len(block)}.toml")
            study.write_text(block)
            run("cathodefit", "fit", study.name, "--no-sample", "--out", study.stem)
        else:
            for line in block.replace("\\\n", " ").splitlines():
                run(*shlex.split(line, comments=True))


def test_the_walk_through_tells_the_truth(desk, one_figure):
    text = (ROOT / "docs" / "measured-cell.md").read_text()
    for line in re.findall(r"^cathodefit fit .*", text, re.M):
        run(*shlex.split(line))
    sweeps = cf.read_all("data/simulated_stand.csv")
    assert [cf.check(each).valid for each in sweeps] == [False, True, True, True]
    one, joint = cf.load("one"), cf.load("joint")
    assert [name for name in ("D_b", "C_dl", "lam", "b") if one[name].quotable] == ["D_b", "C_dl"]
    truth = json.loads(Path("data/stand_truth.json").read_text())
    truth["C_area"] = truth["C_dl"] * truth["l_t"]
    assert f"R_film {joint['R_film']}" in " ".join(str(joint).split())
    for name in ("C_area", "D_b[25A]", "lam[25A]", "b", "R_film", "i_star"):
        low, high = joint[name].interval
        assert joint[name].quotable, name
        assert low < truth[name.partition("[")[0]] < high, name


def test_the_table_of_parameters_is_that_of_the_models():
    text = (ROOT / "docs" / "parameters.md").read_text()
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in text.splitlines()]
    listed = {row[0]: row[2:] for row in rows if len(row) == 6}
    for name in all_parameters().keys() - {"area", "current"}:
        each, (unit, *numbers) = all_parameters()[name], listed[name]
        typical = (each.prior.median + each.floor, each.prior.factor) if each.prior else ()
        expected = [x for x in (each.base, each.low, each.high, *typical) if x is not None]
        found = [float(x) for x in re.findall(r"-?\d[\d.e-]*", " ".join(numbers))]
        assert (unit, found) == (each.unit, pytest.approx(expected, abs=0)), name
    described = text + (ROOT / "docs" / "models.md").read_text()
    derived = {name for model in all_models().values() for name in model.quantities}
    assert derived <= set(re.findall(r"\w+", described))


def test_the_generated_reference_has_every_public_name_and_released_flag():
    api, commands = (fill((ROOT / "docs" / x).read_text()) for x in ("api.md", "commands.md"))
    listed = set(re.findall(r"^(?::::|##) cathodefit\S*\.(\w+)$", api, re.M))
    assert {*cf.__all__, *cf.plot.__all__, *cf.models.__all__} <= listed
    released = Path(__file__).with_name("surface.txt").read_text()
    flags = set(re.findall(r"^\w+ (--[\w-]+)$", released, re.M)) - {"--help"}
    assert flags <= set(re.findall(r"^\| `(--[\w-]+)", commands, re.M))


def test_the_demo_is_a_command_of_the_readme():
    recipe = (ROOT / "Makefile").read_text().replace("\\\n", " ")
    (demo,) = re.findall(r"^demo:.*\n\t\$\(BIN\)/(.*)", recipe, re.M)
    assert " ".join(demo.split()) in (ROOT / "README.md").read_text().splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links_and_benchmarks_that_a_page_names_exist(page):
    text = page.read_text()
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)$", fill(path.read_text()).lower(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]
    assert all((ROOT / each).is_file() for each in re.findall(r"benchmarks/\w+\.\w+", text))


@pytest.mark.parametrize("file", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_draws(file, desk, shared_chains):
    (desk / "notebooks").mkdir(exist_ok=True)
    book = nbformat.read(file, as_version=4)
    # The kernel is another process, and so must be told of the chains itself.
    sharing = (
        f"import sys; sys.path.append({str(ROOT / 'tests')!r})\n"
        f"from chains import share_chains; share_chains({str(shared_chains)!r})"
    )
    book.cells.insert(0, nbformat.v4.new_code_cell(sharing))
    NotebookClient(book, resources={"metadata": {"path": desk / "notebooks"}}).execute()
    outputs = [each for cell in book.cells for each in cell.get("outputs", [])]
    assert any("image/png" in each.get("data", {}) for each in outputs)
