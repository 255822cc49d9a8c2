"""MOVED."""

from cathodefit.assessment.cross_check import cross_check_lead as cross_check_lead  # MOVED
from cathodefit.assessment.cross_check import disputed as disputed  # MOVED
from cathodefit.assessment.doubts import POOR_FIT as POOR_FIT  # MOVED
from cathodefit.assessment.doubts import flagged as flagged  # MOVED
from cathodefit.assessment.doubts import per_apparent_thickness as per_apparent_thickness  # MOVED
from cathodefit.assessment.loads import ambiguities as ambiguities  # MOVED
from cathodefit.assessment.loads import is_misfit as is_misfit  # MOVED
from cathodefit.assessment.quoting import (
    codes_doubting_everything as codes_doubting_everything,
)  # MOVED
from cathodefit.assessment.quoting import with_flags as with_flags  # MOVED
