"""What Windows does differently, simulated: code pages, wildcards and the quoting of its shells."""

import io
import json
import os
import re
import shlex
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest
import typer
from support import BASE, ROOT, SERIES, quick_fit, simulated

import cathodefit as cf
from cathodefit import cli
from cathodefit.cli import fitting
from cathodefit.phrases import Option
from cathodefit.wording import shell
from cathodefit.wording.next_step import NextStep

GREEK, SPELLED = "ηλ", r"\u03b7\u03bb"
KNOWN = {name: each for name, each in (BASE | SERIES).items() if name not in ("D_b", "b", "J")}
QUICK = ["--area=1", "--no-sample", "--no-cross-check"]
QUICK += [f"--set={name}={each}" for name, each in KNOWN.items()]
COMMANDS = typer.main.get_command(cli.app).commands


@pytest.fixture
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def write(*names, points=21):
        for name in names:
            Path(name).parent.mkdir(exist_ok=True)
            cf.write_csv(simulated(points=points), name)

    return write


def through(encoding, action):
    """What `action` writes to both streams, if they have this encoding."""
    out, err = (io.TextIOWrapper(io.BytesIO(), encoding, write_through=True) for _ in range(2))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, "stdout", out)
        patch.setattr(sys, "stderr", err)
        action()
    return (out.buffer.getvalue() + err.buffer.getvalue()).decode(encoding, "replace")


def piped(encoding, *arguments, status=0):
    def command():
        with pytest.raises(SystemExit) as stop:
            cli.main(arguments)
        assert stop.value.code == status

    return through(encoding, command)


@pytest.mark.parametrize("encoding", ["cp1252", "cp437", "ascii"])
def test_help_listings_and_errors_survive_a_code_page(encoding, write):
    write(name := f"{GREEK}.csv")
    assert "Usage" in piped(encoding, "fit", "--help")
    assert ".csv: 1 sweep" in piped(encoding, "read", name)
    assert "Error" in piped(encoding, "read", f"no {name}", status=2)
    assert "No such option" in piped(encoding, "read", f"--{GREEK}", status=2)


@pytest.mark.usefixtures("one_figure")
def test_every_command_spells_out_what_a_code_page_lacks(write, monkeypatch):
    monkeypatch.setattr("cathodefit.campaign.pipeline.trends_page", lambda *_, **__: b"")
    write(name := f"{GREEK}.csv", "b.csv")
    for command in (
        ["check", name],
        ["simulate", "--out", f"made {name}"],
        ["example", f"{GREEK} examples"],
        ["fit", name, *QUICK, "--out", GREEK],
        ["compare", name, "b.csv", *QUICK, "--verbose"],
        ["batch", name, *QUICK, "--jobs=1", "--out", f"{GREEK} batch"],
    ):
        assert SPELLED in piped("cp1252", *command), command


def test_json_loses_nothing_in_a_code_page(write):
    rows = "".join(f"{f},1,-1\n" for f in (1000, 100, 10, 1, 0.1))
    Path("a.csv").write_text(f"f (Hz),{GREEK},Im Z (ohm)\n{rows}", encoding="utf-8")
    command = "read", "a.csv", "--json", f"--column=z_real={GREEK}", "--unit=ohm"
    found = json.loads(piped("cp1252", *command))
    assert found == json.loads(piped("utf-8", *command))
    assert GREEK in str(found["spectra"][0]["notices"])


def test_a_script_can_print_a_result(write):
    write(name := f"{GREEK}é.csv")
    result = quick_fit(name, area=1, set=KNOWN)
    for show in (lambda: print(result), lambda: print(result.details())):
        assert f"{SPELLED}é" in through("cp1252", show)
        assert f"{GREEK}é" in through("utf-8", show)


