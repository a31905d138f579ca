"""The line by which a test works the window of a process on the rig."""

import asyncio
import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

from PySide6.QtCore import QPoint
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QAbstractButton, QApplication, QDialog, QLabel

from firedesk_ui.widgets.notice import Notice
from firedesk_ui.widgets.slider import Slider
from firedesk_ui.widgets.studio_page import StudioPage
from firedesk_ui.window.pages import PAGES
from firedesk_ui.window.workspace import Workspace
from tests.ui.user import LEFT, PLAIN, User, until

ROOT = Path(__file__).resolve().parents[2]


class RemoteUser(User):
    """Its methods take and give only what JSON can carry."""

    def studio_unit(self, guid):
        return next(
            studio_unit
            for studio_unit in self.window.studio.units
            if studio_unit.identity.guid == guid
        )

    async def open(self, guid):
        await until(
            lambda: guid in [studio_unit.identity.guid for studio_unit in self.window.studio.units]
        )
        self.window.devices.choose(self.studio_unit(guid))

    def listed(self):
        return [
            [studio_unit.identity.guid, studio_unit.present]
            for studio_unit in self.window.devices.units
        ]

    async def wait_for_notice(self, words):
        def texts():
            return " ".join(f"{n.title.text()} {n.text.text()}" for n in self.all(Notice))

        await until(lambda: words in texts())

    async def wait_for_value(self, id, value):
        await until(lambda: self.all(Workspace) and self.device.control(id).shown == value)

    async def wait_for_trouble(self):
        await until(lambda: any(control.problem for control in self.device.controls.values()))

    async def state(self):
        await self.device.settle()
        device = self.device
        controls = {id: [str(c.value), str(c.range)] for id, c in device.controls.items()}
        return {
            "graph": list(map(str, device.graph)),
            "controls": controls,
            "warnings": device.warnings,
        }

    async def wait_for_state(self, wanted):
        """Returns the state as it is after a while, for the test to show the difference."""
        for _ in range(400):
            await self.wait_for_device()
            if json.loads(json.dumps(state := await self.state())) == wanted:
                break
            await asyncio.sleep(0.05)
        return state

    def meter(self, name):
        """The last peak of each of its bars, or None for no data; and whether they are derived."""
        meters, now = self.find(f"{name} meter").meters, asyncio.get_event_loop().time()
        peaks = [None if m.peak(now) is None else round(max(m.latest, -200), 2) for m in meters]
        return [peaks, any(meter.is_derived for meter in meters)]

    def status(self):
        return [self.window.status.meter_source.text(), self.window.status.message.text]

    async def receive(self, model):
        await self.choose("Sources", f"Receive from {model}")
        self.agree()

    def timing(self):
        (page,) = self.all(StudioPage)
        stream = page.streams.chosen
        return stream and [stream.name, stream.source, page.verdict.text, page.figures.facts]

    async def wait_for_offers(self, count):
        def offers():
            return [each for each in self.all(QLabel) if "its saved mix" in each.text()]

        await until(lambda: len(offers()) == count)

    def always_restore(self, guid):
        self.studio_unit(guid).preferences.set_restore(True)

    def offers(self):
        return [unit.autosave.offer for unit in self.window.studio.units]

    def believed(self, id):
        """The window's own idea of a value, which may be an old one."""
        return self.window.studio.units[0].device.control(id).shown

    async def settle(self):
        for unit in self.window.studio.units:
            await unit.device.settle()
        await until(lambda: not self.window.studio.scenes.is_busy)

    async def keys(self, sequence, on=None):
        """They go to the fader of that name, or else to whatever has the focus."""
        if not QApplication.activeWindow():  # no window manager hands it back after a dialog
            self.window.activateWindow()
            await until(QApplication.activeWindow)
        if on:
            self.slider(on).setFocus()
        QTest.keySequence(QApplication.focusWidget() or self.window, QKeySequence(sequence))

    async def quit_by_key(self):
        await self.keys("Ctrl+Q")
        return self.window.closed.is_set()

    def page(self):
        """The name of the studio's page, or of the device's view, that is on show."""
        shown = [type(page).__name__ for page in self.all(StudioPage)]
        names = [name for name, page in PAGES.items() if page.class_name in shown]
        return " ".join(names + [workspace.view_name for workspace in self.all(Workspace)])

    async def go_to(self, page):
        if self.page() != page:
            QTest.mouseClick(self.find(page, QAbstractButton), LEFT)
        await until(lambda: self.page() == page)

    def is_in_sight(self, name):
        button = self.find(name, QAbstractButton)
        return button.isEnabled() and button.visibleRegion().boundingRect() == button.rect()

    def has_on_show(self, class_name):
        return any(type(widget).__name__ == class_name for widget in self.all())

    def has_button(self, text):
        return any(button.text() == text for button in self.all(QAbstractButton))

    def has_dialog(self):
        return bool(self.all(QDialog))

    def focus(self):
        widget = QApplication.focusWidget()
        return widget and widget.accessibleName()

    def is_held_down(self, name):
        """A key presses its button for a moment, as a finger would."""
        return self.find(name, QAbstractButton).isDown()

    def is_lit(self, name):
        return self.find(name, QAbstractButton).isChecked()

    async def wait_until_lit(self, name, is_lit=True):
        await until(lambda: self.all(Workspace) and self.is_lit(name) == is_lit)

    def steps(self):
        return [step.label for step in self.window.studio.history.steps]

    async def undo(self):
        await self.window.studio.undoer.undo()

    def never_poll(self, guid):
        self.studio_unit(guid).preferences.set_poll(False)

    def minimise(self):
        self.window.showMinimized()

    def is_minimised(self):
        return self.window.isMinimized()

    def process(self):
        return os.getpid()

    async def wait_for_message(self, words):
        await until(lambda: words in self.window.status.message.text)

    def crash(self):
        print("null", flush=True)
        os._exit(0)

    def greyed(self):
        return [slider.accessibleName() for slider in self.all(Slider) if not slider.isEnabled()]

    def pull(self, name, pixels):
        self.drag(self.slider(name), -pixels)

    def enter(self, name, text):
        self.slider(name).setFocus()
        self.type(text)

    async def pull_slowly(self, name, pixels, seconds):
        """Returns where the fader was let go, or None if it went from under the hand."""
        slider = self.slider(name)
        start = slider.rect().center()
        QTest.mousePress(slider, LEFT, PLAIN, start)
        for step in range(1, 51):
            await asyncio.sleep(seconds / 50)
            if not self.all(Workspace):
                QTest.mouseRelease(self.window, LEFT)
                return None
            point = start + QPoint(0, pixels * step // 50)
            QTest.mouseEvent(QTest.MouseAction.MouseMove, slider, LEFT, PLAIN, point)
        QTest.mouseRelease(slider, LEFT, PLAIN, point)
        return slider.parameter.value

    async def change_views(self):
        """Returns whether that was done while the device still owed an answer."""
        for view in ("Submix", "Mixer"):
            await self.click(view, waits=False)
        return bool(self.device.link.changes())


@contextmanager
def remote_window(bus):
    """Gives an object on which each method of RemoteUser can be called."""
    pipes = dict.fromkeys(("stdin", "stdout", "stderr"), subprocess.PIPE)
    command = [sys.executable, "-m", "tests.rig.window_process"]
    with subprocess.Popen(command, env=bus.environ(), cwd=ROOT, text=True, **pipes) as process:

        class Line:
            def __getattr__(self, method):
                def call(*arguments):
                    print(json.dumps([method, arguments]), file=process.stdin, flush=True)
                    answer = process.stdout.readline()
                    assert answer, process.stderr.read()
                    return json.loads(answer)

                return call

        try:
            yield Line()
            _, errors = process.communicate(timeout=30)
        finally:
            process.kill()
    assert (process.returncode, "Traceback" in errors) == (0, False), errors
