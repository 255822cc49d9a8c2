from cathodefit.models.values import CONVERSIONS as CONVERSIONS  # MOVED
from cathodefit.models.values import converted as converted  # MOVED
