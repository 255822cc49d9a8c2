"""The thread in which the server reads files and computes curves, so that it keeps answering."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar, TypeVarTuple

_Arguments = TypeVarTuple("_Arguments")
_Value = TypeVar("_Value")
# With one thread, two uploads cannot interleave, and compiled models are never entered twice.
_THREAD = ThreadPoolExecutor(1)


async def in_background(function: Callable[[*_Arguments], _Value], *given: *_Arguments) -> _Value:
    """Wait for the call without blocking the server."""
    return await asyncio.get_running_loop().run_in_executor(_THREAD, function, *given)
