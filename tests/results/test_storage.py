import json
import pickle

import numpy as np
import pytest
from arviz_stats.base import array_stats
from support import quick_fit, simulated

import cathodefit as cf
from cathodefit.answers import storage
from cathodefit.report.folder import Folder


@pytest.fixture(scope="module")
def result():
    return cf.fit(simulated(), max_steps=200)


@pytest.fixture
def saved(result, tmp_path):
    Folder(tmp_path).write(storage.encode(result))
    return tmp_path


def test_a_saved_result_loads_whole(result, saved):
    loaded = cf.load(saved)
    assert storage.encode(loaded)["result.json"] == (saved / "result.json").read_bytes()
    assert loaded.parameters == result.parameters
    assert loaded.spectra == result.spectra
    assert loaded.draws().equals(result.draws())
    assert np.array_equal(loaded.predict(draws=5), result.predict(draws=5))
    assert str(loaded) == str(result)


def test_draws_agree_with_the_summary(result):
    draws, chains = result.draws()["D_b"], result.to_arviz()["D_b"]
    assert draws.quantile([0.025, 0.975]).tolist() == pytest.approx(
        result["D_b"].interval, rel=1e-4
    )
    assert chains.shape == (result.sampling.walkers, result.sampling.steps)
    assert array_stats.ess(chains, method="bulk") >= result.sampling.ess_min


def test_results_cannot_be_changed_but_can_be_sent(result):
    with pytest.raises(TypeError):
        result.parameters["D_b"] = None
    with pytest.raises(ValueError, match="read-only"):
        result.to_arviz()["D_b"][0] = 0
    assert pickle.loads(pickle.dumps(result)).parameters == result.parameters


def test_samples_of_another_fit_are_refused(saved):
    np.savez(saved / "samples.npz", chain=np.ones(3))
    with pytest.raises(cf.InputError, match="belongs to another fit"):
        cf.load(saved)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not JSON"),
        ("[]", "not a cathodefit"),
        ('{"format": 9}', "Upgrade"),
        ('{"format": 1}', "key"),
    ],
)
def test_other_files_are_refused(tmp_path, content, cause):
    (tmp_path / "result.json").write_text(content)
    with pytest.raises(cf.InputError, match=cause):
        cf.load(tmp_path)


def test_a_rerun_removes_stale_output_and_spares_other_files(saved):
    (saved / "notes.txt").write_text("mine")
    Folder(saved).write(storage.encode(quick_fit(simulated())))
    assert sorted(each.name for each in saved.glob("[!.]*")) == ["notes.txt", "result.json"]
    with pytest.raises(cf.InputError, match="no posterior draws"):
        cf.load(saved).draws()


def test_nothing_is_written_if_a_file_is_not_ours(saved):
    (saved / "result.json").write_text(json.dumps({"mine": True}))
    before = {each.name: each.read_bytes() for each in saved.iterdir()}
    with pytest.raises(cf.InputError, match="not cathodefit's own"):
        Folder(saved).write({"samples.npz": b"new", "result.json": b"new"})
    assert {each.name: each.read_bytes() for each in saved.iterdir()} == before


def test_a_write_that_dies_part_way_can_be_repeated(saved, monkeypatch):
    from cathodefit.report import folder

    def dying(path, content, **options):
        if path.name == "result.json":
            raise KeyboardInterrupt
        real(path, content, **options)

    real, files = folder.write_file, {"samples.npz": b"new", "result.json": b"new"}
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(folder, "write_file", dying)
        Folder(saved).write(files)
    Folder(saved).write(files)
    assert (saved / "result.json").read_bytes() == b"new"
