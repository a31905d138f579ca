"""The time that a command, or `serve`, spends as the owner of a bus."""

import asyncio

from firedesk.bus.protocol import Bus
from firedesk.events import first_of
from firedesk.remote.owner.errand import Errand, Inheritance
from firedesk.remote.owner.messages import Rank
from firedesk.remote.owner.owner import Owner
from firedesk.studio.studio import Studio


def own_for(errand: Errand, bus: Bus, inheritance: Inheritance) -> bool:
    """Returns whether the errand is over. If not, the bus has gone to another owner.

    Streams that could not be handed on are left in the inheritance, for the next tenure.
    """
    with errand.interruptible():
        return asyncio.run(_own(errand, bus, inheritance))


async def _own(errand: Errand, bus: Bus, inheritance: Inheritance) -> bool:
    owner = Owner(inheritance, errand.rank)
    studio = Studio(bus, inheritance.claim.is_held, ends_solo=False)
    loop, stopped = asyncio.get_running_loop(), asyncio.Event()
    job = watching = None
    try:
        with errand.on_stop(lambda: loop.call_soon_threadsafe(stopped.set)):
            await owner.open(studio)
            job = owner.start(errand, errand.request, errand.arguments)
            await asyncio.sleep(0)
            if errand.rank is Rank.SERVE:
                watching = asyncio.create_task(studio.watch())
            await first_of(job, stopped, owner.must_leave)
            if not errand.is_stopped:  # devices are still followed while a fade holds the bus
                idle = asyncio.create_task(owner.until_idle(studio))
                await first_of(idle, stopped)
                idle.cancel()
    except asyncio.CancelledError:
        errand.stop()
        raise
    finally:
        if errand.is_stopped:
            studio.recaller.turns.close()
        if job and errand.is_stopped:
            job.cancel()
            await asyncio.wait([job])
        if watching:
            watching.cancel()
        inheritance.streams = await owner.leave(studio)
    if job.cancelled():
        return errand.is_stopped
    job.result()
    return True
