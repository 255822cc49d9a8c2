"""How the library says that something is wrong: an error stops the work, a notice does not."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches

from cathodefit.display import printable


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the remedy."""


@dataclass(frozen=True)
class Notice:
    """Something that the user should know: a stable `code` for scripts, a `message` for people."""

    code: str
    message: str


def unknown_name(kind: str, name: str, known: Iterable[str]) -> InputError:
    """Build the error for a name that is not among the known ones."""
    by_lower_case = {candidate.lower(): candidate for candidate in known}
    close = get_close_matches(name.lower(), by_lower_case, n=1)
    hint = f" Did you mean {by_lower_case[close[0]]}?" if close else ""
    choices = ", ".join(by_lower_case.values())
    return InputError(f"Unknown {kind} {name!r}.{hint} Choose from: {choices}.")


@contextmanager
def naming(subject: object | None) -> Iterator[None]:
    """Say which file or spectrum any InputError is about. With None it stays as it is."""
    try:
        yield
    except InputError as error:
        if subject is None:
            raise
        raise InputError(printable(f"{subject}: {error}")) from error