@pytest.fixture
def typed(write, capsys, monkeypatch):
    """Runs a command as Windows hands it over, and gives the status and all that it printed."""
    monkeypatch.setattr(typer.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.setattr(
        fitting, "_run", lambda _, files, *a, **k: print(*map(Path.as_posix, files))
    )

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["cathodefit", *arguments])
        with pytest.raises(SystemExit) as stop:
            cli.main()
        return stop.value.code, "".join(capsys.readouterr()).strip()

    return command


def test_a_name_with_brackets_never_means_another_file(typed, write):
    write("cell1.csv", "cell2.csv")
    assert typed("read", "cell[1].csv")[0] == 2
    assert typed("compare", "cell[1].csv", "cell[2].csv") == (0, "cell[1].csv cell[2].csv")
    write("cell[1].csv", points=11)
    assert "11 points" in typed("read", "cell[1].csv")[1]


def test_wildcards_that_cmd_leaves_are_expanded(typed, write):
    write("B.csv", "a.csv", "run[1]/x.csv", "run1/y.csv")
    for pattern in ("*.csv", "?.csv", "[Ba].csv"):
        assert typed("compare", pattern) == (0, "a.csv B.csv")
    assert typed("fit", "run[1]/*.csv") == (0, "run[1]/x.csv")
    assert typed("fit", "*.csv") == (2, "Error: *.csv matches a.csv and B.csv. Name one of them.")


def test_a_batch_gets_its_patterns_as_they_were_typed(typed, write, monkeypatch):
    monkeypatch.setattr("cathodefit.campaign.pipeline.trends_page", lambda *_, **__: b"")
    write("h/a.csv")
    Path("h/study.toml").touch()
    status, said = typed("batch", "h/*", "--jobs=1", *QUICK)
    assert (status, said[:8]) == (0, "1 fitted")


@pytest.mark.parametrize("start", ["~", "%LAB%", "$LAB"])
def test_a_name_may_start_at_home_or_with_a_variable(start, typed, write, monkeypatch):
    for name in ("HOME", "USERPROFILE", "LAB"):
        monkeypatch.setenv(name, "home")
    assert typed("fit", f"{start}/a.csv") == (0, "home/a.csv")
    assert typed("fit", f"a{start}.csv") == (0, f"a{start}.csv")
    write(f"{start}/a.csv")
    assert typed("fit", f"{start}/a.csv") == (0, f"{start}/a.csv")


SPELLINGS = {
    r"C:\data\η-1.csv": r"C:\data\η-1.csv",
    **{x: f'"{x}"' for x in ("a b", "R&D", "a(1)", "a^b", "50%", "a;b", "1,5", "it's", "@a", "#1")},
    r"\\lab\c$\a": r'"\\lab\c$\a"',
    r"my$cell 1\a": r'm"y$"c"ell 1\a"',
    "$a": './"$"a',
    "50%RH_21%O2": '5"0%"R"H_21%O2"',
    "a$(b)": '"a`$(b)"',
}


@pytest.mark.parametrize("word", SPELLINGS)
def test_a_word_is_spelled_for_the_shells_of_the_system(word, monkeypatch):
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="nt"))
    assert shell.command_line([word]) == SPELLINGS[word]
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="posix"))
    assert shlex.split(shell.command_line([word])) == [word]


def test_the_next_step_is_spelled_for_windows(monkeypatch):
    monkeypatch.setattr(shell, "os", SimpleNamespace(name="nt"))
    step = NextStep("see", (Option("target", "D_b[20 A]"),), plans=True)
    assert step.command(Path("R&D/study.toml")) == 'cathodefit plan "R&D" --target "D_b[20 A]"'
    assert str(step).endswith('--target "D_b[20 A]".')


def test_no_example_has_single_quotes_or_a_continued_line_which_cmd_does_not_know():
    texts = [x.help or "" for command in COMMANDS.values() for x in (command, *command.params)]
    for page in (ROOT / "README.md", ROOT / "data/README.md", *ROOT.glob("docs/*.md")):
        texts += re.findall(r"^```sh\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)
    assert not [each for each in texts if re.search(r"(?<!\w)'|\\\n", each)]
