"""The result of comparing cells and its parts. Their fields are the keys of its result.json."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

from cathodefit._frozen import Frozen
from cathodefit.display import Sections, aligned, grouped, wrapped
from cathodefit.errors import Notice, unknown_name
from cathodefit.results import comparison_words as words
from cathodefit.results.answer import assumed, points_used
from cathodefit.results.caveats import caveats
from cathodefit.results.comparison_words import margin_text
from cathodefit.results.estimate import Estimate, Verdict
from cathodefit.results.printing import Printed
from cathodefit.results.result import Result


@dataclass(frozen=True)
class Cell:
    """One cell: the names of its spectra, and its cathode's loading in mg/cm2 if stated.

    A cell that was given no name has a letter for one, and the name of its files as a `title`.
    """

    name: str
    spectra: tuple[str, ...]
    pt_loading: float | None
    thickness_known: bool
    title: str = ""

    @property
    def label(self) -> str:
        """What a reader calls it."""
        return self.title or self.name


@dataclass(frozen=True)
class Ratio:
    """One quantity in `cell` over the same in the first cell. Read `verdict` first.

    Attributes
    ----------
    quantity, meaning
        The plain name, and what was divided: without thicknesses, `C_dl` stands for C_dl l_t.
    current_density
        Of the two spectra, in A/cm2; None if the ratio holds for the cells at every load.
    verdict
        `assumed` means that the ratio was stated or shared, not measured.
    identifiability, bound
        As an `Estimate`'s `verdict` and `bound`. Only an identified ratio has a value to quote.
    median, low, high
        The posterior's median and central 95 %. Without sampling: the likelihood's peak and an
        approximate 95 % interval, if the data determine both values. The `note` says if a misfit
        has widened it.
    probability_above_one
        None without sampling, and where the priors would decide it.
    within
        For the verdict `same`: the largest relative difference that the interval allows.
    a, b
        The quantity in the first cell and in `cell`.
    cross_check
        The same ratio from the extended model, where that was fitted beside `ztot`.
    remedy
        For a parameter whose ratio the data cannot tell: what to measure.
    quotable, doubt
        As those of an `Estimate`. With a `doubt`, the verdict may not be quoted either.
    """

    quantity: str
    meaning: str
    cell: str
    current_density: float | None
    a: Estimate
    b: Estimate
    verdict: Literal["differs", "same", "cannot_tell", "assumed"] = "cannot_tell"
    identifiability: Verdict = "unidentified"
    median: float | None = None
    low: float | None = None
    high: float | None = None
    bound: float | None = None
    probability_above_one: float | None = None
    within: float | None = None
    cross_check: Estimate | None = None
    note: str = ""
    remedy: str = ""
    quotable: bool = False
    doubt: str = ""

    @property
    def estimate(self) -> Estimate:
        """The ratio's numbers as an `Estimate`."""
        return Estimate(
            "", self.median, self.median, self.low, self.high, self.identifiability, self.bound,
            from_prior=self.verdict == "assumed" and self.identifiability != "fixed",
            quotable=self.quotable, doubt=self.doubt,
        )  # fmt: skip

    @property
    def limits(self) -> tuple[float, float]:
        """The range that may be quoted, with 0 or infinity at an open end."""
        low, high = self.estimate.quotable_limits()
        return low or 0.0, math.inf if high is None else high

    def text(self) -> tuple[str, str, str]:
        """The value, the interval and the verdict, saying no more than the data allow."""
        words = {"cannot_tell": "the data cannot tell"}.get(self.verdict, self.verdict)
        if self.within is not None:
            words = f"same to within {margin_text(self.within)}"
        in_doubt = self.doubt not in ("", "not-converged") and self.verdict in ("differs", "same")
        return *self.estimate.text(), words + " (in doubt)" * in_doubt

    def __str__(self) -> str:
        return f"{self.estimate}: {self.text()[2]}"


@dataclass(frozen=True)
class Claim:
    """The test of the claim that a cell differs from the first in catalyst layer thickness alone.

    Attributes
    ----------
    message
        The verdict in words, with its reason.
    delta_chi2, degrees_of_freedom, p_value
        Of the likelihood-ratio test; None if there was no test.
    tied
        The parameters that the claim makes equal in the two cells.
    breaking
        If it is rejected, those that have to differ. The message says which are alternatives.
    untested
        If it is not rejected, those in which a factor of two could have passed unseen.
    thickness_ratio
        If it is accepted and a thickness was not stated, the ratio of l_t that fits best.
    """

    verdict: Literal["accepted", "rejected", "cannot_tell"]
    message: str
    delta_chi2: float | None = None
    degrees_of_freedom: int | None = None
    p_value: float | None = None
    tied: tuple[str, ...] = ()
    breaking: tuple[str, ...] = ()
    untested: tuple[str, ...] = ()
    thickness_ratio: float | None = None

    def __str__(self) -> str:
        return self.message


