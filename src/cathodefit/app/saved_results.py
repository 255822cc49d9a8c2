"""Opening a saved result again, without following the paths that it records."""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from cathodefit.answers.storage import RESULT, SAMPLES, load
from cathodefit.app.archives import unpack
from cathodefit.app.studies import open_study
from cathodefit.app.workspace import Run, Workspace, base_name, safe_name, unique, without_folder
from cathodefit.errors import InputError
from cathodefit.results.records import Provenance


def open_result(
    workspace: Workspace, record: bytes, samples: bytes | None, others: list[bytes]
) -> None:
    """Show the result. If its input files are among `others` or loaded, restore its settings too.

    Parameters
    ----------
    record, samples
        The content of result.json and of samples.npz.
    others
        The content of each file that came with them. An input is recognized by its checksum.
    """
    run = Run(workspace.new_folder())
    (run.folder / RESULT).write_bytes(record)
    if samples:
        unpack(samples)  # It is a zip file too, and the same limit holds.
        (run.folder / SAMPLES).write_bytes(samples)
    try:
        saved = load(run.folder)
    except InputError as error:
        raise without_folder(error, run.folder) from error
    fit = saved._fit
    for index in range(len(fit.spectra) or 1):
        fit.predict(spectrum=index)  # A record that has no curve fails here, and not in the page.
    known = {each.checksum: each.path.read_bytes() for each in workspace.files}
    known |= {hashlib.sha256(each).hexdigest(): each for each in others}
    provenance, inputs = _moved(fit.provenance, run.data_folder, known)
    run.saved = saved._with_fit(replace(fit, provenance=provenance))

    def find(path: str) -> tuple[str, bytes]:
        if path not in inputs:
            raise InputError("The file was not uploaded.")
        return base_name(path), inputs[path]

    with suppress(InputError):  # Without its files, a result can still be read and downloaded.
        run.inputs = {x: x.inputs() for x in open_study(workspace, provenance.study, find)}
    workspace.show(run)


def _moved(
    provenance: Provenance, folder: Path, known: Mapping[str, bytes]
) -> tuple[Provenance, dict[str, bytes]]:
    """Point every input of the provenance into `folder`, and write there those that we have.

    `known` holds the content of files by checksum. Returns the new provenance, and the content of
    each file that was written, by its path.
    """
    folder.mkdir(parents=True)
    entries: list[dict[str, Any]] = [dict(each) for each in provenance.study["spectra"]]
    homes: dict[str, Path] = {}
    for entry in entries:
        for key in entry.keys() & {"file", "polarization"}:
            if entry[key] not in homes:
                taken = [each.name for each in homes.values()]
                name = unique(safe_name(base_name(entry[key])), taken, "{number}_{name}")
                homes[entry[key]] = folder / name
            entry[key] = str(homes[entry[key]])
    checksums = {str(home): provenance.checksums.get(was, "") for was, home in homes.items()}
    inputs = {path: known[each] for path, each in checksums.items() if each in known}
    for path, content in inputs.items():
        Path(path).write_bytes(content)
    # A saved study states its files on each spectrum, so any others are not ours.
    study = {k: x for k, x in provenance.study.items() if k not in ("polarization", "cell")}
    return replace(provenance, checksums=checksums, study=study | {"spectra": entries}), inputs
