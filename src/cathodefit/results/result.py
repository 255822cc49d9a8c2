"""MOVED."""

from cathodefit.answers.kinds import Result as Result  # MOVED
from cathodefit.results.fit_values import as_quoted as as_quoted  # MOVED
from cathodefit.results.fit_values import lead_spectrum as lead_spectrum  # MOVED
from cathodefit.results.fit_values import model_of as model_of  # MOVED
from cathodefit.results.fit_values import parameter_of as parameter_of  # MOVED
