"""Every example in the README, the docs and the notebooks runs, on the files in data/ alone."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib.pyplot as plt
import nbformat
import pytest
from nbclient import NotebookClient
from support import ROOT

from cathodefit.cli import main

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
EXAMPLE = re.compile(r"^```(sh|python|toml)\n(.*?)^```|\| `(cathodefit .*?)` \|$", re.M | re.S)


@pytest.fixture
def desk(tmp_path, monkeypatch, shared_chains):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    plt.switch_backend("agg")
    monkeypatch.setattr(plt, "show", lambda: None)
    yield tmp_path
    plt.close("all")


def run(line):
    program, *arguments = shlex.split(line, comments=True)
    assert program == "cathodefit"
    with pytest.raises(SystemExit) as stop:
        main(arguments)
    assert stop.value.code == 0, line


@pytest.mark.parametrize(
    "page", [each for each in PAGES if EXAMPLE.search(each.read_text())], ids=lambda p: p.name
)
def test_the_examples_of_a_page_run_in_order(page, desk, capsys, one_figure):
    names = {}
    for kind, block, inline in EXAMPLE.findall(page.read_text()):
        if kind == "python":
            exec(compile(block, page.name, "exec"), names)
            printed = capsys.readouterr().out.splitlines()
            assert set(re.findall(r"^print\(.*\)  # (.*)$", block, re.M)) <= set(printed)
        elif kind == "toml":
            Path("example.toml").write_text(block)
            run("cathodefit fit example.toml --no-sample --figures none --out example")
        else:
            for line in (inline or block).replace("\\\n", " ").splitlines():
                run(line)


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
            titles = re.findall(r"^#+ (.*)$", path.read_text().lower(), re.M)
            assert heading in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in titles]
    assert all((ROOT / each).is_file() for each in re.findall(r"benchmarks/\w+\.\w+", text))


@pytest.mark.parametrize("file", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda p: p.stem)
def test_a_notebook_runs_and_draws(file, desk, shared_chains):
    (desk / "notebooks").mkdir()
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
