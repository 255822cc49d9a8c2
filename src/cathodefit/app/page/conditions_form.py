"""The conditions of one sweep, checked as they are typed, and the button that fits it."""

from collections.abc import Callable, Sequence
from functools import partial

from nicegui import ui

from cathodefit.app import form_fields
from cathodefit.app.form_fields import FIELDS
from cathodefit.app.page.parts import Update, box, button, named, said, watch
from cathodefit.app.runner import Runner, in_background
from cathodefit.app.wording import LABELS, NITROGEN, SAMPLING, in_page_words
from cathodefit.app.workspace import USUAL_MODEL, DataFile, Sweep, Workspace
from cathodefit.display import listing
from cathodefit.models.registry import DEFAULT_MODEL, UNLOADED_MODEL

_SHOWN_ELSEWHERE = {*FIELDS, "current_density", "set", "fmin", "fmax", "mask", "skip_invalid"}
_TYPING = "dense outlined hide-bottom-space debounce=250"


def draw_conditions(workspace: Workspace, runner: Runner, sweep: Sweep) -> list[Update]:
    """The form beside the plots."""
    updates = []
    with box("line spread"):
        ui.label("Conditions").classes("section")
        nitrogen_box(workspace, sweep, NITROGEN)
    with box("scroll fields"):
        for field in form_fields.fields_of(sweep):
            ui.label(field.label)
            updates.append(condition_input(workspace, sweep, field.key, field.label, in_form=True))
        updates += [] if sweep.on_nitrogen else [_curve_choice(workspace, sweep)]
        _further_fields(workspace, sweep)
    findings = box("findings")
    updates += model_choice(workspace, shown=not sweep.on_nitrogen)
    fit = button("Fit", partial(start, runner, "fit", lambda: [sweep]), "unelevated")

    async def review() -> None:
        refusal, warnings = await in_background(form_fields.review, workspace, sweep)
        with findings.clear():
            said([refusal], "fault")
            said(warnings, "doubt")
        fit.set_enabled(not refusal)

    return [*updates, watch(lambda: (sweep.settings, sweep.curve, workspace.model), review)]


async def start(runner: Runner, command: str, sweeps: Callable[[], Sequence[Sweep]]) -> None:
    """Begin to "fit" or "compare" the sweeps that are chosen at the time of the click."""
    await in_background(runner.solve, command, sweeps())


def condition_input(
    workspace: Workspace, sweep: Sweep, key: str, name: str, *, in_form: bool = False
) -> Update:
    """The input of one condition. While empty, it shows the default, coloured by its origin."""
    entry = ui.input(value=form_fields.stated(sweep, key)).props(_TYPING).classes("condition")
    named(entry, name)
    message = ui.label().classes("fault wide") if in_form else None
    typed = entry.value

    def keep() -> None:
        nonlocal typed
        if entry.value != typed:
            form_fields.state(workspace, sweep, key, typed := entry.value or "")

    def look() -> tuple[str, form_fields.Default]:
        return form_fields.stated(sweep, key), form_fields.default(workspace, sweep, key)

    async def show() -> None:
        nonlocal typed
        error = await in_background(form_fields.fault, sweep, key)  # Reading a unit can load pint.
        fault = in_page_words(error) if error else ""
        text, default = look()
        if text != (typed or "").strip():  # It was changed elsewhere, as for the whole cell.
            entry.set_value(typed := text)
        origin = "invalid" if fault else "stated" if text else default.origin
        tag: str = origin if in_form and origin not in ("stated", "optional") else ""
        if origin == "stated" and text[-1].isdigit() and not any(map(str.isalpha, text)):
            tag = FIELDS[key].unit  # A bare 10 for a thickness is in cm, which must not be missed.
        entry.props.update(placeholder=default.text, suffix=tag, title=fault or origin)
        entry.classes(replace=f"condition {origin.replace(' ', '-')}")
        if message:
            message.set_text(fault)
            message.set_visibility(bool(fault))

    entry.on_value_change(keep)
    return watch(look, show)


def nitrogen_box(workspace: Workspace, sweep: Sweep, label: str) -> ui.checkbox:
    def mark() -> None:
        sweep.model = UNLOADED_MODEL if made.value else ""
        workspace.edition += 1

    made = ui.checkbox(label, value=sweep.on_nitrogen, on_change=mark).props("dense size=sm")
    return made


