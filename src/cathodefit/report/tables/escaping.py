"""CSV, LaTeX and JSON, written so that the user's text never acts as a formula or a command."""

import csv
import io
import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import fields
from typing import Any

from cathodefit.display import printable
from cathodefit.errors import Notice
from cathodefit.phrases import Phrase

Cell = str | float | None

_LATEX = str.maketrans(
    {each: f"\\{each}" for each in "#$%&_{}"}
    | {each: f"{{{each}}}" for each in "[]*"}
    | {
        "\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}",
        "<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}",
    }
)  # fmt: skip


def csv_file(rows: Iterable[Sequence[Cell]]) -> bytes:
    """Write numbers in full and None as an empty cell. Text never starts a formula."""
    stream = io.StringIO()
    csv.writer(stream, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return stream.getvalue().encode()


def _csv_cell(cell: Cell) -> Cell:
    if not isinstance(cell, str):
        return cell
    # Where the comma is the decimal sign, a spreadsheet starts a new cell at a semicolon.
    return re.sub(r'(^|;)(?=[ "]*[-=+@])', r"\1'", printable(cell))


def latex_text(text: str) -> str:
    return printable(text).translate(_LATEX)


def latex_numbers(text: str) -> str:
    """Set the numbers in text such as `> 2.0e-7` or `1.2 to 3.4`, and escape the rest."""
    pieces = re.split(r"((?:[<>] )?-?\d[\d.]*(?:e[-+]?\d+)?)", text)
    return "".join(_number(each) if n % 2 else latex_text(each) for n, each in enumerate(pieces))


def _number(text: str) -> str:
    mantissa, _, exponent = text.partition("e")
    return f"${mantissa} \\times 10^{{{int(exponent)}}}$" if exponent else f"${mantissa}$"


def latex_unit(unit: str) -> str:
    raised = re.sub(r"(?<=m)(\d)", r"$^\1$", latex_text(unit))
    return raised.replace("ohm", r"$\Omega$")


def latex_table(headings: Sequence[str], rows: Iterable[Sequence[str]], note: str = "") -> bytes:
    """A tabular that needs no package. Its cells are LaTeX already; the `note` is text."""
    lines = [f"\\begin{{tabular}}{{{'l' * len(headings)}}}", r"\hline"]
    lines += [" & ".join(headings) + r" \\", r"\hline"]
    lines += [*(" & ".join(row) + r" \\" for row in rows), r"\hline"]
    if note:
        lines.append(f"\\multicolumn{{{len(headings)}}}{{l}}{{{latex_text(note)}}} \\\\")
    return "\n".join([*lines, r"\end{tabular}", ""]).encode()


def json_text(value: object, indent: int | None = None) -> str:
    """A dataclass becomes an object with its fields, and a notice one with its code and message."""
    return json.dumps(value, default=_json_value, indent=indent, allow_nan=False)


def _json_value(value: Any) -> object:
    if isinstance(value, Phrase):
        return str(value)
    names = ("code", "message") if isinstance(value, Notice) else (x.name for x in fields(value))
    return {name: getattr(value, name) for name in names}
