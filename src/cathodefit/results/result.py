"""MOVED."""

from cathodefit.answers.kinds import Result as Result  # MOVED
from cathodefit.results.fit_values import as_quoted as as_quoted  # MOVED
from cathodefit.results.fit_values import lead_spectrum as lead_spectrum  # MOVED
from cathodefit.results.fit_values import model_of as model_of  # MOVED
from cathodefit.results.fit_values import parameter_of as parameter_of  # MOVED


def split_name(name: str) -> tuple[str, str]:  # MOVED: use Estimate.parameter and .label
    key, _, rest = name.partition("[")
    return key, rest.removesuffix("]")
