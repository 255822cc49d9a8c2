"""The one thing to do after a fit, as a command."""

import os
import re
import shlex
import subprocess
from pathlib import Path
from typing import NamedTuple

from cathodefit.models.cathode import Cathode
from cathodefit.models.registry import UNLOADED_MODEL
from cathodefit.notices import NOT_UNDER_LOAD, OUTSIDE_THE_MODEL, WRONG_MODEL, kind_of
from cathodefit.results.caveats import caveats
from cathodefit.results.estimate import repeats_input, spread_of
from cathodefit.results.quoting import codes_doubting_everything
from cathodefit.results.result import Result, model_of, parameter_of, split_name

_WANTS_A_FULLER_MODEL = (*OUTSIDE_THE_MODEL, "poor-fit", "model-dependent", "better-model")
_OF_AN_END = ("drift", "unusable-end", "inductive-loop")
_MORE_STEPS = 20_000
_BEYOND_BLOCKING = {"voltage", "overpotential", "polarization", "set", "free", "bounds", "position"}
"""The settings of a fit under load that need not carry over to one on nitrogen."""


class NextStep(NamedTuple):
    """To reach its `aim`, fit again with `options`, or with `plans` give those to `plan`.

    `codes` are the warnings that it is meant to remove. Without options, no command can do that.
    """

    aim: str
    options: tuple[str, ...]
    codes: tuple[str, ...] = ()
    plans: bool = False

    def command(self, study: Path, kind: str = "fit") -> str:
        """For a shell, given the saved `study` that the command `kind` repeats."""
        folder = study.parent
        words = ["plan", _plain(folder), *self.options]
        if not self.plans:
            words = [kind, _plain(study), *self.options, "--out", _plain(_beside(folder))]
        # Windows' shells take only double quotes.
        join = subprocess.list2cmdline if os.name == "nt" else shlex.join
        return join(["cathodefit", *words])

    def __str__(self) -> str:
        how = "run plan on this result with" if self.plans else "fit again with"
        return (
            f"to {self.aim}, {how} {shlex.join(self.options)}." if self.options else f"{self.aim}."
        )


def next_step(result: Result) -> NextStep | None:
    """The remedy for the gravest caveat that has one; or else a plan for the next measurement."""
    disowning = codes_doubting_everything(result)
    for caveat in caveats(result):
        if step := _remedy(result, caveat.codes):
            return step
        if (code := caveat.codes[0]) in disowning:  # Until that is mended, nothing else helps.
            remedy = kind_of(code).remedy if code not in WRONG_MODEL else ""
            return NextStep(remedy[0].lower() + remedy[1:], (), (code,)) if remedy else None
    return None if disowning else _plan(result)


def _remedy(result: Result, codes: tuple[str, ...]) -> NextStep | None:
    model, entries = model_of(result), result.provenance.study["spectra"]
    alone = len(entries) == 1 and not result.custom_model
    if NOT_UNDER_LOAD in codes and alone and not _BEYOND_BLOCKING & entries[0].keys():
        return NextStep("fit it as a spectrum on nitrogen", ("--model", UNLOADED_MODEL), codes)
    if result.custom_model:  # A command cannot name it.
        return None
    if "not-converged" in codes and (run := result.sampling) and not run.interrupted:
        steps = max(3 * (run.warm_up_steps + run.steps), _MORE_STEPS)
        return NextStep("let the sampler finish", ("--max-steps", str(steps)), codes)
    model = next((x for x in (model_of(result, y.name) for y in result.spectra) if x.loaded), model)
    if model.successor and (removed := [x for x in codes if x in _WANTS_A_FULLER_MODEL]):
        aim = "fit a model that holds for this cell"
        # Whether the data are then described is for that fit to say.
        return NextStep(
            aim, ("--model", model.successor), (*(x for x in removed if x != "poor-fit"),)
        )
    said = " ".join(x.message for x in result.warnings if x.code in codes and x.code in _OF_AN_END)
    if alone and (ends := dict(re.findall(r"(--fm(?:in|ax)) (\d[\d.]*\d(?:e[-+]\d+)?|\d)", said))):
        options = tuple(word for pair in ends.items() for word in pair)
        return NextStep("leave that part of the sweep out", options, codes[:1])
    return None


def _plan(result: Result) -> NextStep | None:
    """For the main parameter that is known least. `plan` takes one cell on air."""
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
        if parameter_of(result, name).headline and split_name(name)[1] in labels
        and not repeats_input(result[name]) and not parameter_of(result, name).replaces
    ]  # fmt: skip
    if not names:
        return None
    name = max(names, key=lambda x: (result[x].verdict != "identified", spread_of(result[x])))
    return NextStep(f"see which measurement narrows {name} most", ("--target", name), plans=True)


def _beside(folder: Path) -> Path:
    """A new folder for the next result, so that this one stays."""
    folder = folder if folder.name not in ("", "..") else folder / "results"
    stem = re.sub(r"-\d$", "", folder.name)
    names = (folder.with_name(f"{stem}-{number}") for number in range(2, 10_000))
    return next(each for each in names if not os.path.lexists(each))


def _plain(path: Path) -> str:
    """A name that starts with a dash would be read as an option."""
    return f"./{path}" if str(path).startswith("-") else str(path)
