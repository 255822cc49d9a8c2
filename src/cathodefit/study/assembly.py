"""From a study's experiments to one Problem."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from cathodefit._types import Array
from cathodefit.display import grouped
from cathodefit.errors import InputError, Notice, naming, revised
from cathodefit.inference.measurements import VoltageMeasurement
from cathodefit.inference.problem import Problem
from cathodefit.notices import kind_of
from cathodefit.study.experiments import Experiment
from cathodefit.study.fixed_and_free import fix_or_free
from cathodefit.study.input_checks import check_inputs
from cathodefit.study.logged import logged_voltages
from cathodefit.study.measurements import (
    Band,
    band_of,
    model_error_assumption,
    stated_readings,
    with_model_error,
)
from cathodefit.study.operating_point import OperatingPoint, operating_point
from cathodefit.study.sharing import ParameterMap
from cathodefit.study.study_checks import marked_if_partial, partly_stated, repeated_spectra


@dataclass(frozen=True)
class Assembly:
    """The problem, and what is needed to report on it.

    Attributes
    ----------
    experiments, points, bands
        In the order of the problem's spectra: each with its settings, its load and gas, and its
        points.
    parameters
        Which spectra have which parameter, and under what key.
    """

    problem: Problem
    experiments: Sequence[Experiment]
    points: Sequence[OperatingPoint]
    bands: Sequence[Band]
    parameters: ParameterMap
    assumptions: tuple[Notice, ...]
    warnings: tuple[Notice, ...]

    def without(self, points: Sequence[Array]) -> "Assembly":
        """Set more aside: `points` marks them among those that each spectrum still has."""
        bands, spectra = [], []
        for index, (band, marked) in enumerate(zip(self.bands, points, strict=True)):
            set_aside = band.set_aside.copy()
            set_aside[~set_aside] = marked
            bands.append(band._replace(set_aside=set_aside))
            sources = self.problem.spectra[index].sources
            spectra.append(bands[-1].measurement(self.experiments[index], sources))
        problem = replace(self.problem, measurements=(*spectra, *self.problem.others))
        return replace(self, problem=problem, bands=bands)


def assemble(
    experiments: Sequence[Experiment],
    share: Mapping[str, str],
    measurements: Sequence[Mapping[str, Any]] = (),
) -> Assembly:
    """Build the problem. `share` and `measurements` are those keys of the study."""
    labels = [each.label for each in experiments]
    subjects = labels if len(labels) > 1 else [None]
    points, roles, assumed, warned = [], [], [], []
    for each, subject, voltage in zip(
        experiments, subjects, logged_voltages(experiments), strict=True
    ):
        with naming(subject):
            point = operating_point(each.model, each.spectrum, each.settings, voltage)
            own_roles, defaults = fix_or_free(each.model, each.settings, point)
            faults = [x for x in point.notices if kind_of(x.code).severity != "note"]
            warned.append([*check_inputs(each, point, own_roles), *faults, *each.warnings])
        points.append(point)
        roles.append(own_roles)
        assumed.append([*(x for x in point.notices if x not in faults), *defaults])

    readings = list(stated_readings(measurements, experiments))
    potentials = {index: x.potential for index, x in enumerate(points) if x.potential}
    kinetic_shown = {*potentials, *(x.spectrum for x in readings if x.kind.shows_kinetics)}
    parameters = ParameterMap(experiments, points, roles, share, kinetic_shown)
    if not parameters.variables:
        raise InputError("Every parameter is fixed.", "Free one, or use simulate to draw a curve.")

    bands, spectra, voltages, others = [], [], [], []
    for index, (each, subject) in enumerate(zip(experiments, subjects, strict=True)):
        sources = parameters.sources(index)
        with naming(subject):
            bands.append(band_of(each, points[index].spectrum, len(sources.columns)))
        spectra.append(bands[-1].measurement(each, sources))
    for index, potential in potentials.items():
        sources = parameters.sources(index, with_kinetics=True)
        potential = potential._replace(concentration=parameters.kinetic_concentration(index) or 1.0)
        voltages.append(
            VoltageMeasurement(labels[index], experiments[index].model, sources, potential)
        )
    voltages = with_model_error(voltages, [experiments[index].cell for index in potentials])
    for kind, index, value, sd in readings:
        sources = parameters.sources(index, with_kinetics=kind.shows_kinetics)
        others.append(kind(labels[index], experiments[index].model, sources, value, sd))

    of_the_study = [*repeated_spectra(spectra), *partly_stated(experiments, assumed)]
    return Assembly(
        Problem(parameters.variables, (*spectra, *voltages, *others)),
        experiments,
        points,
        bands,
        parameters,
        (
            *(marked_if_partial(each, experiments) for each in merge_notices(labels, assumed)),
            *parameters.assumptions(),
            *model_error_assumption(voltages),
        ),
        (*merge_notices(labels, warned), *parameters.warnings(), *of_the_study),
    )


def merge_notices(labels: Sequence[str], notices: Sequence[Sequence[Notice]]) -> tuple[Notice, ...]:
    """Say each thing once, and name the spectra that it is about unless it is about all."""
    pairs = zip(labels, notices, strict=True)
    about = grouped((notice, label) for label, own in pairs for notice in dict.fromkeys(own))
    return tuple(
        notice if len(some) == len(labels) else revised(notice, spectra=some)
        for notice, some in about.items()
    )
