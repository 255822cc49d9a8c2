"""Physical parameters of a PEM fuel cell cathode, with honest uncertainties, from impedance.

The public names are listed in __init__.pyi. Each is imported when first used, so that the command
line starts at once. This is the lazy loading of Scientific Python's SPEC 1.
"""

import ast
from importlib import import_module
from pathlib import Path

from cathodefit._version import __version__ as __version__

_STUB = ast.parse(Path(__file__).with_suffix(".pyi").read_bytes())
_HOMES = {x.names[0].name: x.module for x in _STUB.body if isinstance(x, ast.ImportFrom)}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    home = _HOMES[name]
    # A name is either something that its home defines, or a module within that package.
    found = vars(import_module(home))
    return found[name] if name in found else import_module(f"{home}.{name}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
