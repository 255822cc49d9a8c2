from cathodefit.models.parameter import ATYPICAL as ATYPICAL  # MOVED
from cathodefit.models.parameter import Typical as Typical  # MOVED
from cathodefit.models.parameter import levelled_off as levelled_off  # MOVED
