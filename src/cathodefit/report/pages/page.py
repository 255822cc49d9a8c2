"""Self-contained HTML pages. A template extends `page.html`, and may use `parts.html`."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from cathodefit._version import __version__
from cathodefit.display import printable
from cathodefit.errors import Notice, whole_text
from cathodefit.phrases import Text, as_flag, joined
from cathodefit.report.notation import pretty_unit, symbol
from cathodefit.results.estimate import shown_as
from cathodefit.rounding import rounded
from cathodefit.wording.standing import standing_of


def render_page(template: str, **context: Any) -> bytes:
    """Fill a template. Every value is escaped, and a name that is not given is an error."""
    return _TEMPLATES.get_template(template).render(**context).encode()


def compile_templates(prefixes: tuple[str, ...]) -> None:
    """Compile the templates whose names start with these, while the figures are being drawn."""
    for name in _TEMPLATES.list_templates():
        if name.startswith(prefixes):
            _TEMPLATES.get_template(name)


def _visible(value: object) -> object:
    """Spell out control characters, which could hide or reorder the text around them."""
    if isinstance(value, str) and not isinstance(value, Markup):
        return "\n".join(map(printable, value.split("\n")))
    return value


def _prose(said: Text | Notice) -> Markup:
    """A notice or a sentence, with each of its options set as code and worded as a flag."""
    parts = (whole_text(said) if isinstance(said, Notice) else joined([said])).parts
    code = Markup("<code>{}</code>")
    return Markup().join(
        printable(x) if isinstance(x, str) else code.format(printable(as_flag(x))) for x in parts
    )


_TEMPLATES = Environment(
    loader=PackageLoader("cathodefit.report.pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    finalize=_visible,
)
_TEMPLATES.globals["version"] = __version__
_TEMPLATES.filters.update(unit=pretty_unit, prose=_prose, rounded=rounded)
_TEMPLATES.filters.update(standing=standing_of, shown_as=shown_as)
_TEMPLATES.filters["symbol"] = lambda entry: Markup("<i>{}</i><sub>{}</sub>").format(*symbol(entry))
_TEMPLATES.filters["percent"] = lambda share: Markup("{:.2f}&nbsp;%").format(100 * share)
