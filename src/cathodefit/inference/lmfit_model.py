"""The two names that a model saved by lmfit with release 0.1.0 looks up here. Do not move them."""

import numpy as np

from cathodefit.inference.measurements import IMPOSSIBLE

__all__ = ["IMPOSSIBLE", "np"]
