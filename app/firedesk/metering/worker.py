"""The threads that do stream work, so that the loop does not wait for it."""

import asyncio
import importlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

#: Seconds between two batches of a live stream.
PERIOD = 0.04

#: One thread, so that an analyser or a receiver is never used by two at once.
_STREAMS = ThreadPoolExecutor(1, "streams")
_ERRANDS = ThreadPoolExecutor(2, "errands")
_Result = TypeVar("_Result")


async def on_worker(work: Callable[[], _Result]) -> _Result:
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
