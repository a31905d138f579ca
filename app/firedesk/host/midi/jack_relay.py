"""A program that relays one surface's MIDI between JACK and its own standard input and output.

It is a process of its own, because libjack can crash or lock up a process that has several
clients when the server ends. Each message is a line of hex. The first line that it prints is
empty, or says why it cannot work. Later empty lines show that the server is running.
"""

import os
import select
import signal
import sys
import time
from contextlib import suppress

from firedesk.errors import FiredeskError
from firedesk.host.midi import MOST_AT_ONCE
from firedesk.host.midi.rtmidi import RtMidiPorts

#: librtmidi could only call back on the real-time thread, so its queue is looked at this often,
#: in seconds: while the surface is in use, and once it has rested for a while.
_QUICK, _SLOW, _IN_USE = 0.002, 0.012, 3.0
#: Seconds for which a cut system exclusive message may hold up what follows it.
_LONGEST_HELD = 0.1
#: Seconds after which the alarm ends a relay that is stuck, even if Firedesk has gone.
_LONGEST_STUCK = 10


def _relay(ports: RtMidiPorts) -> None:
    """Until its input ends."""
    heard_at = ended_at = 0.0
    unfinished = b""
    while True:
        signal.alarm(_LONGEST_STUCK)
        now, count = time.monotonic(), ports.count
        taken = [m for _, m in zip(range(MOST_AT_ONCE), iter(ports.take, None), strict=False)]
        if taken or ports.count != count:
            print("\n".join(message.hex() for message in taken), flush=True)
        heard_at = now if taken else heard_at
        if now - ended_at >= _LONGEST_HELD:
            ended_at = now
            ports.end_sysex()
        if select.select([sys.stdin], [], [], _QUICK if now - heard_at < _IN_USE else _SLOW)[0]:
            if not (data := os.read(sys.stdin.fileno(), 4096)):
                return
            *lines, unfinished = (unfinished + data).split(b"\n")
            for line in lines:
                ports.send(bytes.fromhex(line.decode()))


def _main(client_name: str) -> None:
    signal.alarm(_LONGEST_STUCK)
    try:
        ports = RtMidiPorts(client_name)
    except FiredeskError as error:
        print(error)
        return
    # Clients that are not closed would make the server wait for them, and the DAW with it.
    with suppress(OSError):
        print(flush=True)
        _relay(ports)
    ports.close()


if __name__ == "__main__":
    _main(sys.argv[1])
