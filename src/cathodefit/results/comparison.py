"""MOVED."""

from cathodefit.answers.kinds import Comparison as Comparison  # MOVED
from cathodefit.results.comparison_values import Cell as Cell  # MOVED
from cathodefit.results.comparison_values import Claim as Claim  # MOVED
from cathodefit.results.comparison_values import ExtraLoss as ExtraLoss  # MOVED
from cathodefit.results.comparison_values import Ratio as Ratio  # MOVED
from cathodefit.rounding import probability_text as probability_text  # MOVED
