"""Give results of the releases d2f4c0d and 28dc537 the fields that those did not store.

They stored a notice as a code and a message, and an estimate under a key such as `D_b[20A]`. This
is the only code that takes such text apart. The patterns follow the wording of those releases, and
must not follow later changes. A message stays as it is, and the parts found here add up to it.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from cathodefit.answers.kinds import Comparison, Result
from cathodefit.assessment.quoting import with_flags, with_ratio_flags
from cathodefit.errors import Notice
from cathodefit.models.registry import all_models
from cathodefit.phrases import Option, Phrase, joined
from cathodefit.results.estimate import Estimate

_END_OF_SENTENCE = re.compile(r"(?<=[^A-Z]\.) (?=[A-Z])")
_FLAG = re.compile(
    r"--(?P<flag>[a-z]+(?:-[a-z]+)*)"
    r"(?: (?:(?P<name>\w+)=)?(?P<value>VALUE(?:\+-SD)?|LOW:HIGH|\d+(?:\.\d+)?(?:e[-+]\d+)?"
    rf"|{'|'.join(all_models())})\b)?"
)
_KEYS = {"bound": "bounds", "column": "columns"}
_ASSUMED_VALUE = re.compile(
    r"(?: is| gives the [a-z ]+?| gives) ((?:lam = )?[-\d].*?)(?:[,;]| \(| at |\.$)"
)


def completed(loaded: Result | Comparison, record: Mapping[str, Any]) -> Result | Comparison:
    """The `loaded` answer with all of its fields. `record` is the JSON that it came from."""
    stored = record.get("fit", record).get("parameters", {}).values()
    if not stored or any("parameter" in each for each in stored):
        return loaded
    has_flags = all("quotable" in each for each in stored)  # d2f4c0d stored none.
    fit = _fit(loaded._fit) if has_flags else with_flags(_fit(loaded._fit))
    if isinstance(loaded, Result):
        return fit
    comparison = _comparison(replace(loaded, fit=fit))
    return comparison if has_flags else with_ratio_flags(comparison)


def _fit(fit: Result) -> Result:
    spectra = []
    for each in fit.spectra:
        place: dict[str, Any] = {"cell": each.cell, "spectrum": each.name}
        derived = {k: replace(x, parameter=k, **place) for k, x in each.derived.items()}
        if quality := each.quality:
            quality = replace(quality, notices=_notices(quality.notices, fit))
        spectra.append(replace(each, derived=derived, quality=quality))
    products = {k: replace(x, factors=_factors(k, fit.free)) for k, x in fit.combinations.items()}
    other = fit.cross_check
    return replace(
        fit,
        parameters=_parameters(fit.parameters, fit),
        combinations=products,
        cross_check=other and replace(other, parameters=_parameters(other.parameters, fit)),
        spectra=tuple(spectra),
        warnings=_notices(fit.warnings, fit),
        findings=_notices(fit.findings, fit),
        assumptions=_notices(fit.assumptions, fit, assumed=True),
    )


def _comparison(old: Comparison) -> Comparison:
    ratios = {
        key: replace(each, label=_split_key(key.rstrip("'"))[1], to_measure=_phrase(each.remedy))
        for key, each in old.ratios.items()
    }
    return replace(
        old,
        ratios=ratios,
        claims={cell: replace(x, statement=_phrase(x.message)) for cell, x in old.claims.items()},
        warnings=_notices(old.warnings, old.fit),
        assumptions=_notices(old.assumptions, old.fit, assumed=True),
    )


def _parameters(estimates: Mapping[str, Estimate], fit: Result) -> dict[str, Estimate]:
    found = {}
    for key, estimate in estimates.items():
        parameter, label = _split_key(key)
        users = [each for each in fit.spectra if key in each.parameters.values()]
        users = users or [each for each in fit.spectra if label in ("", each.name, each.cell)]
        found[key] = replace(
            estimate,
            parameter=parameter,
            label=label,
            cell=users[0].cell if len({each.cell for each in users}) == 1 else "",
            spectrum=users[0].name if len(users) == 1 else "",
            remedy=_phrase(_last_clause(estimate.note)),
        )
    return found


def _split_key(key: str) -> tuple[str, str]:
    parameter, _, rest = key.partition("[")
    return parameter, rest.removesuffix("]")


def _factors(combination: str, keys: Iterable[str]) -> tuple[str, ...]:
    """Those of the `keys` that are in a name such as `C_dl x l_t`, or `(lam - 1) / h^0.5`."""
    found = {key: re.search(rf"(^|[ (]){re.escape(key)}($|[ ^])", combination) for key in keys}
    return tuple(key for _, key in sorted((at.start(), key) for key, at in found.items() if at))


def _last_clause(note: str) -> str:
    """A note ended with its remedy."""
    clause = note.rstrip(".").rsplit(". ", 1)[-1].split("; ")[-1].removeprefix("To close it, ")
    return clause[:1].lower() + clause[1:]


def _notices(old: Iterable[Notice], fit: Result, *, assumed: bool = False) -> tuple[Notice, ...]:
    """A message was the spectra it concerns, a sentence with the finding, and then the remedy."""
    name = "|".join(re.escape(each.name) for each in fit.spectra)
    found = []
    for notice in old:
        start = re.match(rf"(?:{name})(?:, (?:{name}))*: ", notice.message)
        spectra = re.findall(rf"({name})(?:, |: $)", start[0]) if start else []
        text = notice.message[start.end() if start else 0 :]
        finding, *remedy = map(_phrase, _END_OF_SENTENCE.split(text, maxsplit=1))
        values = _assumed_value(text) if assumed else {}
        fields: dict[str, Any] = {"finding": finding, "spectra": spectra, "values": values}
        found.append(Notice(notice.code, notice.message, joined(remedy), **fields))
    return tuple(found)


def _assumed_value(text: str) -> dict[str, str]:
    """The value of a condition or a fixed parameter, and where it came from."""
    source = "curve" if "polarization curve" in text else "file" if "file" in text else "default"
    found = _ASSUMED_VALUE.search(text)
    return {"value": found[1], "source": source} if found else {}


def _phrase(text: str) -> Phrase:
    """The same text, with each flag in it as an option."""
    pieces: list[str | Option] = []
    done = 0
    for found in _FLAG.finditer(text):
        flag, name, value = (each or "" for each in found.groups())
        key = _KEYS.get(flag, flag).replace("-", "_")
        pieces += [text[done : found.start()], Option(key, value, name)]
        done = found.end()
    return joined([*pieces, text[done:]], "")