def model_choice(workspace: Workspace, *, shown: bool = True) -> list[Update]:
    """The model of the spectra under load, and whether to sample."""
    names = {USUAL_MODEL: USUAL_MODEL, DEFAULT_MODEL: f"{DEFAULT_MODEL} (paper)"}
    names.setdefault(workspace.model, workspace.model)  # A study may have brought another.
    model = ui.toggle(names, value=workspace.model).classes("models")
    model.props("no-caps unelevated dense spread").set_visibility(shown)
    model.on_value_change(lambda x: setattr(workspace, "model", x.value))
    sample = ui.checkbox(SAMPLING, value=workspace.sample).props("dense size=sm")
    sample.on_value_change(lambda x: setattr(workspace, "sample", x.value))
    sample.tooltip("Without sampling a fit is quicker, and its intervals are approximate.")

    def show() -> None:
        if workspace.model in names:
            model.set_value(workspace.model)
        sample.set_value(workspace.sample)

    return [watch(lambda: (workspace.model, workspace.sample), show)]


def _curve_choice(workspace: Workspace, sweep: Sweep) -> Update:
    """A polarization curve gives the voltage, so choosing one of the two clears the other."""
    curves = [each for each in workspace.files if each.is_curve or each is sweep.curve]
    choices: list[tuple[DataFile | None, int | None]] = [(None, None)]
    names = ["none" if curves else "none: drop its file"]
    for file in curves:
        numbers = range(1, len(file.curves) + 1) if len(file.curves) > 1 else ()
        choices += [(file, None), *((file, number) for number in numbers)]
        names += [file.name, *(f"{file.name}, curve {number}" for number in numbers)]

    def chosen() -> int | None:
        wanted = (sweep.curve, sweep.settings.get("curve_sweep")), (sweep.curve, None)
        return next((choices.index(each) for each in wanted if each in choices), None)

    def choose() -> None:
        sweep.curve, number = choices[curve.value]
        cleared = {"curve_sweep", *(("voltage", "overpotential") if sweep.curve else ())}
        kept = {key: x for key, x in sweep.settings.items() if key not in cleared}
        sweep.settings = kept | ({"curve_sweep": number} if number else {})

    ui.label(LABELS["polarization"])
    curve = ui.select(dict(enumerate(names)), value=chosen(), on_change=choose)
    named(curve.props("dense outlined options-dense").classes("condition"), LABELS["polarization"])

    def show() -> None:
        if chosen() is not None:  # Or else the whole form is about to be drawn anew.
            curve.set_value(chosen())

    return watch(lambda: sweep.curve, show)


def _further_fields(workspace: Workspace, sweep: Sweep) -> None:
    def copy_to_all() -> None:
        changed = form_fields.copy_to_all(workspace, sweep)
        ui.notify(f"Copied: {listing(changed)}." if changed else "There was nothing new to copy.")

    ui.label(LABELS["set"])
    known = ui.input(value=form_fields.known_parameters(sweep), placeholder="e.g. C_area=25mF/cm2")
    named(known.props(_TYPING).classes("condition optional"), LABELS["set"])
    known.on_value_change(lambda x: form_fields.state_known_parameters(sweep, x.value or ""))
    if any(each.code == "invalid-values" for each in sweep.spectrum.notices):

        def allow() -> None:
            sweep.settings = sweep.settings | {"skip_invalid": skip.value}

        skip = ui.checkbox(LABELS["skip_invalid"], value=sweep.settings.get("skip_invalid", False))
        skip.props("dense size=sm").classes("wide").on_value_change(allow)
    _settings_without_field(workspace, sweep)
    if len(workspace.sweeps) > 1:
        copy = button("Copy to the other spectra", copy_to_all)
        copy.props("dense").classes("wide").tooltip(
            "The stated area, cells and gas go to all. Thicknesses and Pt loading go to the "
            "spectra with this one's cell name."
        )


def _settings_without_field(workspace: Workspace, sweep: Sweep) -> None:
    """Show the settings of an opened study that have no field, since they change the fit."""
    extra = {key: each for key, each in sweep.settings.items() if key not in _SHOWN_ELSEWHERE}
    own_model = {"model": sweep.model} if sweep.model and not sweep.on_nitrogen else {}
    listed = (
        extra | own_model | {k: x for k, x in sweep.study_options.items() if x != 0 or k != "seed"}
    )

    def forget() -> None:
        sweep.settings = {key: each for key, each in sweep.settings.items() if key not in extra}
        sweep.study_options, sweep.model = {}, "" if own_model else sweep.model
        workspace.edition += 1

    if listed:
        with box("wide line spread"):
            ui.label(f"From its study: {_as_words(listed)}").classes("hint")
            button("Forget", forget).props("dense size=12px")


def _as_words(value: object) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_as_words(each)}" for key, each in value.items())
    return " ".join(map(_as_words, value)) if isinstance(value, list | tuple) else str(value)
