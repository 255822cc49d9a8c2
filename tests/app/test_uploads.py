"""Studies, zip files and saved results, which must open as they are and reach nothing else."""

import io
import json
import struct
import zipfile

import pytest
from support import ROOT, quick_fit

import cathodefit as cf
from cathodefit.answers.storage import INCOMPLETE, encode
from cathodefit.app.studies import EXAMPLES, open_example, study_of
from cathodefit.app.uploads import take_files
from cathodefit.app.workspace import safe_name
from cathodefit.io.source import MAX_FILE_BYTES
from cathodefit.study.experiments import read_experiments

DATA = ROOT / "data"
ONE, OTHER = ((DATA / f"simulated_{name}_pt.csv").read_bytes() for name in ("high", "low"))


def zipped(files, method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", method) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def naming(*files):
    return "".join(f"[[spectra]]\nfile = {json.dumps(each)}\n" for each in files).encode()


@pytest.mark.parametrize("title", [title for title, file in EXAMPLES.items() if file])
def test_a_study_passes_through_the_app_unchanged(workspace, tmp_path, title):
    def essence(options, experiments):
        stated = [
            {k: x for k, x in each.settings.items() if k != "polarization"} for each in experiments
        ]
        own = [(x.label, x.cell, x.model, "polarization" in x.settings) for x in experiments]
        return options["share"], stated, own, [x.spectrum.impedance.tolist() for x in experiments]

    open_example(workspace, DATA, title)
    ours = read_experiments(*study_of(workspace, workspace.sweeps, tmp_path / "data"))
    assert essence(*ours) == essence(*read_experiments(DATA / EXAMPLES[title], {}))


def test_a_study_finds_files_of_one_name_in_the_folders_of_its_zip(workspace, tmp_path):
    study = naming("a/eis.csv", "b/eis.csv")
    files = {"lab/study.toml": study, "lab/a/eis.csv": ONE, "lab/b/eis.csv": OTHER}
    assert take_files(workspace, [("lab.zip", zipped(files))]) == []
    entries, _ = study_of(workspace, workspace.sweeps, tmp_path / "data")
    assert [(tmp_path / each["file"]).read_bytes() for each in entries] == [ONE, OTHER]
    # Dropped loose, the two could be mixed up.
    (refusal,) = take_files(workspace, [("study.toml", study), ("eis.csv", ONE)])
    assert "cannot tell apart" in refusal


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (naming("absent.csv"), "needs the file absent.csv"),
        (naming("C:\\data\\one.csv"), "outside its own folder"),
        (naming("..\\one.csv"), "outside its own folder"),
        (b'polarization = "../curve.csv"\n' + naming("one.csv"), "outside its own folder"),
        (b'[cell.A]\npolarization = "../curve.csv"\n' + naming("one.csv"), "outside its own"),
        (b"aera = 25\n" + naming("one.csv"), "Did you mean area?"),
        (naming("one.csv") + b"sweep = 2\n", "has sweeps 1 to 1"),
        (b"area = ", "not valid TOML"),
    ],
)
def test_a_bad_study_is_refused_and_the_spectrum_beside_it_stays(workspace, study, words):
    (refusal,) = take_files(workspace, [("study.toml", study), ("one.csv", ONE)])
    assert refusal.startswith("study.toml: ")
    assert words in refusal
    assert [each.name for each in workspace.sweeps] == ["one"]


def test_a_study_keeps_the_columns_and_the_run_of_its_curve(workspace, tmp_path):
    of_curve = b'curve_sweep = 2\ncurve_columns = {current = "1@A", voltage = "2@V"}\n'
    study = naming("one.csv") + b'polarization = "runs.csv"\n' + of_curve
    runs = b"a,b\n" + b"1,0.8\n5,0.7\n10,0.6\n" * 2
    assert (
        take_files(workspace, [("study.toml", study), ("one.csv", ONE), ("runs.csv", runs)]) == []
    )
    (sweep,) = workspace.sweeps
    assert len(sweep.curve.curves) == 2
    (entry,), _ = study_of(workspace, [sweep], tmp_path / "run")
    assert (entry["curve_sweep"], entry["curve_columns"]) == (
        2,
        {"current": "1@A", "voltage": "2@V"},
    )


def test_a_zip_entry_cannot_leave_the_folder(workspace, tmp_path):
    for entry in ("../../out.csv", "..\\..\\out.csv", str(tmp_path / "out.csv")):
        (refusal,) = take_files(workspace, [("data.zip", zipped({entry: ONE}))])
        assert "leads outside" in refusal
    assert list(tmp_path.rglob("*.csv")) == []


@pytest.mark.parametrize(
    ("size", "words"), [(MAX_FILE_BYTES + 1, "over the limit"), (10, "damaged")]
)
def test_a_zip_is_unpacked_no_further_than_the_limit_or_its_stated_size(workspace, size, words):
    archive = bytearray(zipped({"big.csv": bytes(10**6)}))
    struct.pack_into("<I", archive, archive.rindex(b"PK\1\2") + 24, size)
    (refusal,) = take_files(workspace, [("data.zip", bytes(archive))])
    assert words in refusal
    assert workspace.files == []


def test_a_zip_that_cannot_be_unpacked_in_pieces_is_refused(workspace):
    (refusal,) = take_files(workspace, [("data.zip", zipped({"a.csv": ONE}, zipfile.ZIP_BZIP2))])
    assert "unusual way" in refusal


@pytest.fixture(scope="module")
def record():
    """The result.json of a fit of a file that exists outside the app's folder."""
    return encode(quick_fit(DATA / "simulated_high_pt.csv", area=25))["result.json"]


def test_a_saved_result_opens_without_following_its_paths(workspace, record, one_figure):
    assert take_files(workspace, [("result.json", record)]) == []
    assert workspace.sweeps == []
    cf.save(workspace.run.saved, folder := workspace.run.folder / "result")
    assert 'file = "data/simulated_high_pt.csv"' in (folder / "study.toml").read_text()
    assert list((folder / "data").iterdir()) == []


def test_a_saved_result_knows_its_file_by_the_checksum(workspace, record):
    files = [("result (1).json", record), ("simulated_high_pt.csv", OTHER), ("renamed.csv", ONE)]
    assert take_files(workspace, files) == []
    (sweep,) = workspace.sweeps
    assert (sweep.file.path.read_bytes(), sweep.settings) == (ONE, {"area": 25})


@pytest.mark.parametrize(
    "damage", [{"model": "other"}, {"spectra": []}, {"provenance": None}, {"format": 2}]
)
def test_a_damaged_result_is_refused(workspace, record, damage):
    damaged = json.dumps(json.loads(record) | damage).encode()
    (refusal,) = take_files(workspace, [("result.json", damaged)])
    assert refusal.startswith("result.json: ")
    assert str(workspace.folder) not in refusal
    assert workspace.run is None


@pytest.mark.parametrize(
    ("name", "on_disk"),
    [("..", "file"), ("C:x.csv", "C_x.csv"), ("NUL.txt", "_NUL.txt"), ("Ω" * 300, "Ω" * 100)],
)
def test_a_name_becomes_a_plain_file_on_every_system(name, on_disk):
    assert safe_name(name) == on_disk


def test_a_folder_that_was_not_written_to_its_end_says_so(workspace):
    (said,) = take_files(workspace, [(INCOMPLETE, b""), ("result.json", b"{}")])
    assert "incomplete" in said
