"""The threads that do stream work, so that the loop does not wait for it."""

import asyncio
import ctypes
import importlib
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

#: Seconds between two batches of a live stream.
PERIOD = 0.04
_TRIM_PERIOD = 10.0

#: One thread, so that an analyser or a receiver is never used by two at once.
_STREAMS = ThreadPoolExecutor(1, "streams")
_ERRANDS = ThreadPoolExecutor(2, "errands")
_Result = TypeVar("_Result")


class _Heap:
    """glibc keeps all that the largest batch has ever needed, until it is asked to give it back."""

    def __init__(self) -> None:
        self._trim = getattr(ctypes.CDLL(None), "malloc_trim", None)
        self._due = 0.0

    def trim_if_due(self) -> None:
        if self._trim and (now := time.monotonic()) >= self._due:
            self._due = now + _TRIM_PERIOD
            _ERRANDS.submit(self._trim, ctypes.c_size_t(0))


_HEAP = _Heap()


async def on_worker(work: Callable[[], _Result]) -> _Result:
    _HEAP.trim_if_due()
    return await asyncio.get_running_loop().run_in_executor(_STREAMS, work)


async def as_errand(work: Callable[[], _Result]) -> _Result:
    """For work that may take long, and so must not hold up the live streams."""
    return await asyncio.get_running_loop().run_in_executor(_ERRANDS, work)


async def load(*modules: str) -> None:
    """NumPy alone takes a tenth of a second to import."""
    for module in modules:
        await as_errand(lambda: importlib.import_module(module))  # noqa: B023


async def next_period() -> None:
    now = asyncio.get_running_loop().time()
    await asyncio.sleep(PERIOD - now % PERIOD + 0.001)
