"""MOVED."""

from cathodefit.answers.storage import FORMAT as FORMAT  # MOVED
from cathodefit.answers.storage import RESULT as RESULT  # MOVED
from cathodefit.answers.storage import SAMPLES as SAMPLES  # MOVED
from cathodefit.answers.storage import encode as encode  # MOVED
from cathodefit.answers.storage import load as load  # MOVED
