"""An inductive loop that the sweep only begins to show.

It takes from the slowest arc long before Im Z turns positive. A model without a loop then gives too
small a channel arc, and so too high a stoichiometry, with residuals that look almost clean.
"""

from collections.abc import Iterator

import numpy as np

from cathodefit.errors import Notice
from cathodefit.inference.noise import independent_level, scaled
from cathodefit.inference.optimize.descent import differentiate, linearize
from cathodefit.inference.optimize.search import least_squares_terms
from cathodefit.inference.solution import Solution
from cathodefit.models.closed_forms import ClosedForm
from cathodefit.models.components import z_loop
from cathodefit.phrases import Option, phrase

_TIMES, _EXPONENT = np.array([[0.3], [1.0], [3.0], [10.0]]), 0.8
"""Of the loops that are tried, in s. Real ones lie in this range."""
_CLEAR = 9.0
"""A fall in chi-square that noise alone gives once in 300 spectra."""
_SHIFT = 0.1
"""A change of ln lam that matters."""
_LOOSE = 0.25
"""The precision that keeps an undetermined coordinate where the linear model holds."""


def check_hidden_loop(solution: Solution) -> Iterator[Notice]:
    """Would a loop improve the fit, and move lam? This score test (Rao 1948) needs no refit."""
    problem, x = solution.problem, solution.best
    precision = linearize(least_squares_terms(problem, x), x).fisher + _LOOSE * np.eye(len(x))
    for spectrum in problem.spectra:
        column = spectrum.sources.free.get("lam")
        if column is None or not (isinstance(spectrum.model, ClosedForm) and spectrum.model.whole):
            continue
        level = independent_level(spectrum, spectrum.residuals_at(x))
        residuals, slopes = differentiate(spectrum.term(scaled(level)), x)
        loops = spectrum.weighted(z_loop(spectrum.data.frequency, 1.0, _TIMES, _EXPONENT))
        loops = loops.view(float) / level
        overlap = np.zeros((len(x), len(loops)))
        overlap[spectrum.columns] = slopes @ loops.T
        # The parameters imitate most of each loop. Only the rest of it can show in the residuals.
        imitation = np.linalg.solve(precision, overlap)
        rest = np.square(loops).sum(axis=1) - (overlap * imitation).sum(axis=0)
        sizes = np.maximum(-loops @ residuals / rest, 0)
        best = int(np.argmax(sizes**2 * rest))
        moved = x[column] - np.clip(sizes[best] * imitation[column, best], -3, 3)
        fitted, freed = problem.variables[column].value(np.array([x[column], moved]))
        if sizes[best] ** 2 * rest[best] > _CLEAR and abs(np.log(freed / fitted)) > _SHIFT:
            yield Notice(
                "hidden-loop",
                f"The lowest frequencies hint at an inductive loop, which would move lam from "
                f"{fitted:.2g} to about {freed:.2g}.",
                phrase("Use {}, which has one.", Option("model", spectrum.model.successor)),
                parameters=["lam"],
            )
            return
