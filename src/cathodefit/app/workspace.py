"""All that the user has loaded and chosen. The server keeps it, so a reload loses nothing."""

import hashlib
import re
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path
from typing import Any

from cathodefit import io
from cathodefit.answers.kinds import Result
from cathodefit.display import printable
from cathodefit.errors import InputError, with_subject
from cathodefit.io.reading import describe, read_curves
from cathodefit.io.tables.roles import CURVE_ROLES
from cathodefit.models.model import Model
from cathodefit.models.registry import DEFAULT_MODEL, UNLOADED_MODEL, find_model
from cathodefit.report.kinds import Saved
from cathodefit.report.output import REPORT
from cathodefit.report.tables.workbook import WORKBOOK
from cathodefit.spectrum import Spectrum
from cathodefit.study.inheritance import inherited

USUAL_MODEL = find_model(DEFAULT_MODEL).successor
"""The model for measured cells, which the page preselects. The default is the paper's."""
ARCHIVE = "cathodefit-result.zip"
DOWNLOADS = {REPORT: "Report", WORKBOOK: "Workbook", ARCHIVE: "Whole result"}
OUTPUT = "result"
"""The folder of a run that its archive holds."""
_DEVICE = re.compile(r"(?i:con|prn|aux|nul|com\d|lpt\d) *(\.|$)")
_LONGEST_NAME = 200
"""In bytes. File systems allow 255."""


@dataclass(eq=False)
class DataFile:
    """An uploaded file: the `name` that the user knows, and the `path` of our copy.

    `reading` holds the options of `read_all`. If they give no spectrum, the file either `is_curve`,
    with a description of each of its polarization `curves`, or has an `error`.
    """

    name: str
    path: Path
    checksum: str
    reading: dict[str, Any] = field(default_factory=dict)
    error: InputError | None = None
    curves: tuple[str, ...] = ()

    @property
    def is_curve(self) -> bool:
        return bool(self.curves)

    @property
    def curve_columns(self) -> dict[str, Any]:
        """Those of the columns named by hand that a polarization curve has."""
        return {x: name for x, name in self.reading.get("columns", {}).items() if x in CURVE_ROLES}


@dataclass(eq=False)
class Sweep:
    """One spectrum, with what the user has said of it.

    Attributes
    ----------
    number
        Its place in the file, from 1.
    settings
        As in a study's `[[spectra]]` table, but for its polarization `curve`.
    model
        Its own model's name, as for nitrogen; empty if it takes the one chosen for the fit.
    by_hand
        The user has chosen its points, so the fit leaves out no others.
    ticked
        It takes part in a joint fit or a comparison.
    borrowed
        The keys of the fields that were filled in from another spectrum of its cell.
    study_options
        What the study that it came from says of the whole fit, such as the sharing.
    """

    file: DataFile
    number: int
    spectrum: Spectrum
    name: str
    settings: dict[str, Any] = field(default_factory=dict)
    curve: DataFile | None = None
    cell: str = ""
    model: str = ""
    by_hand: bool = False
    ticked: bool = True
    borrowed: frozenset[str] = frozenset()
    study_options: dict[str, Any] = field(default_factory=dict)

    @property
    def on_nitrogen(self) -> bool:
        return self.model == UNLOADED_MODEL

    def inputs(self) -> object:
        """All that a fit takes from it. If this changes, a result is out of date."""
        return self.spectrum, self.settings, self.curve, self.cell, self.model, self.by_hand


@dataclass(eq=False)
class Run:
    """A fit or a comparison, and the folder from which its downloads come.

    Attributes
    ----------
    inputs
        By sweep, what the fit took from it.
    saved
        The latest result: first the best fit, and then the sampled one.
    written
        The report, the workbook and the archive are those of `saved`.
    """

    folder: Path
    inputs: dict[Sweep, object] = field(default_factory=dict)
    saved: Saved | None = None
    written: bool = False

    @property
    def fit(self) -> Result | None:
        return self.saved._fit if self.saved else None

    @property
    def data_folder(self) -> Path:
        """Where its input files are: inside the output, so that the study has relative paths."""
        return self.folder / OUTPUT / "data"

    def download(self, name: str) -> Path:
        """Where one of the `DOWNLOADS` is."""
        return self.folder / name if name == ARCHIVE else self.folder / OUTPUT / name


