"""A condition is one entry of one table, and what is assumed of it is data."""

import subprocess
import sys
from dataclasses import replace

from support import BASE, ROOT, SERIES, quick_fit, simulated

from cathodefit.conditions import LOGGED_COLUMNS
from cathodefit.io import read, write_csv
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.spectrum import Logged
from cathodefit.study.assembly import assemble
from cathodefit.study.experiments import read_experiments


def test_each_assumption_holds_its_value_and_its_source(tmp_path):
    curve = tmp_path / "curve.csv"
    curve.write_text("current (A),voltage (V)\n0.1,0.82\n0.2,0.8\n0.4,0.76\n0.8,0.7\n1.2,0.6\n")
    logged = {"humidity": Logged(0.5, "RH"), "stoichiometry": Logged(2.0, "Cathode stoich")}
    _, experiments = read_experiments(
        replace(simulated(), conditions=logged), {"polarization": curve}
    )
    found = {each.code: each.values for each in assemble(experiments, {}).assumptions}
    for code, value, source in (
        ("cells", "1", "default"),
        ("area", "1 cm2", "file"),
        ("current", "0.2 A", "file"),
        ("voltage", "0.8 V", "curve"),
        ("temperature", "80degC", "default"),
        ("humidity", "50 %", "file"),
        ("air-flow", "lam = 2", "file"),
        ("l_t", "0.001 cm", "default"),
    ):
        assert found[code] == {"value": value, "source": source}


def test_the_report_gives_a_logged_value_whatever_its_column_is_called():
    logged = {"humidity": Logged(0.5, "RH: The probe is 2, inlet")}
    known = {name: x for name, x in (BASE | SERIES).items() if name not in ("b", "C_dl", "i_star")}
    result = quick_fit(replace(simulated(), conditions=logged), set=known)
    assert ("humidity", "50 %", "from the file", "") in condition_rows(result)


NEW_ENTRY = """
    anode_pressure: Annotated[
        Quantity,
        Condition("pressure of the hydrogen", "Pa", "2bar"),
        gas_flag("P", "Absolute."),
        FormField("Hydrogen", "stand"),
        Heading("bar kPa", "h2pressure"),
        LoggedColumn("anodep(ressure)?", "inlet", (1e4, 5e6), "bar", "anode_pressure_abs_Pa"),
    ]
"""
WITH_THE_NEW_ENTRY = """
import importlib.util, sys

spec = importlib.util.find_spec("cathodefit.conditions")
module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
before = "    pt_loading: Annotated["
exec(spec.loader.get_source(spec.name).replace(before, sys.argv[1] + before), vars(module))

import cathodefit as cf
from cathodefit.app.form_fields import FIELDS
from cathodefit.campaign.headings import field
from cathodefit.cli import main
from cathodefit.io.tables.headings import condition_of
from cathodefit.report.tables.condition_sources import condition_rows
from cathodefit.unit_names import LOG

try:
    main(["fit", *sys.argv[2:], "--area", "25", "--anode-pressure", "2e5", "--out", "out"])
except SystemExit as ended:
    assert not ended.code
row = "pressure of the hydrogen", "2e5 Pa", "you stated it", ""
assert row in condition_rows(cf.load("out"))
assert 'anode_pressure = "2e5"' in open("out/study.toml").read()
assert FIELDS["anode_pressure"].label == "Hydrogen"
assert field("H2 pressure (kPa)", {})[:2] == ("anode_pressure", "kPa")
assert condition_of("anodepinletbarabs", LOG) == ("anode_pressure", "bar abs")
"""


def test_a_new_condition_is_one_entry(tmp_path):
    """The table is read on import, so a process of its own gets a table with one entry more."""
    known = ("l_b=230um", "h=0.1", "D_b=0.01", "lam=2", "sigma_p=0.02", "L_cable=2e-7")
    quick = ["--no-sample", "--no-cross-check", "--figures=none", *(f"--set={x}" for x in known)]
    program = [sys.executable, "-c", WITH_THE_NEW_ENTRY, NEW_ENTRY]
    subprocess.run([*program, ROOT / "data/simulated_cell.csv", *quick], cwd=tmp_path, check=True)


def test_a_saved_spectrum_keeps_every_logged_condition(tmp_path):
    logged = {key: Logged(x.possible[0] + 0.5, x.saved_as) for key, x in LOGGED_COLUMNS.items()}
    write_csv(replace(simulated(), conditions=logged), tmp_path / "saved.csv")
    assert read(tmp_path / "saved.csv").conditions == logged
