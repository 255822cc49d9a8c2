"""The content of an input file: loaded within limits, and decoded in one place.

Beside UTF-8, -16 and -32, the Western, Greek, Cyrillic, Chinese, Japanese, Korean and DOS code
pages are told apart by their unit signs.
"""

import codecs
import math
import re
import stat
import unicodedata
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from cathodefit.errors import InputError

MAX_FILE_BYTES = 200_000_000
MAX_ROWS = 1_000_000

DECIMAL = r"[-+]?\d+(?:[.,]\d+)?(?:[eE][-+]?\d+)?"
"""The pattern of a number in a vendor's header, with either decimal mark."""

# No file names its code page, but the right one turns most of its bytes into units and signs.
_CODE_PAGES = ("cp1252", "gbk", "cp932", "cp949", "cp950", "cp1251", "cp1253", "cp437")
_SIGN = re.compile(
    r"(?:(?<=[\s\d(\[/_,;\uff08])|(?<=[\W\d_][kmMu\xb5\u03bc]))[\u03a9\u2126](?=cm|\b)"  # ohm
    r"|(?<=[\s\d(\[/_])[\xb5\u03bc\xb0](?=[Oo]hm|[^a-z]|\Z)"  # micro and degree
    r"|[\u2212\u2013\uff0d](?=\d)|(?<=\d)\xa0"  # minus, and a space that does not break
    r"|\b[\u043a\u043c]{0,2}(?:\u041e\u043c|\u0413\u0446)\b"  # Russian ohm and hertz
)
_QUOTED_LINE = re.compile(r'"((?:[^"]|"")*+)"[,;\t ]*')
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_HEAD_LINES = 400
_LONGEST_LINE = 1_000_000
"""In characters. No table has such a row, and splitting one takes 25 times its size in memory."""


class NoSpectrumError(InputError):
    """The content holds no impedance table, as opposed to a faulty one."""


class NoCurveError(InputError):
    """The content holds no polarization curve, as opposed to a faulty one."""


class FileName(str):
    """A file's name that remembers where the file is, so that output never replaces it."""

    path: Path | None = None

    @classmethod
    def of(cls, path: Path) -> "FileName":
        name = cls(path.name)
        name.path = path.resolve()
        return name


@dataclass(frozen=True)
class Source:
    """The bytes of a file, or of one worksheet written out as text."""

    data: bytes = field(repr=False)
    sheet: str = ""

    @cached_property
    def text(self) -> str:
        """The decoded content, with every kind of line end as a line feed."""
        text = decode(self.data).replace("\ufeff", "").rstrip("\0\x1a")
        for line_end in ("\r\r\n", "\r\n", "\r\0", "\r"):
            text = text.replace(line_end, "\n")
        return text

    @cached_property
    def lines(self) -> list[str]:
        """All lines, cut to a length. The last is empty if the file ends with a line end."""
        require_few_rows(self.text.count("\n"))
        lines = (line[:_LONGEST_LINE] for line in self.text.split("\n"))
        return [_unquote(line) if line[:1] == '"' else line for line in lines]

    @cached_property
    def head(self) -> str:
        """The first lines, in which formats name themselves and keep their settings."""
        return "\n".join(line[:5000] for line in self.lines[:_HEAD_LINES]).replace("\xa0", " ")

    @property
    def is_binary(self) -> bool:
        """Whether over 5 % of the first characters are control characters, as in no text table."""
        start = self.text[:4000]
        return len(_CONTROL.findall(start)) > 0.05 * len(start)

    def has(self, pattern: str) -> bool:
        """Tell whether one of the first lines starts with `pattern`, in any letter case."""
        return self.setting(f"({pattern})") is not None

    def setting(self, pattern: str) -> str | None:
        """Return the first group of `pattern` where it starts one of the first lines."""
        match = re.search(rf'^[ \t"]{{0,40}}{pattern}', self.head, re.IGNORECASE | re.MULTILINE)
        return match[1] if match else None

    def number(self, pattern: str) -> float | None:
        """Return the `setting` as a number, or None if it is missing or is no number."""
        return number(self.setting(pattern))

    def find(self, pattern: str, start: int = 0) -> int:
        """Return the index of the next line that starts with `pattern`, or the line count."""
        starts = re.compile(pattern, re.IGNORECASE).match
        indices = range(start, len(self.lines))
        return next((index for index in indices if starts(self.lines[index])), len(self.lines))


