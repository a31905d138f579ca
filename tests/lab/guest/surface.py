"""Plays a Mackie Control on ALSA's sequencer, and prints what Firedesk does at each step.

It judges nothing, and goes on after a step that gets no answer, so that one run shows every fault.
"""

import errno
import json
import os
import select
import signal
import socket
import struct
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

from alsa_midi import ALSAError, MidiBytesEvent, SysExEvent, alsa
from alsa_midi.client import SequencerClientBase

TOUCH, RELEASE = "90 68 7F", "90 68 00"
POWER_ON = "F0 00 00 66 {} 01 58 59 5A 57 18 61 05 57 18 61 05 F7"
#: The last words of a whole picture, once the device is open: the colours of eight inputs.
DRAWN = "F0 00 00 66 14 72 06"
OSC = "127.0.0.1", int(sys.argv[1])


class Surface:
    """It also hears over OSC the first strip's level, whenever no hand is on that fader."""

    def __init__(self):
        self.steps, self.is_deaf = {}, False
        self.osc = socket.socket(type=socket.SOCK_DGRAM)
        self.plug()

    def plug(self):
        self.client = SequencerClientBase("Lab")
        self.client.set_client_pool_input(2000)
        self.client.set_output_buffer_size(65536)
        self.port = self.client.create_port("Mackie")

    def unplug(self):
        self.client.close()
        self.client = None

    @contextmanager
    def step(self, name):
        self.now = self.steps[name] = {"got": [], "meters": [], "levels": [], "silence": 0}
        self.heard_at = start = time.monotonic()
        yield self.now
        self.listen(0.7)
        self.now["seconds"] = time.monotonic() - start
        self.now["silence"] = max(self.now["silence"], time.monotonic() - self.heard_at)

    @contextmanager
    def overrun(self):
        """Firedesk stands still until the block ends, and its queue in the kernel is full."""
        clients = (self.client.get_client_info(s.addr[0]) for s in self.port.list_subscribers())
        (process,) = {client.pid for client in clients if client.name == "Firedesk"}
        os.kill(process, signal.SIGSTOP)
        try:
            time.sleep(0.2)
            self.play_raw("F0 00 00 66")
            self.now["refused"] = self.burst([self.prepared("FE")] * 2100)
            yield
        finally:
            os.kill(process, signal.SIGCONT)

    def play(self, *messages):
        for message in messages:
            self.client.event_output(MidiBytesEvent(bytes.fromhex(message)), port=self.port)
            self.client.drain_output()
            self.listen(0.05)

    def play_raw(self, piece):
        """A driver hands a long SysEx on in pieces like this."""
        data = bytes.fromhex(piece)
        self.client.event_output(SysExEvent(data), port=self.port)
        self.client.drain_output()

    def prepared(self, message):
        event = MidiBytesEvent(bytes.fromhex(message))
        return self.client._prepare_event(event, port=self.port)[0]

    def burst(self, events):
        """Gives the number that found no room. The library's own way is too slow for a flood."""
        return sum(alsa.snd_seq_event_output_direct(self.client.handle, e) < 0 for e in events)

    def wait_for(self, start, seconds=10, among="got"):
        self.listen(seconds, lambda: any(each.startswith(start) for each in self.now[among]))

    def listen(self, seconds, is_done=lambda: False):
        end = time.monotonic() + seconds
        while not is_done():
            midi = [self.client._fd] if self.client and not self.is_deaf else []
            ready = select.select([self.osc, *midi], [], [], max(end - time.monotonic(), 0))[0]
            for each in ready:
                self._read_osc() if each is self.osc else self._read_midi()
            if time.monotonic() >= end:
                return

    def _read_osc(self):
        with suppress(BlockingIOError):
            while packet := self.osc.recv(65536, socket.MSG_DONTWAIT):
                _, found, rest = packet.partition(b"/strip/1/fader\0\0,f\0\0")
                if found:
                    self.now["levels"].append(round(struct.unpack(">f", rest[:4])[0], 2))

    def _read_midi(self):
        while True:
            try:
                event = self.client.event_input(prefer_bytes=True)
            except ALSAError as error:
                if error.errnum == -errno.ENOSPC:
                    continue
                return
            if isinstance(event, MidiBytesEvent):
                message, now = event.midi_bytes.hex(" ").upper(), time.monotonic()
                self.now["silence"] = max(self.now["silence"], now - self.heard_at)
                self.heard_at = now
                if not message.startswith("D0"):
                    self.now["got"].append(message)
                elif message not in self.now["meters"]:
                    self.now["meters"].append(message)


