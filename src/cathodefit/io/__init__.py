"""From potentiostat files to spectra and polarization curves, and from spectra to a tidy CSV file.

A file passes through these steps, of which only the second knows any vendor:

1. `source` loads and decodes it, and `tables.workbook` turns a workbook's sheets into text.
2. `formats` picks a module of `vendors`, which reduces the content to tables (`tables.table`).
3. `points` and `scales` turn columns into frequencies and impedances in base units.
4. `selection` and `sweeps` split the rows into sweeps, and account for each row left over.
5. `sign` settles the sign of Im Z, and `assembly` builds each `Spectrum` with its notices.

A curve shares the first two steps. Then `curves` reads its columns, and `runs` splits its rows.

Two rules hold throughout: a guess is stated in a notice or else refused, and nothing that looks
like data is dropped without a warning.
"""

from cathodefit.io.reading import read, read_all
from cathodefit.io.tidy import write_csv

__all__ = ["read", "read_all", "write_csv"]
