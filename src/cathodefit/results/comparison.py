"""The result of comparing cells, as an immutable value."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from cathodefit._frozen import Frozen
from cathodefit.display import Sections
from cathodefit.errors import Notice, unknown_name
from cathodefit.results.comparison_records import Cell, Claim, Ratio
from cathodefit.results.printing import Printed, grouped
from cathodefit.results.result import Result


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Frozen, Printed):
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
        first, *others = (each.name for each in self.cells)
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
        yield "Thickness alone?", [f"{cell}: {claim}" for cell, claim in self.claims.items()]
        yield "Notes", self.notes()
        yield "Warnings", [each.message for each in self.warnings]
        yield "Assumed", [each.message for each in self.assumptions]


def probability_text(probability: float | None) -> str:
    """No more certain than a few thousand draws can be."""
    if probability is None:
        return ""
    if 0.01 <= probability <= 0.99:
        return f"{probability:.2f}"
    return "< 0.01" if probability < 0.5 else "> 0.99"
