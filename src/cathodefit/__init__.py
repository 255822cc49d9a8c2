"""Physical parameters of a PEM fuel cell cathode, with honest uncertainties, from impedance.

Names are imported when first used, so that the command line starts at once.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cathodefit._version import __version__ as __version__

if TYPE_CHECKING:
    from cathodefit import models as models
    from cathodefit.analysis.comparison import Comparison as Comparison
    from cathodefit.analysis.quality import check as check
    from cathodefit.analysis.result import Result as Result
    from cathodefit.errors import InputError as InputError
    from cathodefit.errors import Notice as Notice
    from cathodefit.inference.estimates import Estimate as Estimate
    from cathodefit.inference.lmfit_model import CathodeModel as CathodeModel
    from cathodefit.io import read as read
    from cathodefit.io import read_all as read_all
    from cathodefit.io import write_csv as write_csv
    from cathodefit.report import plot as plot
    from cathodefit.spectrum import Spectrum as Spectrum
    from cathodefit.workflow.batch.campaign import batch as batch
    from cathodefit.workflow.comparison import compare as compare
    from cathodefit.workflow.output import save as save
    from cathodefit.workflow.pipeline import fit as fit
    from cathodefit.workflow.planning import plan as plan
    from cathodefit.workflow.simulation import simulate as simulate
    from cathodefit.workflow.storage import load as load

_HOMES = {
    "CathodeModel": "inference.lmfit_model",
    "Comparison": "analysis.comparison",
    "Estimate": "inference.estimates",
    "InputError": "errors",
    "Notice": "errors",
    "Result": "analysis.result",
    "Spectrum": "spectrum",
    "batch": "workflow.batch.campaign",
    "check": "analysis.quality",
    "compare": "workflow.comparison",
    "fit": "workflow.pipeline",
    "load": "workflow.storage",
    "plan": "workflow.planning",
    "read": "io",
    "read_all": "io",
    "save": "workflow.output",
    "simulate": "workflow.simulation",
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
