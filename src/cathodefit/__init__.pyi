# The public names. Editors and type checkers read this file, and so does __init__.py.

from cathodefit import models as models
from cathodefit.answers.kinds import Comparison as Comparison
from cathodefit.answers.kinds import Result as Result
from cathodefit.answers.storage import load as load
from cathodefit.campaign.pipeline import batch as batch
from cathodefit.comparison.pipeline import compare as compare
from cathodefit.errors import InputError as InputError
from cathodefit.errors import Notice as Notice
from cathodefit.fitting.cathode_model import CathodeModel as CathodeModel
from cathodefit.fitting.pipeline import fit as fit
from cathodefit.fitting.simulation import simulate as simulate
from cathodefit.io import read as read
from cathodefit.io import read_all as read_all
from cathodefit.io import write_csv as write_csv
from cathodefit.planning.pipeline import plan as plan
from cathodefit.quality.check import check as check
from cathodefit.report import plot as plot
from cathodefit.report.output import save as save
from cathodefit.results.estimate import Estimate as Estimate
from cathodefit.spectrum import Spectrum as Spectrum

__version__: str
