"""Text for terminals and notebooks, in which the user's text stays text."""

import html
import sys
import textwrap
from collections.abc import Iterable, Sequence
from typing import TypeVar

from cathodefit.phrases import Text

COLUMNS = 100
_BULLET = textwrap.TextWrapper(96, "- ", "  ", break_on_hyphens=False, break_long_words=False)

Key = TypeVar("Key")
Item = TypeVar("Item")
Sections = Iterable[tuple[str, Sequence[Text]]]
"""Titles, each with the items under it. One without items is not shown."""


def printable(text: Text) -> str:
    """Spell out control characters, which a terminal would act on."""
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(text))


def for_terminal(text: Text) -> str:
    """`printable`, which also spells out what the output cannot encode, so that `print` works.

    On Windows a pipe or a redirected output has a code page, and most of those lack Greek letters.
    """
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    return printable(text).encode(encoding, "backslashreplace").decode(encoding)


def listing(items: Sequence[str], last: str = "and") -> str:
    """Like `a, b and c`."""
    return f" {last} ".join(filter(None, [", ".join(items[:-1]), items[-1]]))


def first_few(names: Sequence[str]) -> str:
    """Up to four names, or three and how many more there are: `a, b, c and 5 more`."""
    return listing(names if len(names) <= 4 else [*names[:3], f"{len(names) - 3} more"])


def grouped(pairs: Iterable[tuple[Key, Item]]) -> dict[Key, list[Item]]:
    """Collect the items of (key, item) pairs under their keys, in the order in which they come."""
    groups: dict[Key, list[Item]] = {}
    for key, item in pairs:
        groups.setdefault(key, []).append(item)
    return groups


def bullets(title: str, items: Iterable[Text]) -> str:
    """A title, and under it a list wrapped for a terminal."""
    return "\n".join([for_terminal(title), *(_BULLET.fill(for_terminal(each)) for each in items)])


def paragraph(text: str) -> str:
    """The text, wrapped for a terminal."""
    return textwrap.fill(for_terminal(text), 96, break_on_hyphens=False, break_long_words=False)


def wrapped(text: Text, *, bullet: bool = False) -> list[str]:
    """The text as lines of at most `COLUMNS`, for a short answer."""
    wrapper = textwrap.TextWrapper(COLUMNS, "- " * bullet, "  " * bullet, break_on_hyphens=False)
    return wrapper.wrap(for_terminal(text))


def shortened(text: str, longest: int) -> str:
    """The text with dots for its middle, if it has more than `longest` characters."""
    kept = (longest - 3) // 2
    return text if len(text) <= longest else f"{text[:kept]}...{text[-kept:]}"


def aligned(rows: Iterable[Sequence[str]], *, rule: bool = True) -> str:
    """A table whose first row holds its headings."""
    cells = [[for_terminal(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    cells[1:1] = [["-" * width for width in widths]] * rule
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def terminal_page(headline: str, tables: Iterable[str], sections: Sections) -> str:
    """What `print` shows of a result: its headline, `tables` made by `aligned`, and its lists."""
    lists = (bullets(title, items) for title, items in sections if items)
    return "\n\n".join([for_terminal(headline), *tables, *lists])


def notebook_page(headline: str, table: str, sections: Sections, opening: Iterable[str]) -> str:
    """`table` is HTML already, and follows the `opening` paragraphs. Assumptions start folded."""
    parts = [f"<p><b>{html.escape(printable(headline))}</b></p>"]
    parts += [*(f"<p>{html.escape(printable(each))}</p>" for each in opening), table]
    for title, items in sections:
        if listed := "".join(f"<li>{html.escape(printable(each))}</li>" for each in items):
            state = "" if title == "Assumed" else " open"
            parts.append(f"<details{state}><summary>{title}</summary><ul>{listed}</ul></details>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'
