"""MOVED."""

from cathodefit.wording.voltages import FITTED as FITTED  # MOVED
from cathodefit.wording.voltages import UNSEEN as UNSEEN  # MOVED
from cathodefit.wording.voltages import by_current as by_current  # MOVED
