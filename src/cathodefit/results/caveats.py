"""MOVED: use wording.causes.causes, whose `sentence` is a Phrase."""

from typing import Any

from cathodefit.wording.causes import causes


def caveats(*given: Any) -> list[Any]:  # MOVED
    return [each._replace(sentence=str(each.sentence)) for each in causes(*given)]  # type: ignore[arg-type]
