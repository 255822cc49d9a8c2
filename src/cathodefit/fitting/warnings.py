"""Collecting all the warnings of a fit, the gravest first. The rules are in assessment/."""

from cathodefit.assessment import result_warnings, validity
from cathodefit.assessment.hidden_loop import check_hidden_loop
from cathodefit.assessment.loads import ambiguities
from cathodefit.assessment.pinned import check_like_oxygen, check_pinned
from cathodefit.assessment.priors import check_typical
from cathodefit.assessment.verdicts import Verdicts
from cathodefit.errors import Notice
from cathodefit.inference.solution import Solution
from cathodefit.notices import FILE_FAULTS, kind_of
from cathodefit.results.fit_values import FitValues
from cathodefit.study.assembly import Assembly, merge_notices
from cathodefit.study.options import Options


def collect_warnings(
    assembly: Assembly, verdicts: Verdicts, result: FitValues, options: Options, fullest: Solution
) -> tuple[Notice, ...]:
    """`fullest` is the fit of the cross-check, or without one that of the model itself."""
    robust, keep_all = options.get("robust", False), options.get("keep_all", False)
    each_spectrum = [
        [
            *filter(None, [experiment.model.objection(group.spectrum.data, point.current_density)]),
            *validity.check_group(group, verdicts.solution.best),
            *result_warnings.check_outliers(fitted, robust=robust),
            *result_warnings.check_quality(
                fitted, experiment.model, group.spectrum.data, keep_all=keep_all
            ),
            *result_warnings.check_low_end(result, fitted),
            *(each for each in experiment.spectrum.notices if each.code in FILE_FAULTS),
        ]
        for group, point, experiment, fitted in zip(
            assembly.problem.groups,
            assembly.points,
            assembly.experiments,
            result.spectra,
            strict=True,
        )
    ]
    return (
        *(result_warnings.check_convergence(result) if options.get("sample", True) else ()),
        *assembly.warnings,
        *validity.check_plausible(verdicts),
        *merge_notices([each.name for each in result.spectra], each_spectrum),
        *dict.fromkeys(ambiguities(result)),
        *check_hidden_loop(fullest),
        *result_warnings.check_alternatives(result),
        *result_warnings.check_thickness(result),
        *validity.check_stated(verdicts),
        *result_warnings.check_voltages(result),
        *check_typical(verdicts.solution),
        *check_like_oxygen(verdicts, on_assumed_air(assembly)),
        *check_pinned(verdicts, on_assumed_air(assembly)),
        *validity.check_solution(verdicts),
    )


def on_assumed_air(assembly: Assembly) -> list[str]:
    """The labels of the spectra whose oxygen neither the user nor the file states."""
    return [
        experiment.label
        for experiment, point in zip(assembly.experiments, assembly.points, strict=True)
        if "c_ref" not in experiment.settings["set"]
        and any(x.code == "oxygen" and x.values["source"] == "default" for x in point.notices)
    ]


def input_warnings(assembly: Assembly) -> list[Notice]:
    """The warnings that are known before the fit, and that will make values unquotable."""
    labels = [each.label for each in assembly.experiments]
    read = [
        [each for each in experiment.spectrum.notices if each.code in FILE_FAULTS]
        for experiment in assembly.experiments
    ]
    known = (*assembly.warnings, *merge_notices(labels, read))
    return [each for each in known if kind_of(each.code).doubts != "none"]


def reading_assumptions(assembly: Assembly) -> tuple[Notice, ...]:
    """What the readers decided about each file, where that is no reason for a warning."""
    decided = [
        [each for each in experiment.spectrum.notices if each.code not in FILE_FAULTS]
        for experiment in assembly.experiments
    ]
    return merge_notices([experiment.label for experiment in assembly.experiments], decided)
