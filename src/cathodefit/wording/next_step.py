"""The one thing to do after a fit, as a command."""

import os
import re
from pathlib import Path
from typing import NamedTuple

from cathodefit.assessment.quoting import codes_doubting_everything
from cathodefit.models.cathode import Cathode
from cathodefit.models.registry import UNLOADED_MODEL
from cathodefit.notices import NOT_UNDER_LOAD, OUTSIDE_THE_MODEL, WRONG_MODEL, kind_of
from cathodefit.phrases import Option, Phrase, Text, flag_words, joined, phrase
from cathodefit.results.estimate import repeats_input, spread_of
from cathodefit.results.fit_values import FitValues, model_of, parameter_of
from cathodefit.wording.causes import causes, lower_first
from cathodefit.wording.shell import command_line

_WANTS_A_FULLER_MODEL = (*OUTSIDE_THE_MODEL, "poor-fit", "model-dependent", "better-model")
_OF_AN_END = ("drift", "unusable-end", "inductive-loop")
_OF_AN_INPUT = ("gas-not-used", "like-oxygen", "several-curves", "unusual-curve")
"""These leave some values quotable, but a plan would rest on the others too."""
_MORE_STEPS = 20_000
_BEYOND_BLOCKING = {"voltage", "overpotential", "polarization", "set", "free", "bounds", "position"}
"""The settings of a fit under load that need not carry over to one on nitrogen."""


class NextStep(NamedTuple):
    """What to do next.

    Attributes
    ----------
    aim
        What the step is for. If no option can reach that, it is the advice itself.
    options
        Those to fit again with; or, if the step `plans`, those to give to `plan`.
    codes
        The warnings that it is meant to remove.
    whole_sentence
        The `aim` ends with its own full stop.
    """

    aim: Text
    options: tuple[Option, ...]
    codes: tuple[str, ...] = ()
    plans: bool = False
    whole_sentence: bool = False

    @property
    def text(self) -> Phrase:
        """The step as a sentence that follows "Next:"."""
        if not self.options:
            return joined([self.aim]) if self.whole_sentence else phrase("{}.", self.aim)
        how = "run plan on this result with" if self.plans else "fit again with"
        return phrase("to {}, {} {}.", self.aim, how, joined(self.options))

    def command(self, study: Path, kind: str = "fit") -> str:
        """The step as a line for a shell, given the saved `study` and the command that runs it."""
        words, options = ["plan", _as_argument(study.parent)], self.options
        if not self.plans:
            words = [kind, _as_argument(study)]
            options += (Option("out", _as_argument(_new_folder(study.parent))),)
        flags = (word for each in options for word in flag_words(each))
        return command_line(["cathodefit", *words, *flags])

    def __str__(self) -> str:
        return self.text.worded(lambda option: command_line(flag_words(option)))


def next_step(result: FitValues) -> NextStep | None:
    """The remedy for the gravest warning that has one; or else a plan for the next measurement."""
    doubting_all = codes_doubting_everything(result)
    for cause in causes(result):
        if step := _fit_again(result, cause.codes):
            return step
        # Until that is mended, nothing else helps.
        if (code := cause.codes[0]) in (*doubting_all, *_OF_AN_INPUT):
            # The table's remedy for an unusual input is only "Check the value".
            for each in (x for x in result.warnings if x.code == code == "unusual-input"):
                if each.values and each.remedy:
                    return NextStep(lower_first(each.remedy), (), (code,), whole_sentence=True)
            remedy = kind_of(code).remedy if code not in WRONG_MODEL else ""
            return NextStep(lower_first(remedy), (), (code,)) if remedy else None
    return None if doubting_all else _plan(result)


def _fit_again(result: FitValues, codes: tuple[str, ...]) -> NextStep | None:
    """The fit with other options that would remove the warnings `codes`, if there is one."""
    model, entries = model_of(result), result.provenance.study["spectra"]
    alone = len(entries) == 1 and not result.custom_model
    if NOT_UNDER_LOAD in codes and alone and not _BEYOND_BLOCKING & entries[0].keys():
        return NextStep(
            "fit it as a spectrum on nitrogen", (Option("model", UNLOADED_MODEL),), codes
        )
    if result.custom_model:  # A command cannot name it.
        return None
    if "not-converged" in codes and (run := result.sampling) and not run.interrupted:
        steps = max(3 * (run.warm_up_steps + run.steps), _MORE_STEPS)
        return NextStep("let the sampler finish", (Option("max_steps", str(steps)),), codes)
    model = next((x for x in (model_of(result, y.name) for y in result.spectra) if x.loaded), model)
    if model.successor and (removed := [x for x in codes if x in _WANTS_A_FULLER_MODEL]):
        aim = "fit a model that holds for this cell"
        # Whether the data are then described is for that fit to say.
        removed = [code for code in removed if code != "poor-fit"]
        return NextStep(aim, (Option("model", model.successor),), tuple(removed))
    remedies = [x.remedy for x in result.warnings if x.code in codes and x.code in _OF_AN_END]
    ends = {x.key: x for x in joined(remedies).options if x.key in ("fmin", "fmax") and x.value}
    if alone and ends:
        return NextStep("leave that part of the sweep out", tuple(ends.values()), codes[:1])
    return None


def _plan(result: FitValues) -> NextStep | None:
    """A plan that narrows the least known main parameter. `plan` takes only one cell, on air."""
    models = [model_of(result, each.name) for each in result.spectra]
    if (
        not any(isinstance(each, Cathode) for each in models)
        or result.custom_model
        or len({each.cell for each in result.spectra}) > 1
        or any(each.pure_oxygen for each in result.spectra)
    ):
        return None
    labels = ("", *(each.name for each in result.spectra))
    names = [
        name for name in result.free
        if parameter_of(result, name).headline and result[name].label in labels
        and not repeats_input(result[name]) and not parameter_of(result, name).replaces
    ]  # fmt: skip
    if not names:
        return None
    name = max(names, key=lambda x: (result[x].verdict != "identified", spread_of(result[x])))
    aim = f"see which measurement narrows {name} most"
    return NextStep(aim, (Option("target", name),), plans=True)


def _new_folder(folder: Path) -> Path:
    """A new folder for the next result, so that this one stays."""
    folder = folder if folder.name not in ("", "..") else folder / "results"
    stem = re.sub(r"-\d$", "", folder.name)
    names = (folder.with_name(f"{stem}-{number}") for number in range(2, 10_000))
    return next(each for each in names if not os.path.lexists(each))


def _as_argument(path: Path) -> str:
    """A name that starts with a dash would be read as an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)
