"""The shipped examples that the page offers. All are simulated."""

from pathlib import Path

from cathodefit.app.studies import open_study
from cathodefit.app.workspace import USUAL_MODEL, Workspace
from cathodefit.io.toml_text import parse_toml

_DEMO = {
    "model": USUAL_MODEL, "area": "25cm2", "voltage": "0.838V", "temperature": "80degC",
    "pressure": "1atm", "spectra": [{"file": "simulated_demo.csv"}],
}  # fmt: skip
EXAMPLES = {
    "One simulated spectrum": "",
    "A simulated cell at four currents": "four_currents.toml",
    "Two simulated cells, with nitrogen": "two_loadings.toml",
}
"""By title: its study file, if it has one."""


def open_example(workspace: Workspace, home: Path, title: str) -> None:
    """Load one of the `EXAMPLES` from their folder."""
    file = EXAMPLES[title]
    study = parse_toml((home / file).read_bytes(), file) if file else _DEMO
    open_study(workspace, study, lambda name: (name, (home / name).read_bytes()))
    workspace.messages = []
