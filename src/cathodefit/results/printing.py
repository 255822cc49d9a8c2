"""How a result shows itself: in a terminal, in a notebook, and as a pandas table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cathodefit.display import Sections, aligned, notebook_page, printable, terminal_page

if TYPE_CHECKING:
    import pandas as pd


class Printed(ABC):
    """A headline, a table and lists of notices. A subclass says what they hold."""

    @abstractmethod
    def _headline(self) -> str:
        """What was fitted, and how well."""

    @abstractmethod
    def _rows(self) -> Iterable[list[str]]:
        """The table, starting with its headings."""

    @abstractmethod
    def _sections(self) -> Sections:
        """The lists under the table."""

    def table(self) -> "pd.DataFrame":
        """The table that `print` shows: a fit's parameters, or a comparison's ratios.

        Returns
        -------
        pandas.DataFrame
            Indexed by name. Its cells are text, rounded to the width of each interval.
        """
        import pandas as pd

        headings, *rows = self._rows()
        return pd.DataFrame(rows, columns=headings).set_index(headings[0])

    def __str__(self) -> str:
        rows = list(self._rows())
        tables = [aligned(rows)] if len(rows) > 1 else []
        return terminal_page(self._headline(), tables, self._sections())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self._headline())}>"

    def _repr_html_(self) -> str:
        return notebook_page(self._headline(), self.table().to_html(border=0), self._sections())
