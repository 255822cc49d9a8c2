from cathodefit.models.records import SEVERAL_CURRENTS as SEVERAL_CURRENTS  # MOVED
from cathodefit.models.records import Advice as Advice  # MOVED
