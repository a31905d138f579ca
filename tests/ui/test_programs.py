"""The patchbay beside real PipeWire and JACK servers. Their own tools tell what has happened."""

import asyncio
import re
import subprocess
import time
from contextlib import ExitStack

import pytest
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from firedesk.host.ports import PRETTY_NAME
from firedesk.recall.recaller import RecallOptions
from firedesk.storage.scene import format_scene, parse_scene
from firedesk.studio.why.tracer import PathTracer
from firedesk_ui.patchbay.cables import CableView
from firedesk_ui.patchbay.grid import GridView
from tests.support.audio_servers import add_node, printed, running
from tests.support.programs import need, wait_until
from tests.support.units import desk
from tests.ui.test_patchbay import done, drag, open_page, point, row_of
from tests.ui.user import LEFT, PLAIN, until

GUID = f"{desk().definition.guid:016x}"
VOCAL = "Virtual Desk Vocal"


class OnPipeWire:
    """The unit is two null devices, and so is a program."""

    vocal, kick = f"alsa_input.0x{GUID}:capture_AUX8", f"alsa_input.0x{GUID}:capture_AUX0"

    def __init__(self, request, held):
        self.server = request.getfixturevalue("pipewire")
        self.stop, self.start = self.server.stop, self.server.start

    def plug_in(self):
        add_node(f"alsa_input.0x{GUID}", "Source/Virtual", 10)
        add_node(f"alsa_output.0x{GUID}", "Sink", 2)
        wait_until(lambda: 'Found "default"' in printed("pw-metadata", "-n", "default"))

    def run_program(self, name="daw"):
        add_node(name, "Sink", 2, f"node.description={name}")
        return f"{name}:playback_AUX0", f"{name} playback_AUX0"

    def end_program(self, name="daw"):
        printed("pw-cli", "destroy", name)

    def link(self, output, input, on=True):
        printed("pw-link", *([] if on else ["-d"]), output, input)

    def links(self):
        found, port = set(), None
        for line in printed("pw-link", "-l").splitlines():
            port = port if line.startswith(" ") else line
            found |= {(port, line.split("|-> ")[1])} if "|-> " in line else set()
        return found

    def _id(self, port):
        return next(
            line.split()[0]
            for line in printed("pw-link", "-Io").splitlines()
            if line.endswith(port)
        )

    def name_of(self, port):
        said = printed("pw-metadata", "-n", "default", self._id(port), PRETTY_NAME)
        # A change during the reading is printed too.
        return ["", *re.findall("value:'(.*)' type:'text/plain'", said)][-1]

    def rename(self, port, name):
        printed("pw-metadata", "-n", "default", self._id(port), PRETTY_NAME, name, "text/plain")


class OnJack:
    """The unit is the dummy driver, under the second names that FFADO gives its ports."""

    vocal, kick = "system:capture_9", "system:capture_1"

    def __init__(self, request, held):
        need("jackd", "jack_property", "jack_alias")
        self._command = *request.getfixturevalue("jack_server")[:-3], "-C10", "-P2", "-p2048"
        self._server, self._programs = (
            held.enter_context(ExitStack()),
            held.enter_context(ExitStack()),
        )
        self.start()

    def start(self):
        self._server.enter_context(running(*self._command))
        wait_until(lambda: "playback_2" in printed("jack_lsp"))

    def stop(self):
        self._programs.close()
        self._server.close()

    def plug_in(self):
        for port in printed("jack_lsp").split():
            printed("jack_alias", port, f"firewire_pcm:{GUID}_{port[7:]}")
        # An alias is no news to a client. A real driver's ports have theirs from the start.
        subprocess.run(["jack_property", "-p", "-s", self.kick, "news", "1"], check=True)

    def run_program(self):
        import jack

        client = self._programs.enter_context(jack.Client("daw", no_start_server=True))
        client.inports.register("in")
        self._daw = client
        return "daw:in", "daw in"

    def end_program(self):
        """JACK says that its ports have gone when it stops, but lists them until it has closed."""
        self._daw.deactivate()
        time.sleep(0.5)
        self._programs.close()

    def link(self, output, input, on=True):
        printed("jack_connect" if on else "jack_disconnect", output, input)

    def links(self):
        found, port = set(), None
        for line in printed("jack_lsp", "-c").splitlines():
            port = port if line.startswith(" ") else line
            found |= {(port, line.strip())} if line.startswith(" ") and "capture" in port else set()
        return found

    def name_of(self, port):
        return printed("jack_property", "-p", "-l", port, PRETTY_NAME).strip()

    def rename(self, port, name):
        printed("jack_property", "-p", "-s", port, PRETTY_NAME, name)


@pytest.fixture(params=[OnPipeWire, OnJack])
def server(request):
    with ExitStack() as held:
        (own := request.param(request, held)).plug_in()
        yield own


async def outside(work, *arguments):
    """Off the window's loop, which must go on meanwhile."""
    return await asyncio.to_thread(work, *arguments)


async def patchbay(open_window):
    user = await open_page(open_window, "Patchbay", desk())
    return user, user.all(CableView)[0], user.window.studio


