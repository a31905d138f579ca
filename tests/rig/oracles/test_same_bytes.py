"""A move in FFADO or hinawa-utils and the same move in Firedesk must put the same bytes on the bus.

Each program gets a unit of its own. docs/conformance.md explains what is left out.
"""

import os
import re
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest

from firedesk.__main__ import main
from tests.rig.conftest import serving
from tests.rig.kernel import Bus
from tests.rig.oracles import ffado_moves, hinawa_moves
from tests.rig.oracles.nodes import node_for
from tests.support.frames import is_a_question
from tests.support.programs import need, wait_until
from tests.support.units import interfere, with_code, with_guid

#: Firedesk turns a channel down around these, which takes more writes.
GUARDED = re.compile(r"/(phantom|nominal|socket|boost|phono|knob|insert|mixer-layout|headroom)=")
DUET = bytes.fromhex("00 03 db 50 43 4d")
ENSEMBLE_SIZES = {0xE8: 10, 0xF2: 8, 0xEB: 9}


def comparable(frame):
    """Without what the sources fill in as they please."""
    if frame[3:6] == bytes(3):  # EFC's length, version and sequence number
        return frame[20:]
    if frame[3:9] == DUET:  # the two bytes that name no channel, and the padding
        channel = frame[10:12] if frame[9] in (0x01, 0x02, 0x0C, 0x10) else b""
        return frame[9:10] + channel + frame[12:].rstrip(b"\0")
    if frame[3:6] == DUET[:3]:
        return frame[: ENSEMBLE_SIZES.get(frame[6], 9) - (frame[6:8] == b"\xeb\x0f")]
    return frame.rstrip(b"\0")


def writes_in(log):
    return [
        t
        for t in log
        if t.node == "fw1"
        if t.kind.startswith("WRITE") or (t.kind == "FCP_COMMAND" and not is_a_question(t.sent))
    ]


def left_by(writes):
    """Each frame, and the byte that each address was last given."""
    frames = {comparable(t.sent).hex(" ") for t in writes if t.kind == "FCP_COMMAND"}
    registers = (t for t in writes if t.kind != "FCP_COMMAND")
    image = {t.address + at: byte for t in registers for at, byte in enumerate(t.sent)}
    return frames, image


def differences(rows, theirs, node):
    with Bus(node, sysfs=True) as bus, serving(bus):
        for (_, settings), their_writes in zip(rows, theirs, strict=True):
            start = len(bus.log)
            assert main(["set", *re.split(r" (?=\S+=)", settings)]) == 0, settings
            ours = writes_in(bus.log[start:])
            (frames, image), (our_frames, our_image) = left_by(their_writes), left_by(ours)
            is_same = frames <= our_frames and image.items() <= our_image.items()
            is_all = GUARDED.search(settings) or len(ours) <= len(their_writes)
            if not (their_writes and is_same and is_all):
                yield (
                    settings,
                    *([f"{t.address:x} {t.sent.hex()}" for t in w] for w in (their_writes, ours)),
                )


@contextmanager
def ffado_server(bus, guid, home):
    need("ffado-dbus-server", "dbus-daemon", "dbus-send")
    address = f"unix:path={home}/dbus"
    environment = {"HOME": str(home), "DBUS_SESSION_BUS_ADDRESS": address}

    def call(path, method, *numbers):
        command = ["dbus-send", "--print-reply", "--dest=org.ffado.Control"]
        command += [f"/org/ffado/Control/DeviceManager/{guid}/{path}".rstrip("/")]
        command += [f"org.ffado.Control.Element.{method}", *numbers]
        return subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)

    # Without a configuration of its own, the daemon would start an installed FFADO on the real bus.
    (configuration := home / "dbus.conf").write_text(
        f"<busconfig><listen>{address}</listen><policy context='default'><allow own='*'/>"
        "<allow send_destination='*'/><allow receive_sender='*'/></policy></busconfig>"
    )
    daemon = ["dbus-daemon", "--print-address", f"--config-file={configuration}"]
    quiet = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(daemon, stdout=subprocess.PIPE) as dbus:
        dbus.stdout.readline()
        with subprocess.Popen(
            ["ffado-dbus-server"], env=bus.environ() | environment, **quiet
        ) as server:
            try:
                wait_until(
                    lambda: not call("Mixer", "Container.getNbElements").returncode or server.poll()
                )
                yield call
            finally:
                server.kill()
                dbus.kill()


@pytest.mark.parametrize("model", ffado_moves.MOVES)
def test_ffado_sends_the_same_bytes(shared, tmp_path, model):
    image, rate, rows = ffado_moves.MOVES[model]
    node, theirs = node_for(model, shared, image, rate), []
    with Bus(node) as bus, ffado_server(bus, node.guid, tmp_path) as call:
        for calls, _ in rows:
            start = len(bus.log)
            assert [each for each in calls if call(*each.split()).returncode] == []
            theirs.append(writes_in(bus.log[start:]))
    assert list(differences(rows, theirs, node_for(model, shared, image, rate))) == []


@pytest.mark.parametrize("model", hinawa_moves.MOVES)
def test_hinawa_utils_sends_the_same_bytes(shared, their, tmp_path, model):
    image, tool, rows = hinawa_moves.MOVES[model]
    node = node_for(model, shared, image)
    # A real unit takes more than the virtual one, such as any filler in place of a channel.
    interfere(node.unit, "00 ff 00 00 03 db", with_code(0x09))
    # It keeps a file under the unit's GUID, in a folder that cannot be chosen.
    guid = int.from_bytes(node.config_rom[12:16] + os.urandom(4))
    node.config_rom = with_guid(node.unit, guid).config_rom
    lines = [line for calls, _ in rows for line in calls]
    (script := tmp_path / "commands").write_text("\n".join(lines))
    try:
        with Bus(node) as bus:
            assert "Arguments for" not in their(bus, f"hinawa-{tool}-cli", "1", script)
    finally:
        Path(f"/tmp/hinawa-{guid:08x}").unlink(missing_ok=True)
    writes = iter(writes_in(bus.log)[-len(lines) :])
    theirs = [[next(writes) for _ in calls] for calls, _ in rows]
    assert list(differences(rows, theirs, node_for(model, shared, image))) == []
