"""What every kind of answer can do: print itself, show in a notebook, and be stored."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, ClassVar, Self

from cathodefit.display import Sections, aligned, notebook_page, paragraph, printable, terminal_page
from cathodefit.results.fit_values import FitValues

if TYPE_CHECKING:
    import pandas as pd


class Answer(ABC):
    """The base of each kind of answer, so that no other code has to ask which kind it holds.

    The storage and the front ends use the members with an underscore. It only keeps those out of
    the interface that users see.
    """

    _kind: ClassVar[str]
    """Its `kind` in result.json. A fit's is empty, and is not written."""
    _command: ClassVar[str]
    """The command, and the public function, that gives it."""

    @property
    @abstractmethod
    def _fit(self) -> FitValues:
        """The fit that it rests on, which holds the posterior draws."""

    @abstractmethod
    def _with_fit(self, fit: FitValues) -> Self:
        """A copy that rests on a changed copy of `_fit`."""

    @abstractmethod
    def _short_answer(self, ending: Sequence[str]) -> str:
        """What the terminal prints by default, with the lines of `ending` last."""

    @abstractmethod
    def _headline(self, *, brief: bool = False) -> str:
        """What was fitted, and how well."""

    @abstractmethod
    def _rows(self) -> Iterable[list[str]]:
        """The whole table, starting with its headings."""

    @abstractmethod
    def _sections(self) -> Sections:
        """The lists under the table, such as the warnings."""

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
