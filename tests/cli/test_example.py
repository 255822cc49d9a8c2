from support import ROOT

CELL = ROOT / "data" / "simulated_cell.csv"


def test_example_copies_the_data_and_keeps_edited_files(run, tmp_path):
    assert run("example", "mine")[0] == run("example", "mine")[0] == 0
    assert (tmp_path / "mine" / CELL.name).read_bytes() == CELL.read_bytes()
    (tmp_path / "mine" / CELL.name).write_text("edited")
    status, _, error = run("example", "mine")
    assert (status, CELL.name in error) == (2, True)
    assert (tmp_path / "mine" / CELL.name).read_text() == "edited"
