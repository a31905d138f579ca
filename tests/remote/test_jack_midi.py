"""Mackie Control through a real JACK server, by the literal bytes of its descriptions."""

import asyncio
import ctypes.util
import os
import signal
import sys
from contextlib import ExitStack
from pathlib import Path

import pytest

from firedesk.host.jack_ports import JACK_FOLDER
from firedesk.host.midi import GAP, jack_line
from firedesk.host.midi.jack import OWN_CLIENTS
from firedesk.host.midi.rtmidi import RtMidiPorts
from firedesk.storage.surfaces import surfaces_path
from firedesk.text_files import write_atomically
from firedesk.virtual.bus import VirtualBus
from tests.rig.conftest import serving
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support import programs
from tests.support.audio_servers import printed, running
from tests.support.control_room import MAIN, PHONES, SPEAKER_B, TALK, heard, room_unit
from tests.support.jack_surface import JackSurface
from tests.support.programs import need, wait_until
from tests.support.studio import settings_in

SERVE = [sys.executable, "-m", "firedesk", "--demo", "serve"]
QUERY = "F0 00 00 66 14 00 F7"
VOCAL_OVER_STRIP_7 = "F0 00 00 66 14 12 2A 56 6F 63 61 6C 20 20 F7"
MIC_OVER_STRIP_1 = "F0 00 00 66 14 12 00 4D 69 63"
HERE_I_AM = "F0 00 00 66 {} 01 58 59 5A 57 18 61 05 57 18 61 05 F7"


def children_of(process):
    return Path(f"/proc/{process.pid}/task/{process.pid}/children").read_text()


@pytest.fixture
def restart_server(jack_server):
    """The server is running already."""
    need("jackd", "jack_lsp")
    if not ctypes.util.find_library("rtmidi"):
        pytest.skip("needs librtmidi")
    # It names no feedback port, so Firedesk must find the surface's input by itself.
    setup = 'version = 1\n[[surfaces]]\nsystem = "jack"\nkind = "mackie"\nport = "surface:out"\n'
    write_atomically(surfaces_path(), setup)

    def restart():
        server.close()
        # In synchronous mode it waits for a late client, so a busy machine loses no message.
        server.enter_context(running(jack_server[0], "--sync", *jack_server[1:-1], "-p512"))
        wait_until(lambda: "playback_4" in printed("jack_lsp"))

    with ExitStack() as server:
        restart()
        yield restart
    # A server that stops under its clients leaves their files behind.
    for path in JACK_FOLDER.glob(f"jack_sem.{os.getuid()}_{jack_server[3]}_{OWN_CLIENTS}-*"):
        path.unlink()


@pytest.mark.usefixtures("restart_server")
def test_a_surface_works_the_demo():
    with JackSurface() as surface, programs.running(SERVE, "serving"):
        surface.wait_for(VOCAL_OVER_STRIP_7, "E0 1C 58", "B0 30 56", "B0 31 17", "D0 2F")
        assert surface.got[0] == QUERY
        wait_until(lambda: {"D0 24", "D0 25"} & set(surface.got))

        # The mute's lamp shows that the move has been taken, and that its echo is held back.
        surface.play("90 68 7F", "E0 08 64", "90 12 7F", "90 12 00")
        surface.wait_for("90 12 7F", "F0 00 00 66 14 12 38 30 2E 30 20 20 20 20 F7")  # "0.0"
        assert "E0 08 64" not in surface.got
        surface.play("90 68 00")
        surface.wait_for("E0 08 64")

        surface.play("B0 11 43")
        surface.wait_for("B0 31 56")

        # A system exclusive message that is cut short must not swallow what follows it.
        surface.play("F0 00 00 66", "90 12 7F", "90 12 00")
        surface.wait_for("90 12 00")

        surface.play(HERE_I_AM.format("14"))
        surface.wait_for(VOCAL_OVER_STRIP_7)
        assert not any(each.startswith("F0 00 00 66 14 02") for each in surface.got)
        surface.play(HERE_I_AM.format("10"))
        surface.wait_for("F0 00 00 66 10 02 58 59 5A 57 18 61 05 64 5A 5E 57 F7")


@pytest.mark.usefixtures("restart_server")
def test_a_queue_that_has_run_over_says_so_after_what_it_has_kept():
    with JackSurface() as surface:
        ports = RtMidiPorts("reader")
        surface.client.connect("surface:out", "reader-in:midi")
        surface.client.connect("surface:out", "surface:in")
        wait_until(lambda: len(surface.client.get_all_connections("surface:out")) == 2)

        def deliver(*messages, mark):
            """The reader ignores the mark. It comes a cycle later, when the rest is queued."""
            for played in (messages, [mark]):
                surface.play(*played)
                surface.wait_for(played[-1])

        deliver(*["E0 00 40"] * 9000, "90 59 00", mark="F8")
        taken = [ports.take()]
        # There is room for the press of a key now, but not for its release.
        deliver("90 58 7F", "90 58 00", mark="FE")
        taken += iter(ports.take, None)
        ports.close()
    assert taken[8191:] == [GAP, bytes.fromhex("90 58 7F"), GAP]


