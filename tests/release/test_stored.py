"""What earlier releases stored opens whole, and prints as it did. See tests/stored/README.md."""

import csv
import hashlib
import json
import os
import shutil
import zipfile

import numpy as np
import pytest
from support import ROOT

import cathodefit as cf
from cathodefit.app.uploads import take_files
from cathodefit.app.workspace import Workspace
from cathodefit.report.tables.condition_sources import condition_rows

STORED = ROOT / "tests" / "stored"
RELEASE = STORED / "28dc537"
DOWNLOAD = RELEASE / "app" / "cathodefit-result.zip"
RESULTS = [
    "format-1/fit",
    "format-1/comparison",
    "28dc537/resolved",
    "28dc537/joint",
    "28dc537/comparison",
]
BATCH_FITS = sorted((RELEASE / "batch" / "out" / "fits").iterdir())


def lost(now, then, key=""):
    """The keys whose values are gone or changed. Later releases may add keys."""
    if isinstance(then, dict) and isinstance(now, dict):
        for name, each in then.items():
            yield from lost(now[name], each, f"{key}.{name}") if name in now else [f"{key}.{name}"]
    elif isinstance(then, list) and isinstance(now, list) and len(now) == len(then):
        for index, each in enumerate(then):
            yield from lost(now[index], each, f"{key}[{index}]")
    elif now != then:
        yield key


def printed(loaded):
    """The texts of a result, by the name of the file that holds each."""
    rows = condition_rows(loaded.fit if isinstance(loaded, cf.Comparison) else loaded)
    table = "\n".join(f"{x.name} | {x.value} | {x.source} | {x.spectra}".rstrip() for x in rows)
    return {"str.txt": str(loaded), "details.txt": loaded.details(), "conditions.txt": table}


def assert_prints_as_before(loaded, folder):
    for name, text in printed(loaded).items():
        assert text + "\n" == (folder / name).read_text(encoding="utf-8"), name


def move_batch(folder, old, new):
    """Make the batch in `folder` what 28dc537 would have written in `new`, instead of in `old`.

    A result records its input's absolute path, and its folder is named after a hash of that path.
    The rules here are those of 28dc537, and must not follow a later release.
    """
    out = folder / "out"

    def rewrite(file, content):
        file.write_bytes(content)
        ledger = json.loads(file.with_name(".cathodefit.json").read_bytes())
        ledger["written_by_cathodefit"][file.name] = [hashlib.sha256(content).hexdigest()]
        file.with_name(".cathodefit.json").write_text(json.dumps(ledger, indent=1, sort_keys=True))

    summary = (out / "summary.csv").read_bytes()
    for fit in sorted((out / "fits").iterdir()):
        record = (fit / "result.json").read_bytes()
        (was,) = json.loads(record)["provenance"]["checksums"]
        now = os.path.normpath(new + was.removeprefix(old))
        rewrite(fit / "result.json", record.replace(*(json.dumps(x).encode() for x in (was, now))))
        stem, _, sweep = fit.name.split("-")
        digest = hashlib.sha256(os.fsencode(f"{now}\0")).hexdigest()[:12]
        moved = fit.rename(fit.with_name(f"{stem}-{digest}-{sweep}"))
        summary = summary.replace(fit.name.encode(), moved.name.encode())
    rewrite(out / "summary.csv", summary)


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_prints_as_before(name):
    assert_prints_as_before(cf.load(STORED / name), STORED / name)


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_keeps_every_field_and_can_be_reported(name, tmp_path):
    cf.save(cf.load(STORED / name), tmp_path, figures=None)
    now, then = (json.loads((x / "result.json").read_bytes()) for x in (tmp_path, STORED / name))
    for key in ("format", "samples_sha256"):
        then.pop(key, None)
    assert list(lost(now, then)) == []
    assert b"D_b" in (tmp_path / "report.html").read_bytes()
    assert (tmp_path / "samples.npz").exists() == (STORED / name / "samples.npz").exists()
    assert_prints_as_before(cf.load(tmp_path), STORED / name)