def number(text: str | None) -> float | None:
    """Read one setting from a file's header, with either decimal mark."""
    try:
        value = float((text or "").replace(",", "."))
    except ValueError:
        return None
    return value if math.isfinite(value) else None


def load(path: Path) -> Source:
    """Read a regular file of a size within the limit."""
    try:
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            raise InputError("This is a folder or a device, not a file.", "Name one data file.")
        if status.st_size > MAX_FILE_BYTES:
            raise InputError(
                f"The file has {status.st_size / 1e6:.0f} MB and the limit is "
                f"{MAX_FILE_BYTES / 1e6:.0f} MB.",
                "Export only the impedance sweeps.",
            )
        data = path.read_bytes()
    except InputError:
        raise
    except (FileNotFoundError, ValueError) as error:
        raise InputError("No such file.", "Check its name and folder.") from error
    except OSError as error:
        raise InputError(
            f"Cannot open the file ({error.strerror}).", "Check its name and permissions."
        ) from error
    if not data:
        raise InputError("The file is empty.", "Export or copy it again.")
    return Source(data)


def require_few_rows(count: int) -> None:
    """Refuse a file whose rows would take too much memory and time."""
    if count > MAX_ROWS:
        raise InputError(
            f"The file has more rows or points than the limit of {MAX_ROWS:,}.",
            "Export only the impedance sweeps, or split the file.",
        )


def cut_off(what: str) -> InputError:
    """Build the error for a structured file that ends early or contradicts itself."""
    return InputError(f"The {what} file is cut off or damaged.", "Copy or export it again.")


def not_impedance(what: str) -> NoSpectrumError:
    """Build the error for a vendor's file of another technique."""
    return NoSpectrumError(
        f"This {what} is not an EIS run: it holds no impedance spectrum.",
        "Choose the file of an impedance measurement.",
    )


def decode(data: bytes) -> str:
    """Read UTF-8, UTF-16 or UTF-32, with or without a byte order mark, or else a code page."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):  # first: UTF-16's begins alike
        return data.decode("utf-32", errors="replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    # Without a mark, UTF-16 shows in the zero that is the high byte of every ASCII character.
    even, odd = data[0:400:2], data[1:400:2]
    for high, low, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if high.count(0) > 0.8 * len(high) and 0 not in low:
            return data.decode(encoding, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    with suppress(UnicodeDecodeError):
        return data.decode("utf-8")
    return data.decode(max(_CODE_PAGES, key=partial(_signs, data[:50_000])), errors="replace")


def normalise(text: str) -> str:
    """Repair text that was wrongly read as Windows-1252, and make its quotes and dashes plain."""
    if not text.isascii():
        with suppress(UnicodeError):
            text = decode(text.encode("cp1252"))
        text = re.sub("[\u2018\u2019\u2032\u00b4]", "'", text)
        text = re.sub("[\u201c\u201d\u2033]", "''", text)
        text = re.sub("[\u2010-\u2014\u2212]", "-", unicodedata.normalize("NFKC", text))
    return text.replace('"', "''").strip()


def _signs(data: bytes, code_page: str) -> int:
    """Count the units and signs that appear when `data` is read in `code_page`."""
    return len(_SIGN.findall(data.decode(code_page, errors="replace")))


def _unquote(line: str) -> str:
    """Unwrap a row that a spreadsheet kept in one cell."""
    match = _QUOTED_LINE.fullmatch(line)
    return match[1].replace('""', '"') if match else line
