"""One fit, and the folder from which its downloads come."""

from dataclasses import dataclass, field
from pathlib import Path

from cathodefit.report.output import REPORT
from cathodefit.report.tables.workbook import WORKBOOK
from cathodefit.results import storage
from cathodefit.results.comparison import Comparison
from cathodefit.results.result import Result

ARCHIVE = "cathodefit-result.zip"
DOWNLOADS = {REPORT: "Report", WORKBOOK: "Workbook", ARCHIVE: "Whole result"}
OUTPUT, DATA = "result", "data"
"""The folder that the archive holds, and the folder of the input files within that."""


@dataclass(eq=False)
class Run:
    """A fit or a comparison.

    Attributes
    ----------
    folder
        Its inputs are in `result/data`, so that the saved study names them by relative paths.
    inputs
        By sweep, what the fit took from it.
    saved, stored
        The latest result, and the folder that holds its result.json.
    written
        The report, the workbook and the archive are those of `saved`.
    """

    folder: Path
    inputs: dict[object, object] = field(default_factory=dict)
    saved: Result | Comparison | None = None
    stored: Path | None = None
    written: bool = False

    @property
    def fit(self) -> Result | None:
        return self.saved.fit if isinstance(self.saved, Comparison) else self.saved

    def download(self, name: str) -> Path:
        """Where one of the `DOWNLOADS` is."""
        return self.folder / name if name == ARCHIVE else self.folder / OUTPUT / name


def store(saved: Result | Comparison, folder: Path) -> Path:
    """Write only what `load` needs, which is much quicker than `save`."""
    folder.mkdir()
    for name, content in storage.encode(saved).items():
        (folder / name).write_bytes(content)
    return folder
