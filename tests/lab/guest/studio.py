"""The installed Firedesk's studio, worked as the window works it, by lines of JSON on two pipes.

An emulated processor would take minutes over each of these tests if it had to paint, too.
"""

import asyncio
import json
import signal
import sys
import threading
import traceback
from pathlib import Path

from firedesk.bus.hinawa.bus import HinawaBus
from firedesk.device.graph import Point
from firedesk.errors import FiredeskError
from firedesk.stream.verdict import decibels, judge
from firedesk.studio.life_cycle import State
from firedesk.studio.studio import Studio


async def until(condition):
    async with asyncio.timeout(40):
        while not condition():  # noqa: ASYNC110
            await asyncio.sleep(0.1)


class Window:
    def __init__(self):
        self.studio, self.failures = Studio(HinawaBus()), []
        self.studio.failed.connect(self.failures.append)

    async def open(self, guid):
        await until(lambda: guid in [u.identity.guid for u in self.studio.usable_units()])
        self.unit = self.studio.choose(guid)
        self.unit.start()
        await until(lambda: self.unit.state is State.READY)

    async def wait_for_rows(self, rows):
        """Each is a GUID, and whether that unit is present."""
        await until(lambda: [[u.identity.guid, u.present] for u in self.studio.units] == rows)

    async def start_afresh(self):
        """As a Firedesk that is started at this moment."""
        await (bus := HinawaBus()).scan()
        controllers = bus.controllers
        await bus.close()
        return controllers

    async def read_plug_register(self):
        try:
            return (await self.unit.device.streams.read((True, 0))).is_online
        except FiredeskError as error:
            return str(error)

    async def read(self, id):
        await (control := self.unit.device.control(id)).read()
        return control.problem or control.value

    async def look_at_meters(self):
        self.unit.meter_sources.meters.look()

    async def wait_for_level(self, is_capture, position, peak):
        """In dBFS. Returns the peak, the RMS and the sources, as they are in the end."""
        meters, now = self.unit.meter_sources.meters, asyncio.get_running_loop().time
        point, seen = Point.of_stream(is_capture, position), []

        def note(source, levels, *rest, take=meters.take, **options):
            seen.extend(filter(None, [levels.get(point)]))
            take(source, levels, *rest, **options)

        meters.take = note
        try:
            await until(lambda: len(seen) > 5 and abs(decibels(seen[-1])[0] - peak) < 0.2)
        except TimeoutError:
            return seen[-1:], meters.hint
        finally:
            del meters.take
        return *decibels(seen[-1]), [source.value for source in meters.sources(now())]

    async def wait_for_hint(self, words):
        meters = self.unit.meter_sources.meters
        await until(lambda: words in meters.hint)

    async def receive(self):
        await self.unit.meter_sources.receive(self.unit.device)

    async def trace(self):
        await self.studio.analyzed_streams.trace()

    async def wait_for_failure(self):
        await until(lambda: self.failures)
        return self.failures.pop()

    async def timing(self, packets):
        """Of each stream, once one has had so many packets."""
        catalogue = self.studio.analyzed_streams
        await until(
            lambda: any(s.analyzer and s.analyzer.framer.packets > packets for s in catalogue.all())
        )
        for stream in (streams := catalogue.all()):
            await stream.refresh()
        return {
            stream.name: {
                "ppm": stream.report.figures and stream.report.figures.ppm,
                "verdict": judge(stream.report, stream.nodes, is_live=True).text,
                "incidents": [each.trouble.value for each in stream.report.incidents],
            }
            for stream in streams
        }


async def main(ask, answer):
    window, requests, loop = Window(), asyncio.Queue(), asyncio.get_running_loop()

    def listen():
        while True:
            loop.call_soon_threadsafe(requests.put_nowait, Path(ask).read_text())

    threading.Thread(target=listen, daemon=True).start()
    loop.add_signal_handler(signal.SIGTERM, requests.put_nowait, None)
    watching = asyncio.create_task(window.studio.watch())
    while (request := await requests.get()) is not None:
        method, arguments = json.loads(request)
        try:
            outcome = await getattr(window, method)(*arguments), None
        except Exception:
            outcome = None, f"{traceback.format_exc()} {window.failures}"
        Path(answer).write_text(json.dumps(outcome) + "\n")  # noqa: ASYNC240
    watching.cancel()
    await window.studio.close()


asyncio.run(main(*sys.argv[1:]))
