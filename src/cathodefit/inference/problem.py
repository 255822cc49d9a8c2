"""What is fitted to what: a list of measurements, and the variables that they depend on."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cathodefit._types import Array
from cathodefit.display import grouped
from cathodefit.inference.measurements import Measurement, SpectrumMeasurement, Standardizer, Term
from cathodefit.inference.parameter_map import Variable, deviations

Weights = Mapping[str, Standardizer]
"""By the label of each spectrum, the noise at which it is held."""


class Group(NamedTuple):
    """A `spectrum`, and the `others` that depend on much the same variables, such as its voltage.

    A joint fit is profiled and sampled group by group, which keeps its cost linear in their number.
    """

    spectrum: SpectrumMeasurement
    others: tuple[Measurement, ...]

    @property
    def columns(self) -> Array:
        """Those of the spectrum, followed by those that only the others have."""
        every = np.concatenate([each.columns for each in (self.spectrum, *self.others)])
        return np.array(list(dict.fromkeys(every.tolist())), dtype=int)


@dataclass(frozen=True, eq=False)
class Problem:
    """Measurements that share some of their variables. One spectrum is a study of one.

    At least one measurement is a spectrum, since the search takes its start values from those.
    """

    variables: tuple[Variable, ...]
    measurements: tuple[Measurement, ...]

    @cached_property
    def spectra(self) -> tuple[SpectrumMeasurement, ...]:
        return tuple(each for each in self.measurements if isinstance(each, SpectrumMeasurement))

    @cached_property
    def others(self) -> tuple[Measurement, ...]:
        """The measurements that state their own errors."""
        return tuple(each for each in self.measurements if each not in self.spectra)

    @cached_property
    def groups(self) -> tuple[Group, ...]:
        """One for each spectrum. Any other measurement joins the one that is most like it."""

        def nearest(other: Measurement) -> SpectrumMeasurement:
            return max(
                self.spectra,
                key=lambda x: (np.isin(x.columns, other.columns).sum(), x.label == other.label),
            )

        beside = grouped((nearest(each), each) for each in self.others)
        return tuple(Group(each, tuple(beside.get(each, ()))) for each in self.spectra)

    @cached_property
    def uses(self) -> Array:
        """Marks the variables that each group depends on, with a row for each group."""
        every = np.arange(len(self.variables))
        return np.array([np.isin(every, group.columns) for group in self.groups])

    @cached_property
    def users(self) -> Array:
        """How many groups depend on each variable."""
        return np.asarray(self.uses.sum(axis=0))

    @property
    def costly(self) -> bool:
        """Is any of its models solved numerically?"""
        return any(each.model.costly for each in self.measurements)

    @cached_property
    def lower(self) -> Array:
        return np.array([each.coordinate(each.low) for each in self.variables])

    @cached_property
    def upper(self) -> Array:
        return np.array([each.coordinate(each.high) for each in self.variables])

    @cached_property
    def loose_bounds(self) -> tuple[Array, Array]:
        """The bounds, with those that are only defaults moved out by a factor of 100."""
        entries = [(each, each.parameter) for each in self.variables]
        below = np.array([each.low == entry.low for each, entry in entries])
        above = np.array([each.high == entry.high < entry.ceiling for each, entry in entries])
        slack = np.array([0 if entry.physical_range else np.log(100) for _, entry in entries])
        return self.lower - slack * below, self.upper + slack * above

    @cached_property
    def range_precision(self) -> Array:
        """The precision of a normal distribution as wide as each variable's range."""
        return np.diag(12 / (self.upper - self.lower) ** 2)

    @cached_property
    def with_prior(self) -> dict[int, Variable]:
        """By column, the variables whose prior is more than a range."""
        return {k: x for k, x in enumerate(self.variables) if x.sd is not None or x.typical}

    @cached_property
    def typical(self) -> Array:
        """Marks the variables that have a typical prior."""
        return np.array([each.typical is not None for each in self.variables])

    @cached_property
    def prior_terms(self) -> list[Term]:
        """Variables that serve the same measurements share a term, as each call costs time."""
        users = (
            (tuple(column in each.columns for each in self.measurements), column)
            for column in self.with_prior
        )
        return [
            Term(np.array(columns), deviations([self.variables[each] for each in columns]))
            for columns in grouped(users).values()
        ]

    @cached_property
    def stated_terms(self) -> list[Term]:
        """The terms that need no noise model: those of the `others`, and the priors."""
        return [Term(each.columns, each.evaluate) for each in self.others] + self.prior_terms

    def terms(self, weights: Weights) -> list[Term]:
        """All of chi-square, with the noise of the spectra held at `weights`."""
        return [each.term(weights[each.label]) for each in self.spectra] + self.stated_terms
