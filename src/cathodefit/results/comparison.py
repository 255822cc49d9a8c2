"""The result of comparing cells, as an immutable value."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from cathodefit._frozen import Frozen
from cathodefit.display import Sections, aligned, notebook_page, printable, terminal_page
from cathodefit.errors import Notice, unknown_name
from cathodefit.results.comparison_records import Cell, Claim, Ratio
from cathodefit.results.result import Result

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen):
    """What `compare` found. `print(comparison)` shows the ratios, the claim and the warnings.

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
    """

    cells: tuple[Cell, ...]
    ratios: Mapping[str, Ratio]
    claims: Mapping[str, Claim]
    warnings: tuple[Notice, ...]
    assumptions: tuple[Notice, ...]
    fit: Result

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

    def table(self) -> pd.DataFrame:
        """The ratios as text, rounded to the width of each interval."""
        import pandas as pd

        headings, *rows = self._rows()
        return pd.DataFrame(rows, columns=headings).set_index(headings[0])

    def _rows(self) -> Iterator[list[str]]:
        sampled, other = self.fit.sampling is not None, self.fit.cross_check
        interval = "95 % interval" if sampled else "95 % interval (approx.)"
        yield [
            *("quantity", "ratio", interval if self.final else "NOT CONVERGED"),
            *["P(> 1)"] * sampled,
            "verdict",
            *([f"{other.model} fit"] if other else []),
        ]
        for name, ratio in self.ratios.items():
            value, interval, verdict = ratio.text()
            yield [
                *(name, value, interval),
                *[probability_text(ratio.probability_above_one)] * sampled,
                verdict if self.final else f"{verdict} (not final)",
                *([str(ratio.cross_check or "")] if other else []),
            ]

    def _headline(self) -> str:
        first, *others = (each.name for each in self.cells)
        line = f"{', '.join(others)} over {first}, {self.fit.model} model: "
        line += f"rms residual {100 * self.fit.rms_residual:.2f} %"
        if not self.final:
            return f"{line}, NOT CONVERGED"
        if sampling := self.fit.sampling:
            return f"{line}, converged with {sampling.ess_min:,.0f} effective samples"
        return f"{line}, not sampled"

    def notes(self) -> list[str]:
        """Each of the ratios' notes once, after the names of those that it is about."""
        about: dict[str, list[str]] = {}
        for name, ratio in self.ratios.items():
            about.setdefault(ratio.note, []).append(name)
        return [f"{', '.join(names)}: {note}" for note, names in about.items() if note]

    def _sections(self) -> Sections:
        yield "Thickness alone?", [f"{cell}: {claim}" for cell, claim in self.claims.items()]
        yield "Notes", self.notes()
        yield "Warnings", [each.message for each in self.warnings]
        yield "Assumed", [each.message for each in self.assumptions]

    def __str__(self) -> str:
        tables = [aligned(self._rows())] if self.ratios else []
        return terminal_page(self._headline(), tables, self._sections())

    def __repr__(self) -> str:
        return f"<Comparison: {printable(self._headline())}>"

    def _repr_html_(self) -> str:
        return notebook_page(self._headline(), self.table().to_html(border=0), self._sections())


def probability_text(probability: float | None) -> str:
    """No more certain than a few thousand draws can be."""
    if probability is None:
        return ""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.2f}"
    return "< 0.01" if probability < 0.5 else "> 0.99"