@dataclass(eq=False)
class Workspace:
    """The state of the app. Everything that it writes is below `folder`.

    Attributes
    ----------
    reference
        The cell that a comparison divides by; None for the first.
    selected, tab, page
        What is shown. The last is the page of the table of cells.
    messages
        What went wrong in the last upload or fit.
    run, moved, shown
        The latest fit, the slider positions by parameter, and the index of the spectrum drawn.
    edition
        Is raised whenever settings change other than by typing, so that forms are drawn anew.
    """

    folder: Path
    files: list[DataFile] = field(default_factory=list)
    sweeps: list[Sweep] = field(default_factory=list)
    model: str = USUAL_MODEL
    sample: bool = True
    reference: str | None = None
    selected: Sweep | DataFile | None = None
    tab: str = "spectrum"
    page: int = 1
    messages: list[InputError] = field(default_factory=list)
    run: Run | None = None
    moved: dict[str, float] = field(default_factory=dict)
    shown: int = 0
    edition: int = 0
    _folders: int = 0

    def new_folder(self) -> Path:
        """An empty folder. It is numbered, so that no upload's name becomes part of a path."""
        self._folders += 1
        (path := self.folder / str(self._folders)).mkdir()
        return path

    def add(self, name: str, content: bytes, reading: Mapping[str, Any] | None = None) -> DataFile:
        """Keep a file and read it, unless the same is loaded already."""
        name, checksum = printable(base_name(name)), hashlib.sha256(content).hexdigest()
        for each in self.files:
            same = (each.name, each.checksum) == (name, checksum)
            if same and reading in (None, each.reading):
                return each
        file = DataFile(name, self.new_folder() / safe_name(name), checksum, dict(reading or {}))
        file.path.write_bytes(content)
        self.read(file)
        self.files.append(file)
        return file

    def read(self, file: DataFile) -> None:
        """Read the file with its present options. Its sweeps keep their conditions."""
        spectra: tuple[Spectrum, ...] = ()
        file.error, file.curves = None, ()
        try:
            spectra = io.read_all(file.path, **file.reading)
        except InputError as error:
            file.error = with_subject(error, *(x for x in error.subject if x != str(file.path)))
            with suppress(InputError):
                found = read_curves(file.path, columns=file.curve_columns, or_dc_values=False)
                file.error, file.curves = None, tuple(map(describe, found))
        if not spectra and self.sweeps_of(file):
            return  # A slip in a column's name must not cost the conditions that were typed.
        earlier = {each.number: each for each in self.sweeps_of(file)}
        kept = [x for x in self.sweeps if x.file is not file or x.number <= len(spectra)]
        stem = file.name.rpartition(".")[0] or file.name
        for number, spectrum in enumerate(spectra, start=1):
            if number not in earlier:
                name = f"{stem} sweep {number}" if len(spectra) > 1 else stem
                kept.append(Sweep(file, number, spectrum, unique(name, {x.name for x in kept})))
        for each in (x for x in kept if x.file is file):
            each.spectrum = spectra[each.number - 1]
        self.sweeps = kept
        self.edition += 1

    def remove(self, file: DataFile) -> None:
        """Forget a file and its sweeps. A result has its own copy."""
        self.files = [each for each in self.files if each is not file]
        self.sweeps = [each for each in self.sweeps if each.file is not file]
        for each in self.sweeps:
            each.curve = None if each.curve is file else each.curve
        if self.selected not in (*self.sweeps, *self.files):
            self.selected = None
            self.select(self.files)
        file.path.unlink(missing_ok=True)
        self.edition += 1

    def sweeps_of(self, file: DataFile) -> list[Sweep]:
        return [each for each in self.sweeps if each.file is file]

    def model_of(self, sweep: Sweep) -> Model:
        return find_model(sweep.model or self.model)

    def settings_of(self, sweep: Sweep) -> dict[str, Any]:
        """The settings to fit it with. On nitrogen, a load that was typed earlier is left out."""
        stated = dict(sweep.settings)
        if curve := sweep.curve:
            stated |= {"polarization": str(curve.path), "curve_columns": curve.curve_columns}
        else:
            stated.pop("curve_sweep", None)
        model = self.model_of(sweep)
        usual = find_model(self.model)
        reaching = inherited(stated, model, [model, usual]) if sweep.on_nitrogen else stated
        return {key: each for key, each in reaching.items() if each not in ({}, [])}

    def select(self, files: Iterable[DataFile]) -> None:
        """Show the first sweep of these files, or else the first of them."""
        files = list(files)
        shown: list[Sweep | DataFile] = [x for file in files for x in self.sweeps_of(file)]
        self.selected = next(iter([*shown, *files]), self.selected)

    def is_outdated(self, run: Run) -> bool:
        """Has a spectrum of the run that is still loaded been changed since?"""
        return any(x in run.inputs and run.inputs[x] != x.inputs() for x in self.sweeps)

    def show(self, run: Run) -> None:
        """Make it the result that the page shows."""
        self.moved, self.shown, self.run, self.tab = {}, 0, run, "result"


def without_folder(error: InputError, folder: Path) -> InputError:
    """The error with only the name of a file in our own `folder`, which the user does not know."""
    subject = (Path(x).name if Path(x).parent == folder else x for x in error.subject)
    return with_subject(error, *subject)


def base_name(path: str) -> str:
    """The last part of a path, whichever system wrote it."""
    return re.split(r"[/\\]", path)[-1]


def safe_name(name: str) -> str:
    """Replace or cut whatever would keep `name` from being a file name on some system."""
    plain = re.sub(r'[<>:"/\\|?*\x00-\x1f]', "_", name).encode(errors="replace")
    name = plain[-_LONGEST_NAME:].decode(errors="ignore").strip(". ") or "file"
    return f"_{name}" if _DEVICE.match(name) else name


def unique(name: str, taken: Collection[str], form: str = "{name} ({number})") -> str:
    """The `name`, numbered if it is taken. Letter case does not count, as on Windows."""
    folded = {each.casefold() for each in taken}
    numbered = (form.format(name=name, number=n) if n > 1 else name for n in count(1))
    return next(each for each in numbered if each.casefold() not in folded)
