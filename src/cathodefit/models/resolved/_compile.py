"""How the solver is compiled and cached."""

import hashlib
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_SOURCES = sorted(Path(__file__).parent.glob("*.py"))
_VERSIONS = f"{numba.__version__} {sys.version_info[:2]}".encode()
_DIGEST = hashlib.sha256(b"".join([_VERSIONS, *map(Path.read_bytes, _SOURCES)])).hexdigest()[:12]
# A division by zero gives an infinity, as in NumPy. Testing for it would prevent vector code.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
# No flag may let the compiler round as it likes, as "contract" (fused multiply-adds) would. numba
# optimises a function once alone and again with its caller. The process that compiles runs the
# first copy, and one that loads the cache the second, so their last digits would differ.
_CAREFUL = False
"""No liberty at all: tests for NaN and infinity still work."""
_FINITE = {"nnan", "ninf", "nsz"}
"""These let a real factor skip the products with its imaginary part, which is zero."""


def allocating(function: _Function) -> _Function:
    """Compile a function that only compiled code calls, and that creates arrays."""
    return cast(_Function, register_jitable(fastmath=_CAREFUL, **_OPTIONS)(function))


def compiled(function: _Function) -> _Function:
    """The same for one that creates none, and so is spared the counting of references."""
    return cast(_Function, register_jitable(fastmath=_CAREFUL, _nrt=False, **_OPTIONS)(function))


def vectorised(function: _Function) -> _Function:
    """The same for pure arithmetic, which the compiler may turn into vector instructions."""
    jit = register_jitable(fastmath=_FINITE, _nrt=False, forceinline=True, **_OPTIONS)
    return cast(_Function, jit(function))


def entry_point(function: _Function) -> _Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    # numba notices a change to the function's own file, but not to those of the functions that it
    # calls. The cache is filed under this name, so no upgrade can leave stale code in use.
    function.__qualname__ += f"_{_DIGEST}"
    options = {"fastmath": _CAREFUL, "nogil": True, **_OPTIONS}
    try:
        with _few_attempts():
            return cast(_Function, numba.njit(cache=True, **options)(function))
    except RuntimeError:  # No folder is writable, so each process compiles for itself.
        return cast(_Function, numba.njit(**options)(function))


@contextmanager
def _few_attempts() -> Iterator[None]:
    """Let numba give up on a read-only folder, and go on to the user's own cache folder.

    It tests a folder with a temporary file. On Windows, `tempfile` takes a refusal to mean that the
    name is in use, and tries two billion others.
    """
    usual, tempfile.TMP_MAX = tempfile.TMP_MAX, 20  # type: ignore[misc]
    try:
        yield
    finally:
        tempfile.TMP_MAX = usual  # type: ignore[misc]


def is_compiled(function: Any) -> bool:
    """Is the code of an `entry_point` in memory or on disk?"""
    folder = function.stats.cache_path
    files = Path(folder).glob(f"*.{function.__qualname__}-*.nbc") if folder else ()
    return bool(function.signatures) or any(files)
