"""MOVED."""

from cathodefit.wording.next_step import next_step as next_step  # MOVED
