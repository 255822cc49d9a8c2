"""From potentiostat files to spectra, and from spectra to a tidy CSV file."""

from cathodefit.io.reading import read, read_all
from cathodefit.io.tidy import write_csv

__all__ = ["read", "read_all", "write_csv"]
