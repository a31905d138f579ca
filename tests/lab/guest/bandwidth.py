"""Prints the bandwidth that the bus's resource manager has left. Only root may ask it."""

import asyncio

from firedesk.bus.hinawa.bus import HinawaNode
from firedesk.bus.hinawa.library import HinawaLibrary, NodeHandle


async def main():
    controller = HinawaNode("/dev/fw0", NodeHandle(HinawaLibrary.load(), "/dev/fw0"))
    print(int.from_bytes(await controller.read(0xFFFF_F000_0220, 4)))
    await controller.close()


asyncio.run(main())