def test_a_lost_or_changed_key_is_noticed():
    then = {"a": [{"b": 1, "c": 2}], "d": [1, 2], "e": {}}
    now = {"a": [{"b": 3, "new": 4}], "d": [1], "e": {"new": 5}}
    assert list(lost(now, then)) == [".a[0].b", ".a[0].c", ".d"]


@pytest.mark.parametrize("name", ["format-1/fit", "28dc537/resolved"])
def test_stored_draws_keep_their_names(name):
    stored, draws = np.load(STORED / name / "samples.npz"), cf.load(STORED / name).to_arviz()
    for column, parameter in enumerate(stored["names"]):
        np.testing.assert_array_equal(draws[parameter], stored["chain"][:, :, column].T)


@pytest.mark.parametrize("name", RESULTS)
def test_a_stored_result_predicts_the_curves_that_it_did(name):
    loaded = cf.load(STORED / name)
    fit = loaded.fit if isinstance(loaded, cf.Comparison) else loaded
    then = json.loads((STORED / name / "curves.json").read_bytes())
    assert [each.name for each in fit.spectra] == list(then)
    for spectrum, points in then.items():
        f, real, imag = np.transpose(points)
        assert fit.predict(f, spectrum) == pytest.approx(real + 1j * imag, rel=1e-6)


def test_a_stored_study_finds_its_true_values():
    result = cf.fit(STORED / "format-1" / "study" / "study.toml")
    assert (result["D_b"].value, result["C_dl"].value) == pytest.approx((0.02, 20), rel=0.1)
    assert result["lam[10A]"].prior.high == 6


def test_the_study_beside_a_stored_fit_repeats_it():
    then = cf.load(RELEASE / "resolved")
    now = cf.fit(RELEASE / "resolved" / "study.toml", sample=False)
    for name in ("D_b", "C_dl", "lam", "R_ohm"):
        assert now[name].best == pytest.approx(then[name].best, rel=1e-3)


@pytest.mark.parametrize("folder", BATCH_FITS, ids=lambda each: each.name)
def test_a_result_of_a_stored_batch_prints_as_before(folder):
    assert_prints_as_before(cf.load(folder), folder)


def test_a_stored_batch_is_resumed_without_a_fit(tmp_path, monkeypatch):
    def summary():
        with (folder / "out" / "summary.csv").open(encoding="utf-8-sig", newline="") as stream:
            return list(csv.DictReader(stream))

    def results():
        return {each: each.read_bytes() for each in folder.glob("out/fits/*/result.json")}

    folder = shutil.copytree(RELEASE / "batch", tmp_path.resolve() / "batch")
    move_batch(folder, "/lab/batch", str(folder))
    rows, stored = summary(), results()
    monkeypatch.chdir(folder)
    batch = cf.batch("data", "out", conditions="conditions.csv", area="25", sample=False, jobs=1)
    assert (batch.fitted, batch.reused, batch.failed) == (0, 5, 0)
    assert results() == stored
    assert list(lost(summary(), rows)) == []
    assert str(batch) + "\n" == (folder / "str.txt").read_text(encoding="utf-8")
    assert b"D_b" in (folder / "out" / "trends.html").read_bytes()


def test_a_stored_download_opens_in_the_app_with_its_files_and_settings(tmp_path):
    workspace = Workspace(tmp_path)
    assert take_files(workspace, [(DOWNLOAD.name, DOWNLOAD.read_bytes())]) == []
    assert_prints_as_before(workspace.run.saved, DOWNLOAD.parent)
    assert (workspace.model, workspace.sample) == ("extended", False)
    (sweep,) = workspace.sweeps
    assert (sweep.name, sweep.curve.name) == ("12.5A", "simulated_high_pt_polarization.csv")
    typed = {"area": "25cm2", "pressure": "1.5bar", "humidity": "50%", "mask": [100]}
    assert list(lost(sweep.settings, typed)) == []
    assert not workspace.is_outdated(workspace.run)


def test_a_stored_download_loads_once_it_is_unpacked(tmp_path):
    with zipfile.ZipFile(DOWNLOAD) as archive:
        archive.extractall(tmp_path)
    assert_prints_as_before(cf.load(tmp_path / "result"), DOWNLOAD.parent)
