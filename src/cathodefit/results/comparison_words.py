"""MOVED."""
# ruff: noqa: F401

from cathodefit.results.comparison_values import model_compared as model_compared  # MOVED
from cathodefit.results.comparison_values import parameters_behind as behind  # MOVED
from cathodefit.wording.shown_ratios import distinct as distinct  # MOVED
from cathodefit.wording.shown_ratios import minor_names as minor_names  # MOVED
from cathodefit.wording.shown_ratios import plain_name as plain_name  # MOVED
from cathodefit.wording.shown_ratios import with_verdict as telling  # MOVED
from cathodefit.wording.shown_ratios import without_verdict as untold  # MOVED
