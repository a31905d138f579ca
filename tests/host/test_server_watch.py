"""A watch on a server that ends at an awkward moment."""

import asyncio
import threading
from unittest.mock import Mock

from firedesk.host.ports import PortMap, PortServer
from firedesk.host.server_watch import ServerWatch


def test_a_slow_reading_does_not_bring_a_dead_server_back(tmp_path):
    server = Mock(PortServer, is_open=True, socket_folder=lambda: tmp_path, is_running=bool)
    server.read.return_value = PortMap()
    watch, is_reading, may_end = ServerWatch(server, list), threading.Event(), threading.Event()

    def read_slowly(_):
        is_reading.set()
        may_end.wait()
        return PortMap()

    async def end_it_during_a_reading():
        assert watch.map == PortMap()
        server.read.side_effect = read_slowly
        reading = asyncio.create_task(watch.read())
        await asyncio.to_thread(is_reading.wait)
        watch.changed.connect(may_end.set)
        server.is_open = False
        watch.look_again()
        assert await reading is None

    async def follow():
        async with watch.followed():
            await end_it_during_a_reading()

    asyncio.run(follow())
