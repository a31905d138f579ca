"""How to reach JACK, and how to tell a device's ports there."""

import os
import re
from contextlib import suppress
from pathlib import Path
from typing import Any

from firedesk.host.card import Card

JACK_FOLDER = Path("/dev/shm")


def jack_sockets() -> list[int]:
    """Of JACK 2 and of JACK 1, by inode."""
    name, user = os.environ.get("JACK_DEFAULT_SERVER") or "default", os.getuid()
    inodes = []
    for path in (f"jack_{name}_{user}_0", f"jack-{user}/{name}/jack_0"):
        with suppress(OSError):
            inodes.append((JACK_FOLDER / path).stat().st_ino)
    return inodes


def connect() -> Any:
    """A client, or None. It never starts a server."""
    with suppress(OSError):  # there is no libjack
        import jack

        jack.set_error_function(lambda _: None)
        jack.set_info_function(lambda _: None)
        with suppress(jack.JackError):
            return jack.Client("firedesk", no_start_server=True)
    return None


def is_port_of(port: Any, card: Card) -> bool:
    """FFADO puts the GUID in a port's alias, and ALSA the card."""
    ids = "|".join(re.escape(str(id)) for id in (card.number, card.id) if id not in (None, ""))
    pattern = card.guid + (f"|hw:(CARD=)?({ids})[,:]|-hw-({ids})-" if ids else "")
    return any(re.search(pattern, name) for name in (port.name, *port.aliases))