def cables(view):
    own = view._model.layout.cables
    return {
        (c.output.name, c.input.name) for c in own if c.input.owner.is_program and c.output.channel
    }


def has(view, name):
    return any(jack.name == name for jack in view.inputs.places)


async def test_cables_are_the_servers_links(server, open_window):
    user, view, studio = await patchbay(open_window)
    port, shown = await outside(server.run_program)
    await until(lambda: has(view, shown))
    drag(view, VOCAL, shown)
    await done()
    assert await outside(server.links) == {(server.vocal, port)}
    assert studio.history.steps[-1].label == f"Patch {shown[4:]}"

    await outside(server.link, server.kick, port)
    await until(lambda: cables(view) == {(VOCAL, shown), ("Virtual Desk Kick", shown)})
    await studio.undoer.undo()
    assert await outside(server.links) == {(server.kick, port)}
    await studio.undoer.redo()

    # With two cables at an input, Delete asks which.
    await until(lambda: len(cables(view)) == 2)
    QTest.mouseClick(view.inputs.viewport(), LEFT, pos=point(view.inputs, shown))
    user.press(view.inputs, "Delete")
    menu = QApplication.activePopupWidget()
    assert menu.actions()[0].text() == f"Unplug Virtual Desk Kick from {shown}"
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[0]).center())
    await done()
    assert await outside(server.links) == {(server.vocal, port)}

    await user.click("Grid")
    (grid,) = user.all(GridView)
    cell = grid.model().index(row_of(view.inputs.rows, shown), row_of(view.outputs.rows, VOCAL))
    QTest.mouseClick(grid.viewport(), LEFT, pos=grid.visualRect(cell).center())
    await done()
    assert await outside(server.links) == set()

    tracer, console = PathTracer(studio), studio.units[0].console
    answer = await tracer.ask(
        tracer.find(console, "Vocal", False), tracer.find(console, port, True)
    )
    assert answer.findings == [f"{VOCAL} is not linked to {shown}."]
    assert (await tracer.fix(answer)).gain_db == 34


async def test_names_come_back_after_a_restart_and_only_ours_are_removed(server, open_window):
    async def wait_for_name(port, name):
        async with asyncio.timeout(30):
            while await outside(server.name_of, port) != name:  # noqa: ASYNC110
                await asyncio.sleep(0.05)

    user, view, studio = await patchbay(open_window)
    await outside(server.rename, server.kick, "Theirs")
    await user.choose(
        "Patchbay actions", action := "Name the ports of Virtual Desk after its strips"
    )
    await wait_for_name(server.vocal, "Vocal")
    for name in ("-d \"<b>Lead' \\", "1.50"):
        studio.units[0].preferences.set_strip("audio0/in/7", name=name)
        await wait_for_name(server.vocal, name)
    assert await outside(server.name_of, server.kick) == "Theirs"

    _, shown = await outside(server.run_program)
    await until(lambda: has(view, shown))
    port, start = view.outputs.viewport(), point(view.outputs, "Virtual Desk Kick")
    QTest.mousePress(port, LEFT, PLAIN, start)
    QTest.mouseEvent(QTest.MouseAction.MouseMove, port, LEFT, PLAIN, start + QPoint(200, 0))
    await outside(server.stop)
    await until(lambda: not has(view, shown) and not studio.servers.names)
    QTest.mouseRelease(port, LEFT, PLAIN, start + QPoint(200, 0))
    await outside(server.start)
    await outside(server.plug_in)
    await wait_for_name(server.kick, "Kick")

    await outside(server.rename, server.kick, "Theirs")
    await until(lambda: "Theirs" in str([p.map for p in studio.servers.providers]))
    await user.choose("Patchbay actions", action)
    await wait_for_name(server.vocal, "")
    assert await outside(server.name_of, server.kick) == "Theirs"


async def test_a_scenes_link_is_made_once_when_its_program_appears(server, open_window):
    user, view, studio = await patchbay(open_window)
    port, shown = await outside(server.run_program)
    await outside(server.link, server.vocal, port)
    await until(lambda: cables(view))
    text = format_scene(await studio.scenes.capture("Take", studio.units, False, with_links=True))
    assert f'[[links]]\nfrom = "{GUID}:capture/9"\nto = "{port}"' in text
    jack = next(jack for jack in view.inputs.places if jack.name == shown)
    await outside(server.end_program)
    await until(lambda: not has(view, shown))
    view._model.connect_jacks(view._model.layout.outputs[:1], jack)
    await done()
    assert "has gone" in user.window.status.message.text

    await studio.scenes.recall(parse_scene(text), None, RecallOptions())
    assert len(studio.links.waiting) == 1
    await outside(server.run_program)
    await until(lambda: cables(view) and "Made 1 link" in user.window.status.message.text)
    await outside(server.link, server.vocal, port, False)
    await outside(server.link, server.kick, port)
    await until(lambda: cables(view) == {("Virtual Desk Kick", shown)})
    await asyncio.sleep(0.3)
    assert (await outside(server.links), studio.links.waiting) == ({(server.kick, port)}, [])
    await studio.scenes.recall(parse_scene(text), None, RecallOptions())
    assert await outside(server.links) == {(server.kick, port), (server.vocal, port)}
