"""How a result shows itself: in a terminal, in a notebook, and as a pandas table."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from typing import TYPE_CHECKING

from cathodefit.display import Sections, aligned, notebook_page, paragraph, printable, terminal_page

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

    def _opening(self) -> list[str]:
        """Any paragraphs that come before the table."""
        return []

    def _shown_rows(self) -> list[list[str]]:
        """The part of the table that is worth printing."""
        return list(self._rows())

    def table(self) -> "pd.DataFrame":
        """A fit's parameters, or all of a comparison's ratios, in the words that `print` uses.

        Returns
        -------
        pandas.DataFrame
            Indexed by name. Its cells are text, rounded to the width of each interval.
        """
        return _frame(self._rows())

    def details(self) -> str:
        """All that is known, as `--verbose` prints it. `print` shows only the short answer.

        Returns
        -------
        str
            The whole table, and every finding, warning and assumption.
        """
        rows = self._shown_rows()
        tables = [aligned(rows)] if len(rows) > 1 else []
        opening = map(paragraph, self._opening())
        return terminal_page(self._headline(), [*opening, *tables], self._sections())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self._headline())}>"

    def _repr_html_(self) -> str:
        table = _frame(self._shown_rows()).to_html(border=0)
        return notebook_page(self._headline(), table, self._sections(), self._opening())


def _frame(table: Iterable[list[str]]) -> "pd.DataFrame":
    import pandas as pd

    headings, *rows = table
    return pd.DataFrame(rows, columns=headings).set_index(headings[0])
