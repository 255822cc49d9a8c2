"""Self-contained HTML pages. A template extends `page.html`, and may use `parts.html`."""

import re
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from cathodefit._version import __version__
from cathodefit.display import printable
from cathodefit.models.parameter import Parameter
from cathodefit.report.notation import pretty_unit, symbol, verdict
from cathodefit.rounding import rounded

_VALUE = (
    r"(?<=--model )[a-z]+|correlated|signed|negated|\d+(?:\.\d+)?|"
    r"(?:\w+=)?(?:VALUE(?:\+-SD)?|LOW:HIGH)"
)
_OPTION = rf"--[a-z]+(?:-[a-z]+)*(?: (?:{_VALUE}))?"
_NAME = r"lam|(?:[A-Za-z]|sigma|eps|tau)_[a-zW]+"
_CODE = re.compile(rf"((?<![\w-])(?:{_OPTION}|{_NAME})\b)")


def render_page(template: str, **context: Any) -> bytes:
    """Every value is escaped."""
    return _environment().get_template(template).render(**context).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("cathodefit.report.pages"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_visible,
    )
    environment.globals["version"] = __version__
    environment.filters.update(
        unit=pretty_unit, symbol=_symbol, prose=_prose, verdict=verdict, rounded=rounded,
        percent=lambda share: Markup("{:.2f}&nbsp;%").format(100 * share),
    )  # fmt: skip
    return environment


def _visible(value: object) -> object:
    """Spell out control characters, which could hide or reorder the text around them."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


def _symbol(entry: Parameter) -> Markup:
    return Markup("<i>{}</i><sub>{}</sub>").format(*symbol(entry))


def _prose(message: str) -> Markup:
    """A notice, with its command-line options and its parameters' names set as code."""
    pieces = _CODE.split(printable(message))
    code = Markup("<code>{}</code>")
    return Markup().join(code.format(x) if n % 2 else escape(x) for n, x in enumerate(pieces))
