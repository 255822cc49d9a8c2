"""Physical parameters of a PEM fuel cell cathode, with honest uncertainties, from impedance.

Names are imported when first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cathodefit._version import __version__ as __version__

if TYPE_CHECKING:
    from cathodefit import models as models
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
    from cathodefit.results.comparison import Comparison as Comparison
    from cathodefit.results.estimate import Estimate as Estimate
    from cathodefit.results.result import Result as Result
    from cathodefit.results.storage import load as load
    from cathodefit.spectrum import Spectrum as Spectrum

_HOMES = {
    "CathodeModel": "fitting.cathode_model",
    "Comparison": "results.comparison",
    "Estimate": "results.estimate",
    "InputError": "errors",
    "Notice": "errors",
    "Result": "results.result",
    "Spectrum": "spectrum",
    "batch": "campaign.pipeline",
    "check": "quality.check",
    "compare": "comparison.pipeline",
    "fit": "fitting.pipeline",
    "load": "results.storage",
    "plan": "planning.pipeline",
    "read": "io",
    "read_all": "io",
    "save": "report.output",
    "simulate": "fitting.simulation",
    "write_csv": "io",
}
_MODULES = {"models": "models", "plot": "report.plot"}

if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, *_MODULES])

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"{__name__}.{_MODULES[name]}")
        if name in _HOMES:
            return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
