"""MOVED."""

from cathodefit.assessment.quoting import with_ratio_flags as with_ratio_flags  # MOVED