def examples(surface):
    with surface.step("start"):
        surface.wait_for(DRAWN, 120)
        surface.wait_for("B0 37 56", 30)
        surface.osc.sendto(b"/subscribe\0\0,\0\0\0", OSC)
        surface.listen(30, lambda: surface.now["levels"])
        surface.listen(2)
    with surface.step("logic"):
        surface.play(POWER_ON.format("10"))
        surface.wait_for("F0 00 00 66 10 72")
    with surface.step("power-on"):
        surface.play(POWER_ON.format("14"))
        surface.wait_for(DRAWN)
    with surface.step("move"):
        surface.play(TOUCH, "E0 08 64")
        surface.wait_for("F0 00 00 66 14 12 38")
    with surface.step("release"):
        surface.play(RELEASE)
        surface.wait_for("E0")
    with surface.step("mute"):
        surface.play("90 12 7F", "90 12 00")
        surface.wait_for("90 12")
    with surface.step("pot"):
        surface.play("B0 11 43")
        surface.wait_for("B0 31")


def bad_input(surface):
    with surface.step("hold"):
        surface.play(TOUCH, "E0 00 40")
        surface.wait_for("F0 00 00 66 14 12 38")
    with surface.step("cut"):
        for piece in ("F0 00 00 66 14", "F0", *[" 7F" * 256] * 40, "F0" + " 7F" * 20_000):
            surface.play_raw(piece)
            surface.listen(0.02)
        surface.play("90 12 7F", "90 12 00")
        surface.wait_for("90 12")
    with surface.step("lost start"):
        surface.play("E0 00 40")
        surface.listen(0.5)
        with surface.overrun():
            pass
        surface.listen(1)
        surface.play_raw("7F 7F 7F 7F F7")
    with surface.step("flood") as step:
        moves = [surface.prepared(f"E0 00 {high:02X}") for high in range(0x38, 0x41)]
        start, step["refused"] = time.monotonic(), 0
        for number in range(100):
            step["refused"] += surface.burst(moves[(number + n) % len(moves)] for n in range(100))
            surface.listen(start + (number + 1) / 100 - time.monotonic())
        step["sent in"] = time.monotonic() - start
        surface.listen(2)
    with surface.step("after the flood"):
        surface.play("E0 00 30", RELEASE)
        surface.wait_for("E0")
    with surface.step("deaf"):
        surface.is_deaf = True
        surface.client.set_client_pool_input(10)
        surface.listen(2)
        surface.play(TOUCH, "E0 00 40", RELEASE)
        surface.listen(10, lambda: surface.now["levels"])
        surface.client.set_client_pool_input(2000)
        surface.is_deaf = False


def replugs(surface):
    with surface.step("hold again"):
        surface.play(TOUCH, "E0 00 30")
        surface.wait_for("F0 00 00 66 14 12 38 2D 31 36")
    with surface.step("unplug"):
        surface.unplug()
        surface.listen(2)
    with surface.step("replug"):
        surface.plug()
        surface.wait_for(DRAWN)
    with surface.step("unannounced replug"):
        with surface.overrun():
            surface.unplug()
            surface.plug()
        surface.wait_for(DRAWN)
    with surface.step("move again"):
        surface.play(TOUCH, "E0 08 64", RELEASE)
        surface.wait_for("E0 08 64")
    with surface.step("lost release"):
        surface.play("90 59 7F")
        surface.wait_for("90 59 7F")
        with surface.overrun():
            surface.now["release refused"] = surface.burst([surface.prepared("90 59 00")])
        surface.wait_for("90 59 00")
    # The demo's seventh strip is "Vocal", and the examples want a signal on 3 and that name on 2.
    with surface.step("meter"):
        surface.play(*["90 31 7F", "90 31 00"] * 4)
        surface.wait_for("D0 25", 20, "meters")
    with surface.step("name"):
        surface.play("90 31 7F", "90 31 00")
        surface.wait_for("F0 00 00 66 14 12 07 56")
    with surface.step("end"):
        surface.unplug()


surface = Surface()
try:
    for part in (examples, bad_input, replugs):
        part(surface)
finally:
    Path(sys.argv[2]).write_text(json.dumps(surface.steps))
