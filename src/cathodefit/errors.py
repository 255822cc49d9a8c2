"""How the library says that something is wrong: an error stops the work, a notice does not.

Both are data. Code asks their fields, and never reads their sentences. `whole_text` is the one
place that puts the fields together, for the terminal, the report and the app.
"""

import math
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from difflib import get_close_matches

from cathodefit._frozen import FrozenDict
from cathodefit.display import printable
from cathodefit.phrases import EMPTY, Phrase, Text, joined

Figures = Mapping[str, float | str]
"""The figures behind a notice or an error, by name."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy.

    Attributes
    ----------
    cause, remedy
        What is wrong, and what to do. The `options` of the remedy are those that would mend it.
    subject
        The file, sheet or spectrum that it is about, from the outermost inwards.
    values
        The figures behind it, by name.
    """

    def __init__(
        self,
        cause: Text = "",
        remedy: Text = "",
        *,
        subject: Iterable[str] = (),
        values: Figures | None = None,
    ) -> None:
        self.cause, self.remedy = (joined([_as_text(each)]) for each in (cause, remedy))
        self.subject, self.values = tuple(subject), dict(values or {})
        message = str(whole_text(self))
        super().__init__(printable(message) if self.subject else message)


@dataclass(frozen=True, init=False, repr=False)
class Notice:
    """Something that the user should know: a stable `code` for scripts, a `message` for people.

    To make one, give the finding as the `message`, in one sentence. The `message` that is kept is
    the whole text, as the terminal words it.

    Attributes
    ----------
    finding, detail, remedy
        The parts of the message: what was found, why that matters, and what to do. The `options`
        of the remedy are those that would mend it.
    spectra, file
        The names of the spectra that it concerns, unless that is all of them; and the file, if
        that is not the spectrum's own. The message starts with these.
    cell, parameters
        The cell and the parameters that it concerns, if it does not concern them all.
    values
        The figures behind it, by name.
    """

    code: str
    message: str
    finding: Phrase = field(default=EMPTY, compare=False)
    detail: Phrase = field(default=EMPTY, compare=False)
    remedy: Phrase = field(default=EMPTY, compare=False)
    spectra: tuple[str, ...] = field(default=(), compare=False)
    file: str = field(default="", compare=False)
    cell: str = field(default="", compare=False)
    parameters: tuple[str, ...] = field(default=(), compare=False)
    values: Figures = field(default_factory=FrozenDict, compare=False)

    def __init__(
        self,
        code: str,
        message: Text,
        remedy: Text = "",
        *,
        detail: Text = "",
        spectra: Iterable[str] = (),
        file: str = "",
        cell: str = "",
        parameters: Iterable[str] = (),
        values: Figures | None = None,
        finding: Phrase = EMPTY,
    ) -> None:
        vars(self).update(
            code=code,
            finding=finding or joined([message]),
            detail=joined([detail]),
            remedy=joined([remedy]),
            spectra=tuple(spectra),
            file=file,
            cell=cell,
            parameters=tuple(parameters),
            values=_storable(values or {}),
        )
        # A copy, as `dataclasses.replace` makes it, comes with its finding and its whole message.
        vars(self)["message"] = str(message if finding and message else whole_text(self))

    def __repr__(self) -> str:
        return f"Notice(code={self.code!r}, message={self.message!r})"


def whole_text(item: Notice | InputError) -> Phrase:
    """All that a notice or an error says: its subject, what is the matter, and the remedy."""
    if isinstance(item, InputError):
        return joined([*item.subject, joined([item.cause, item.remedy])], ": ")
    said = joined([item.finding, item.detail, item.remedy])
    return joined([", ".join(item.spectra), item.file, said], ": ")


def revised(notice: Notice, **changes: object) -> Notice:
    """A copy with other fields, such as `spectra` or `remedy`, and the message that they give."""
    return replace(notice, message="", **changes)  # type: ignore[arg-type]


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the known ones."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f"Did you mean {by_lower_case[close[0]]}? " if close else ""
    choices = ", ".join(by_lower_case.values())
    return InputError(f"Unknown {kind} {name!r}.", f"{hint}Choose from: {choices}.")


def with_subject(error: InputError, *subject: str) -> InputError:
    """The same error about another subject, or with none about nothing in particular."""
    return InputError(error.cause, error.remedy, subject=subject, values=error.values)


@contextmanager
def naming(subject: object | None) -> Iterator[None]:
    """Say which file or spectrum any InputError is about. With None it stays as it is."""
    try:
        yield
    except InputError as error:
        if subject is None:
            raise
        raise with_subject(error, str(subject), *error.subject) from error


def _as_text(given: object) -> Text:
    """Like any exception, an InputError may be made from whatever can be printed."""
    return given if isinstance(given, Phrase) else str(given)


def _storable(values: Figures) -> Figures:
    """JSON has no NumPy numbers, and no infinity."""
    plain = {name: x if isinstance(x, str) else float(x) for name, x in values.items()}
    return FrozenDict(
        {name: x for name, x in plain.items() if isinstance(x, str) or math.isfinite(x)}
    )
