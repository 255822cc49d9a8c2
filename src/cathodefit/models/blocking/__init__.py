"""A cell on nitrogen. `functions` has its impedance, and `description` the model."""

# Models are listed in the order in which they register, and those under load come first.
from cathodefit.models import resolved  # noqa: F401
from cathodefit.models.blocking.description import Blocking
from cathodefit.models.registry import register

register(Blocking())
