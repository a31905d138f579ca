"""`serve` on loopback, worked by liblo's programs and by literal bytes."""

import random
import socket
import struct
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from firedesk.__main__ import main
from firedesk.storage.scene_library import SceneLibrary
from tests.support.programs import free_port, need, running, wait_until

KICK = "/audio0/feature/1/volume/1"


def padded(text):
    return text.encode().ljust(len(text.encode()) // 4 * 4 + 4, b"\0")


def message(address, *arguments):
    tags = "".join({int: "i", float: "f", str: "s"}[type(each)] for each in arguments)
    packed = (
        padded(each) if tag == "s" else struct.pack(f">{tag}", each)
        for tag, each in zip(tags, arguments, strict=True)
    )
    return padded(address) + padded(f",{tags}") + b"".join(packed)


class Client:
    def __init__(self, line, process):
        self.line, self.process, self.port = line, process, line.getpeername()[1]

    def ask(self, *request):
        self.line.send(message(*request))
        return self.line.recv(9000)

    def until(self, wanted, *request):
        """Each answer is read before the next question, so that none is left for a later one."""
        wait_until(lambda: self.ask(*request) == wanted)

    def wait_for_control(self, address):
        """One that is still being read refuses every move. Then it refuses only a bad value."""
        wait_until(lambda: b" takes " in self.ask(address, "no value"))

    def catch_up(self):
        """Drops the answers to all that has been sent. A flood may cost either half of a try."""
        self.line.settimeout(1)
        for number in range(30):
            self.line.send(message(mark := f"/mark/{number}"))
            with suppress(TimeoutError):
                while self.line.recv(9000) != message("/error", f"There is no control at {mark}"):
                    pass
                self.line.settimeout(30)
                return
        raise AssertionError("it has stopped answering")


@pytest.fixture
def client():
    command = [
        sys.executable,
        "-m",
        "firedesk",
        "--demo",
        "serve",
        "--osc",
        str(port := free_port()),
    ]
    with running(command, "serving") as process, socket.socket(type=socket.SOCK_DGRAM) as line:
        line.connect(("127.0.0.1", port))
        line.settimeout(30)
        client = Client(line, process)
        client.until(message("/error", f"{KICK[1:]} takes -inf to 6 dB, not 7 dB"), KICK, 7.0)
        yield client


def test_oscsend_moves_a_fader_and_oscdump_sees_it_with_its_meter(client):
    need("oscsend", "oscdump")

    def send(*request):
        subprocess.run(["oscsend", "127.0.0.1", str(client.port), *request], check=True)

    def seen(start):
        return next(words for line in dump.stdout if (words := line.split()[1:])[0] == start)

    port = free_port()
    with running(["timeout", "60", "oscdump", "-L", str(port)], stdout=subprocess.PIPE) as dump:
        wait_until(lambda: f":{port:04X} " in Path("/proc/net/udp").read_text())
        send("/subscribe", "i", str(port))
        assert seen(KICK) == [KICK, "f", "-3.000000"]
        send(KICK, "f", "-12.3")
        while (said := seen(KICK))[2] == "-3.000000":
            pass
        assert said == [KICK, "f", "-12.250000"]  # as the unit has rounded it
        send("/meters/subscribe", "i", str(port))
        assert -70 < float(seen("/meter/ext/out/0")[2]) < 0


def test_each_kind_of_value_and_another_device(client):
    for address, value, confirmed in (
        (KICK, "-6 dB", -6.0),
        (KICK, -9, -9.0),
        ("/audio0/feature/1/mute/0", 1.0, 1),
        ("/audio0/selector/1/input", 2, 2),
        ("/0200000000000d01/audio0/feature/2/volume/1", float("-inf"), float("-inf")),
    ):
        client.wait_for_control(address)
        client.line.send(message(address, value))
        client.until(message(address, confirmed), address)
    inner = message(KICK, -20.0)
    client.line.send(b"#bundle\0" + bytes(8) + struct.pack(">i", len(inner)) + inner)
    client.until(inner, KICK)


def test_a_scene_is_recalled_by_name_or_key_without_its_clock(client):
    (folder := SceneLibrary().folder).mkdir(parents=True)
    (folder / "Quiet.toml").write_text(
        f'key = 2\n[controls]\n"{KICK[1:]}" = -40\n"clock/rate" = 96000'
    )
    for which in ("quiet", 2):
        assert client.ask("/scene/recall", which) == message("/scene/recalled", "Quiet")
    assert client.ask(KICK) == message(KICK, -40.0)
    assert b"stored scene" in client.ask("/scene/recall", str(folder / "Quiet.toml"))
    for address in ("/clock/rate", "/clock/source"):
        assert client.ask(address, 1) == message("/error", "OSC does not reach the clock")
    mix = wait_until(lambda: next(folder.parents[2].rglob("virtual-mixes/*d01.toml"), None))
    assert "96000" not in mix.read_text()


def test_malformed_and_flooding_messages_are_dropped(client):
    dice, sound = random.Random(1), message("/audio0/feature/99/volume/1", -6.0, "text")
    nested = sound
    for _ in range(400):
        nested = b"#bundle\0" + bytes(8) + struct.pack(">i", len(nested)) + nested
    odd = [b"", nested, b"#bundle\0" + bytes(8) + b"\xff\xff\xff\xfc", bytes(60000)]
    odd += (message(KICK, each) for each in (float("nan"), float("inf"), "x" * 5000))
    odd += (message("/subscribe", each) for each in (float("nan"), -1, "here"))
    odd.append(padded(KICK) + padded(",Q[[b"))
    for datagram in odd:
        client.line.send(datagram)
        client.catch_up()
        assert client.ask(KICK) == message(KICK, -3.0)
    for _ in range(20000):
        damaged = bytearray(sound[: dice.randint(1, len(sound))])
        damaged[dice.randrange(len(damaged))] = dice.randrange(256)
        client.line.send(damaged)
    client.catch_up()
    assert client.ask(KICK) == message(KICK, -3.0)
    client.process.terminate()
    assert client.process.stderr.read() == ""


def test_a_port_that_is_taken_is_named(capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as taken:
        taken.bind(("127.0.0.1", 0))
        port = taken.getsockname()[1]
        assert main(["--demo", "serve", "--osc", str(port)]) == 1
    assert f"cannot listen on 127.0.0.1 port {port}" in capsys.readouterr().err


def test_desk_addresses_and_positions(client):
    for address, value, asked, confirmed in (
        ("/strip/Kick/fader", -6.0, KICK, -6.0),
        ("/strip/1/fader", "down", "/strip/kick/fader", -7.0),
        ("/strip/1/fader/position", 0.0, KICK, float("-inf")),
        (f"{KICK}/position", 1.0, "/strip/1/fader/position", 1.0),
        ("/0200000000000d01/strip/Snare/mute", "toggle", "/audio0/feature/2/mute/0", 1),
        ("/monitor/dim", 1.0, "/audio0/feature/21/volume/1", -30.0),
        ("/strip/Snare/pan", "L20", "/strip/2/pan", -20.0),
    ):
        client.line.send(message(address, value))
        client.until(message(asked, confirmed), asked)
    assert b"The nearest: Kick" in client.ask("/strip/Kik/fader", 0.0)
    assert b"from 0 to 1" in client.ask("/strip/1/fader/position", 1.5)
    client.line.send(message("/subscribe"))
    while client.line.recv(9000) != message("/monitor/dim", 1):
        pass


def test_a_stock_fader_at_the_bottom_is_silent_on_position(client):
    client.wait_for_control("/strip/Kick/fader")
    for position, level in ((0.0, float("-inf")), (1.0, 6.0)):
        client.line.send(message("/strip/Kick/fader/position", position))
        client.until(message(KICK, level), KICK)


def test_a_client_gets_names_addresses_and_errors_on_the_port_that_it_subscribed_with(client):
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 22)
        listener.settimeout(30)
        client.line.send(message("/meters/subscribe", listener.getsockname()[1]))
        for request, answer in (
            ("/strip/1/name", message("/strip/1/name", "Kick")),
            ("/nothing", message("/error", "There is no control at /nothing")),
            ("/addresses", b"/monitor/dim"),
        ):
            client.line.send(message(request))
            wait_until(lambda answer=answer: answer in listener.recv(9000))
