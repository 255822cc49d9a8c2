"""Commands that can be pasted: into cmd and PowerShell on Windows, and into sh elsewhere."""

import os
import re
import shlex
from collections.abc import Iterable

_PLAIN = re.compile(r"[\w./\\:=+-]+")
_VARIABLE = r"(?<=\$)\w|(?<=%)\w(?=[^%]*%)"
"""The first letter of what PowerShell ($name) or cmd (%name%) replaces even within quotes."""
_POWERSHELL_ONLY = re.compile(r"[`\u201c-\u201e]|\$(?=[({$?^:])")
"""No spelling of these suits both shells. PowerShell gets its own, since it could run them."""


def command_line(words: Iterable[str]) -> str:
    """The words as one line for this system's shells."""
    return " ".join(map(_for_windows if os.name == "nt" else shlex.quote, words))


def _for_windows(word: str) -> str:
    """cmd knows only double quotes. A quote right after $ or % keeps that from being a variable."""
    if _PLAIN.fullmatch(word):
        return word
    if not re.search(_VARIABLE, word):
        return _quoted(word)
    # PowerShell joins quoted and bare pieces into one word only if the first is bare.
    word = word if re.match(r"[\\/.]*\w|\./", word) else f"./{word}"
    pieces = re.split(rf"(^[\\/.]*\w|^\./|{_VARIABLE})", word)
    return "".join(x if n % 2 or not x else _quoted(x) for n, x in enumerate(pieces))


def _quoted(text: str) -> str:
    return '"' + _POWERSHELL_ONLY.sub(r"`\g<0>", text).replace('"', '""') + '"'