@pytest.mark.usefixtures("restart_server")
def test_a_surface_works_the_control_room_through_libhinawa():
    node = UnitNode(unit := room_unit())
    VirtualBus([unit])  # It takes the time of its sound from there.
    before, stereo = settings_in(unit), heard(unit)

    def press(key, pair, gains):
        surface.play(f"90 {key} 7F", f"90 {key} 00")
        wait_until(lambda: heard(unit)[:, pair] == pytest.approx(gains, rel=0.01, abs=1e-7))

    mono = stereo[:, MAIN].mean(axis=1, keepdims=True).repeat(2, axis=1)
    with Bus(node) as bus, serving(bus) as firedesk:
        with JackSurface() as surface:
            surface.wait_for(MIC_OVER_STRIP_1)
            for key, pair, gains in [
                ("56", MAIN, mono),
                ("57", SPEAKER_B, stereo[:, MAIN]),
                ("58", MAIN, stereo[:, PHONES] * 10 ** (-6 / 20)),
            ]:
                press(key, pair, gains)
                press(key, MAIN, stereo[:, MAIN])
                wait_until(lambda: settings_in(unit) == before)
            surface.play("90 59 7F")
            wait_until(lambda: heard(unit)[TALK, PHONES].all())
            assert not heard(unit)[TALK, MAIN].any()
        wait_until(lambda: settings_in(unit) == before)
        assert firedesk.poll() is None


@pytest.mark.usefixtures("restart_server")
def test_a_relay_that_hangs_ends_the_talkback():
    node = UnitNode(unit := room_unit())
    before = settings_in(unit)
    with Bus(node) as bus, JackSurface() as surface, serving(bus) as firedesk:
        surface.wait_for(MIC_OVER_STRIP_1)
        surface.play("90 59 7F")
        surface.wait_for("90 59 7F")
        wait_until(lambda: settings_in(unit) != before)
        relay = int(children_of(firedesk))
        surface.play()
        os.kill(relay, signal.SIGSTOP)
        try:
            wait_until(lambda: settings_in(unit) == before)
        finally:
            os.kill(relay, signal.SIGCONT)
        surface.wait_for("90 59 00")


def test_a_relay_that_crashes_only_closes_its_line(monkeypatch):
    crash = "import os; print('\\n90597f', flush=True); os.kill(os.getpid(), 9)"
    monkeypatch.setattr(jack_line, "_RELAY", ("-c", crash))

    async def run():
        line = jack_line.JackLine("surface", got.append, asyncio.Lock())
        line.is_linked = lambda: True
        await line.wait_for_ports()
        await line.running
        line.send(b"\xfe")
        assert not line.is_open
        line.close()

    got = []
    asyncio.run(run())
    assert got[0] == bytes.fromhex("90 59 7F")


def test_a_relay_starts_only_once_the_one_before_has_ended(monkeypatch):
    slow_to_end = "import sys, time; print(flush=True); sys.stdin.read(); time.sleep(0.3)"
    monkeypatch.setattr(jack_line, "_RELAY", ("-c", slow_to_end))

    async def run():
        turn, before = asyncio.Lock(), None
        for _ in range(2):
            line = jack_line.JackLine("surface", print, turn)
            await line.wait_for_ports()
            assert before is None or before.done()
            line.close()
            before = line.running
        await asyncio.wait([before])

    asyncio.run(run())


def test_a_surface_comes_back_and_is_cleared_at_the_end(restart_server):
    with programs.running(SERVE, "serving") as firedesk:
        with JackSurface() as surface:
            surface.wait_for(VOCAL_OVER_STRIP_7, "B0 31 17")  # the pans are the last to be read
            surface.play("90 12 7F", "90 12 00")
            surface.wait_for("90 12 7F")
        # libjack misses the end of a client while it opens one, and may then wake the wrong one.
        wait_until(lambda: not children_of(firedesk))
        # A bridge from ALSA makes a surface's two ports one after the other.
        with JackSurface(has_input=False) as surface:
            wait_until(lambda: surface.client.get_all_connections("surface:out"))
            surface.add_input()
            surface.wait_for(QUERY, VOCAL_OVER_STRIP_7, "90 12 7F")
            surface.play("90 12 7F", "90 12 00")
            surface.wait_for("90 12 00")
        restart_server()
        with JackSurface() as surface:
            surface.wait_for(QUERY, VOCAL_OVER_STRIP_7)
            surface.play()
            firedesk.terminate()
            surface.wait_for("E0 00 00", "F0 00 00 66 14 12 2A 20 20 20 20 20 20 20 F7")
            assert firedesk.wait(30) == 0
