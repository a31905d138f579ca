"""A watch on a server that ends or hangs at an awkward moment."""

import asyncio
import threading
from unittest.mock import Mock

import pytest

from firedesk.events import next_emission
from firedesk.host import server_watch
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


class SleepyServer:
    """It opens a client only once it is awake."""

    name, is_open = "Sleepy", False

    def __init__(self, folder):
        self.socket_folder, self.is_running = lambda: folder, lambda: True
        self.read = lambda _: PortMap()
        self.awake, self.clients, self.threads = threading.Event(), [], set()

    def open(self, _):
        self.threads.add(threading.current_thread())
        self.awake.wait()
        self.clients.append("client")
        self.is_open = True
        return True

    def close(self):
        self.is_open = False
        del self.clients[-1:]


@pytest.mark.parametrize("is_left_meanwhile", [False, True])
def test_a_server_that_wakes_up_gets_one_client(tmp_path, monkeypatch, is_left_meanwhile):
    """libjack frees a forgotten client when its server restarts, and the program then crashes."""
    monkeypatch.setattr(server_watch, "_PATIENCE", 0.05)
    watch = ServerWatch(server := SleepyServer(tmp_path), list)

    async def follow():
        if is_left_meanwhile:
            async with watch.followed():
                pass
        async with watch.followed():
            await asyncio.sleep(0.01)
            server.awake.set()
            while not watch.map:
                await next_emission(watch.changed)
            assert (len(server.clients), len(server.threads)) == (1, 1)

    asyncio.run(follow())
