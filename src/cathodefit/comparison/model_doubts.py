"""MOVED."""

from cathodefit.assessment.weakened_ratios import MISFIT as MISFIT  # MOVED
from cathodefit.assessment.weakened_ratios import uneven_bias as uneven_bias  # MOVED
from cathodefit.comparison.ratios import worst_limits as worst_limits  # MOVED
