"""Names and headings that a batch could silently take for something else."""

import pytest
from support import codes, simulated

import cathodefit as cf
from cathodefit.campaign.finding import find_files

QUICK = {"sample": False, "cross_check": False, "jobs": 1}


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("run[1]/*.csv", ["run[1]/a.csv"]),
        ("run[12]/*.csv", ["run1/a.csv", "run2/a.csv"]),
        ("run[2]/*.csv", None),
    ],
)
def test_brackets_in_a_name_are_not_a_pattern_for_another_name(source, expected, tmp_path):
    for folder in ("run[1]", "run1", "run2"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "a.csv").touch()
    arguments = [str(tmp_path / source)], tmp_path / "out", []
    if expected:
        assert find_files(*arguments)[0] == [tmp_path / each for each in expected]
    else:
        with pytest.raises(cf.InputError, match="no file to fit"):
            find_files(*arguments)


def test_a_loose_heading_for_a_parameter_that_the_model_lacks_stays_a_label(tmp_path):
    cf.write_csv(simulated(points=25), tmp_path / "a.csv")
    (table := tmp_path / "table.csv").write_text("file,Set D_ox\na.csv,0.001\n")
    outcome = cf.batch(tmp_path / "a.csv", tmp_path / "out", conditions=table, **QUICK)
    assert list(outcome.summary()["status"]) == ["ok"]
    assert "unused-column" in codes(outcome.warnings)


def test_a_batch_of_a_study_warns_of_its_unused_cell(tmp_path):
    cf.write_csv(simulated(points=25), tmp_path / "a.csv")
    (study := tmp_path / "s.toml").write_text(
        '[cell.a]\n[cell.b]\n[[spectra]]\nfile = "a.csv"\ncell = "a"'
    )
    assert "unused-cell" in codes(cf.batch(study, tmp_path / "out", **QUICK).warnings)


@pytest.mark.parametrize(
    ("heading", "questioned"),
    [("Absolute pressure (kPa)", False), ("P (kPaa)", False), ("Pressure (kPa)", True)],
)
def test_a_low_pressure_is_believed_if_its_heading_says_absolute(heading, questioned, tmp_path):
    cf.write_csv(simulated(points=25), tmp_path / "a.csv")
    (table := tmp_path / "table.csv").write_text(f"file,{heading}\na.csv,83\n")
    (row,) = (
        cf.batch(tmp_path / "a.csv", tmp_path / "out", conditions=table, **QUICK)
        .summary()
        .itertuples()
    )
    assert (row.pressure, "unusual-input" in row.warnings) == (83e3, questioned)


@pytest.fixture
def two_files(tmp_path):
    for seed, name in enumerate("ab"):
        cf.write_csv(simulated(points=25, seed=seed), tmp_path / f"{name}.csv")

    def run(table, **options):
        (tmp_path / "table.txt").write_text(table)
        conditions = tmp_path / "table.txt"
        return cf.batch(
            tmp_path / "?.csv", tmp_path / "out", conditions=conditions, **QUICK, **options
        )

    return run


@pytest.mark.parametrize(
    ("column", "option"),
    [("pressure (bar)", {"pressure": "1atm"}), ("set.l_t (um)", {"set": {"l_t": "10um"}})],
)
def test_an_empty_cell_that_leaves_a_default_takes_the_flags_of_its_row(two_files, column, option):
    table = f"file,{column}\na.csv,2\nb.csv,\n"
    assert list(two_files(table).summary()["C_dl_quotable"]) == [True, False]
    assert two_files(table).reused == 2
    assert list(two_files(f"file,{column},x\na.csv,,1\nb.csv,,1").summary()["C_dl_quotable"])[1]
    assert list(two_files(table, **option).summary()["C_dl_quotable"]) == [True, True]


def test_a_result_from_before_a_check_existed_is_fitted_again(two_files, monkeypatch):
    table = "file,humidity (%)\na.csv,0.5\nb.csv,5\n"
    with monkeypatch.context() as earlier:
        earlier.setattr("cathodefit.study.assembly.check_inputs", lambda *_: ())
        assert all(two_files(table).summary()["C_dl_quotable"])
    again = two_files(table)
    assert (again.fitted, list(again.summary()["C_dl_quotable"])) == (1, [False, True])


@pytest.mark.parametrize(
    "table",
    [
        "file,Temperature,Cathode,\n,(degC),pressure (bar),humidity (%)\n{},80,1.5,50",
        "file,Anode,,Cathode,\n,pressure (bar),RH (%),pressure (bar),RH (%)\n{},2,100,1.5,50",
        "file,curve_sweep,pressure (bar),humidity (%)\n{},1,1.5,50",
    ],
)
def test_names_under_a_merged_cell_and_a_label_named_like_a_key(two_files, table):
    head, row = table.rsplit("\n", 1)
    summary = two_files("\n".join([head, row.format("a.csv"), row.format("b.csv")])).summary()
    assert (list(summary["pressure"]), list(summary["humidity"])) == ([1.5e5] * 2, [0.5] * 2)


def test_a_label_may_be_named_like_a_parameter_that_only_the_full_model_has(two_files):
    table = "file,order\na.csv,2\nb.csv,1\n"
    assert list(two_files(table, against="order").summary()["order"]) == [2, 1]
    with pytest.raises(cf.InputError, match="'order' is a parameter of full"):
        two_files(table, model="full")
