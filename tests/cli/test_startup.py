import subprocess
import sys

import pytest
from support import ROOT

CELL = ROOT / "data" / "simulated_cell.csv"


@pytest.mark.parametrize("arguments", [["--help"], ["--version"], ["read", str(CELL)]])
def test_quick_commands_import_nothing_heavy(arguments):
    command = [sys.executable, "-X", "importtime", "-m", "cathodefit", *arguments]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "typer" in imported
    assert not imported & {"scipy", "pandas", "matplotlib", "lmfit", "pint", "nicegui"}
