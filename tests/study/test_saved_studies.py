"""What a study states reaches the study file that repeats it."""

import tomllib

from support import simulated

from cathodefit.study.experiments import read_experiments
from cathodefit.study.provenance import record_provenance
from cathodefit.study.reproduction import reproduction


def saved(folder, source, **given):
    files = reproduction(record_provenance(source, *read_experiments(source, given)), folder).files
    for name, content in files.items():
        (folder / name).write_bytes(content)
    return tomllib.loads(files["study.toml"].decode())


def test_scopes_instruments_and_measurements_are_saved_and_read_again(tmp_path):
    spectra = [
        {"spectrum": simulated(), "name": "a", "cell": "A"},
        {"spectrum": simulated(), "name": "b", "cell": "B"},
        {"spectrum": simulated(), "name": "c", "cell": "B", "instrument": "third"},
    ]
    whole = {
        "share": {"L_cable": "instrument", "D_ox": "current"},
        "measurements": [{"kind": "limit", "cell": "A", "at": {"hours": 5}, "x": [0.5] * 40}],
    }
    cells = {"A": {}, "B": {"instrument": "second"}}
    study = saved(tmp_path, spectra, instrument="first", cell=cells, **whole)
    assert [each["instrument"] for each in study["spectra"]] == ["first", "second", "third"]
    assert whole.items() <= study.items()
    assert saved(tmp_path, tmp_path / "study.toml") == study


def test_what_was_not_stated_is_not_saved(tmp_path):
    study = saved(tmp_path, simulated())
    assert study.keys() == {"format", "seed", "spectra"}
    assert study["spectra"][0].keys() == {"name", "file"}
