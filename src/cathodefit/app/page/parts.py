"""What the parts of the page are made of. All text goes in as text, and never as markup."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from inspect import isawaitable

from nicegui import ui

from cathodefit.app.wording import Message, in_page_words

Update = Callable[[], Awaitable[None]]
"""Brings a part of the page up to date."""


def box(classes: str = "") -> ui.element:
    return ui.element("div").classes(classes)


def button(text: str, on_click: Callable[[], object], kind: str = "flat") -> ui.button:
    """`kind` is "unelevated" for the main action, "outline" for others, and else "flat"."""
    return ui.button(text, on_click=lambda: on_click()).props(f"{kind} no-caps")


def close_button(name: str, on_click: Callable[[], object], size: str, colour: str) -> None:
    named(button("", on_click).props(f"icon=close dense round size={size} color={colour}"), name)


def named(element: ui.element, name: str) -> None:
    """Name a control that has no caption of its own, for screen readers."""
    element.props["aria-label"] = name


def said(messages: Iterable[Message | None], classes: str = "") -> None:
    """Show each message as a paragraph, in the page's words. Empty ones are left out."""
    for each in filter(None, messages):
        ui.label(in_page_words(each)).classes(f"said {classes}")


def table(headings: Sequence[str]) -> ui.element:
    """A table to add rows to."""
    with ui.element("table").classes("sheet") as made, ui.element("tr"):
        for each in headings:
            with ui.element("th"):
                ui.label(each)
    return made


def cells(texts: Iterable[Message]) -> None:
    for each in texts:
        with ui.element("td"):
            ui.label(in_page_words(each))


def watch(key: Callable[[], object], react: Callable[[], object]) -> Update:
    """Call `react`, which may be async, at first and whenever `key` gives something new."""
    seen: object = object()

    async def update() -> None:
        nonlocal seen
        if (now := key()) != seen:
            seen = now
            if isawaitable(pending := react()):
                await pending

    return update


def redrawn(
    key: Callable[[], object], draw: Callable[[], Sequence[Update] | None], classes: str = ""
) -> Update:
    """A box that is drawn anew whenever `key` changes. `draw` returns the updates of its parts."""
    holder = box(classes)
    inner: Sequence[Update] = ()

    def redraw() -> None:
        nonlocal inner
        with holder.clear():
            inner = draw() or ()

    own = watch(key, redraw)

    async def update() -> None:
        await own()
        for each in inner:
            await each()

    return update
