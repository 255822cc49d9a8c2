"""A MkDocs hook that fills the reference pages from the code, so that they cannot go stale.

A line such as `<!-- generated: api -->` is replaced by what the function of that name yields.
"""

import inspect
import re

import typer

import cathodefit as cf
from cathodefit.cli import app
from cathodefit.cli.options import _with_models

# What the public functions return, beside the types that `cathodefit` itself exports.
RETURNED = {
    "quality.check": ["Quality"],
    "results.records": ["FittedSpectrum", "Sampling"],
    "results.comparison_values": ["Ratio", "Claim", "ExtraLoss"],
    "planning.records": ["Plan", "Forecast", "Sweep", "Measurement"],
    "campaign.pipeline": ["Batch"],
}


def table(heads, rows):
    for row in (heads, ["---"] * len(heads), *rows):
        yield "| " + " | ".join(each.replace("|", r"\|") for each in row) + " |"
    yield ""


def as_code(text):
    """Flags in code type, in which a line does not break after their hyphens."""
    return re.sub(r"(?<![\w`])(--[a-z-]+)", r"`\1`", text)


def commands():
    listed = {}  # For each row, the first command that has it.
    for name, command in typer.main.get_command(app).commands.items():
        yield f"## {name}\n\n{inspect.cleandoc(command.help)}\n"
        rows = []
        for each in command.params:
            flag = each.opts[0] if each.opts[0].startswith("-") else ""
            usage = f"{flag} {each.metavar or ''}".strip()
            meaning = _with_models(each.help) if each.name == "model" else each.help or ""
            rows.append((f"`{usage}`", as_code(meaning)))
        of_fit = {row for row, first in listed.items() if first == "fit"}
        if len(of_fit & {*rows}) > 0.8 * len(of_fit) > 0:
            rows = [row for row in rows if row not in of_fit]
            yield "It takes the options of [fit](#fit), and:\n"
        listed = dict.fromkeys(rows, name) | listed
        yield from table(("Argument", "Meaning"), rows)


def api():
    public = {name: getattr(cf, name) for name in cf.__all__}
    sections = {
        "Functions": [each for each in public.values() if inspect.isfunction(each)],
        "Classes": [each for each in public.values() if inspect.isclass(each)],
        "cathodefit.plot": [getattr(cf.plot, name) for name in cf.plot.__all__],
        "cathodefit.models": [getattr(cf.models, name) for name in cf.models.__all__],
    }
    for title, members in sections.items():
        yield f"## {title}\n"
        if module := public.get(title.removeprefix("cathodefit.")):
            yield inspect.getdoc(module) + "\n"
        for each in members:
            yield f"::: {inspect.getmodule(each).__name__}.{each.__name__}\n"
    yield "## Parts of results\n"
    for module, names in RETURNED.items():
        yield from (f"::: cathodefit.{module}.{name}\n" for name in names)


def on_page_markdown(markdown, **_):
    sections = {each.__name__: each for each in (commands, api)}
    return re.sub(r"<!-- generated: (\w+) -->", lambda x: "\n".join(sections[x[1]]()), markdown)