@dataclass(frozen=True)
class ExtraLoss:
    """How many mV more `cell` loses than the first cell, at one current density in A/cm2.

    Attributes
    ----------
    parts
        By the name of each part of the loss, such as `loss_film`. A part is identified only if
        both cells' are.
    unseparated, rest
        The parts that are not, and their sum, which the data may still determine.
    total, measured
        The model's difference in the whole loss, and that of the measured voltages. Each takes a
        voltage of both cells.
    """

    cell: str
    current_density: float
    parts: Mapping[str, Estimate]
    unseparated: tuple[str, ...]
    rest: Estimate | None
    total: Estimate | None
    measured: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen, Printed):
    """What `compare` found. `print(comparison)` shows the short answer, and `details()` the rest.

    Attributes
    ----------
    cells
        Each is compared with the first.
    ratios
        A plain name, such as `C_dl`, is the second cell over the first, at the lowest current
        that they have in common. Further cells are named like `C_dl[cell]`, and further
        currents like `D_b[spectrum]`.
    claims
        For each cell but the first: does it differ in catalyst layer thickness alone?
    warnings, assumptions
        Those of the comparison and those of `fit`.
    fit
        The joint fit of all cells, with its posterior draws.
    extra_losses
        With a model that splits the voltage loss: the differences at each current in common.
    """

    cells: tuple[Cell, ...]
    ratios: Mapping[str, Ratio]
    claims: Mapping[str, Claim]
    warnings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    fit: Result
    extra_losses: tuple[ExtraLoss, ...] = ()

    @property
    def claim(self) -> Claim:
        """The claim for the second cell."""
        return self.claims[self.cells[1].name]

    @property
    def final(self) -> bool:
        """False if the sampler was to run and did not converge."""
        return all(each.code != "not-converged" for each in self.warnings)

    def __getitem__(self, name: str) -> Ratio:
        if name not in self.ratios:
            raise unknown_name("ratio", name, self.ratios)
        return self.ratios[name]

    def summary(self) -> list[str]:
        """What differs and by how much, what is the same, and what to measure for the rest.

        Returns
        -------
        list of str
            The paragraphs that `print` and the report open with.
        """
        return list(words.paragraphs(self))

    def __str__(self) -> str:
        minor = words.minor_names(self)
        rows = [row for row in self._shown_rows() if row[0].partition("[")[0] not in minor]
        said = [f"Thickness alone{self._of(cell)}? {claim}" for cell, claim in self.claims.items()]
        said += [each.sentence for each in caveats(self.fit, self.warnings)]
        blocks = [
            [*wrapped(self._headline()), *wrapped(points_used(self.fit.spectra))],
            *map(wrapped, self.summary()),
            [aligned(rows)] * (len(rows) > 1),
            [line for each in said for line in wrapped(each, bullet=True)]
            + wrapped(assumed(self.fit, self.assumptions)),
        ]
        return "\n\n".join("\n".join(lines) for lines in blocks if lines)

    def _opening(self) -> list[str]:
        return self.summary()

    def _shown_rows(self) -> list[list[str]]:
        headings, *rows = self._rows()
        by_name, model = {row[0]: row for row in rows}, words.model_compared(self)
        loads = {x.current_density for x in self.ratios.values()} - {None}
        shown = [[headings[0], *["A/cm2"] * (len(loads) > 1), *headings[1:]]]
        for name, ratio in words.telling(self).items():
            owner = f"[{self._cell(ratio.cell).label}]" * (len(self.cells) > 2)
            load = f"{ratio.current_density:.3g}" if ratio.current_density else ""
            start = [words.plain_name(model, ratio) + owner, *[load] * (len(loads) > 1)]
            shown.append([*start, *by_name[name][1:]])
        return shown

    def _of(self, cell: str) -> str:
        return f" in {self._cell(cell).label}" * (len(self.cells) > 2)

    def _cell(self, name: str) -> Cell:
        return next(each for each in self.cells if each.name == name)

    def _rows(self) -> Iterator[list[str]]:
        sampled, other = self.fit.sampling is not None, self.fit.cross_check
        interval = "95 % interval" if sampled else "95 % interval (approx.)"
        headings = ["quantity", "ratio", interval if self.final else "NOT CONVERGED"]
        headings += ["P(> 1)", "verdict"] if sampled else ["verdict"]
        yield [*headings, f"{other.model} fit"] if other else headings
        for name, ratio in self.ratios.items():
            value, interval, verdict = ratio.text()
            row = [name, value, interval]
            row += [probability_text(ratio.probability_above_one)] if sampled else []
            row.append(verdict if self.final else f"{verdict} (not final)")
            yield [*row, str(ratio.cross_check or "")] if other else row

    def _headline(self) -> str:
        first, *others = (f"{x.title} ({x.name})" if x.title else x.name for x in self.cells)
        line = f"{', '.join(others)} over {first}, {self.fit.model} model: "
        line += f"rms residual {100 * self.fit.rms_residual:.2f} %"
        if not self.final:
            return f"{line}, NOT CONVERGED"
        if sampling := self.fit.sampling:
            return f"{line}, converged with {sampling.ess_min:,.0f} effective samples"
        return f"{line}, not sampled"

    def notes(self) -> list[str]:
        """What is said about single ratios, such as why one is only a bound.

        Returns
        -------
        list of str
            Each note once, after the names of the ratios that it is about.
        """
        about = grouped((ratio.note, name) for name, ratio in self.ratios.items())
        return [f"{', '.join(names)}: {note}" for note, names in about.items() if note]

    def _sections(self) -> Sections:
        model, shown = words.model_compared(self), words.telling(self)
        left = {x: [words.plain_name(model, y) for y in words.untold(self, x)] for x in self.claims}
        owners = {x: f"{self._cell(x).label}: " * (len(left) > 1) for x in left}
        yield "The data cannot tell", [owners[x] + ", ".join(left[x]) for x in left if left[x]]
        yield "Thickness alone?", [owners[cell] + str(claim) for cell, claim in self.claims.items()]
        notes = [*shown.values(), *(y for x in self.claims for y in words.untold(self, x))]
        about = grouped((ratio.note, ratio.quantity) for ratio in notes if ratio.note)
        yield "Notes", [f"{', '.join(dict.fromkeys(names))}: {x}" for x, names in about.items()]
        yield "Warnings", [each.message for each in self.warnings]
        yield "Assumed", [each.message for each in self.assumptions]


def probability_text(probability: float | None) -> str:
    """No more certain than a few thousand draws can be."""
    if probability is None:
        return ""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.2f}"
    return "< 0.01" if probability < 0.5 else "> 0.99"
