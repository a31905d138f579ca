"""What sysfs and procfs say about a node. None of it needs permission to open the node."""

import re
from contextlib import suppress
from pathlib import Path

from firedesk.bus.protocol import HostState
from firedesk.wire.text import plain_text

SYSFS = Path("/sys/bus/firewire/devices")
PROCFS = Path("/proc")


def attribute(device_file: str, name: str) -> bytes:
    return _content(SYSFS / Path(device_file).name / name)


def changed_at(device_file: str) -> float:
    """When it appeared, or its permissions last changed. 0 if it is gone."""
    with suppress(OSError):
        return Path(device_file).stat().st_ctime
    return 0.0


def arrived_at(device_file: str) -> float:
    """A node that leaves its bootloader keeps its file, but its units are made anew."""
    units = SYSFS.glob(f"{Path(device_file).name}.*")
    return max(changed_at(device_file), *(changed_at(str(unit)) for unit in units), 0.0)


def is_controller(device_file: str, unless_told: bool) -> bool:
    """`unless_told` is the answer where there is no sysfs to ask, as in some containers."""
    is_local = attribute(device_file, "is_local").strip()
    return is_local == b"1" if is_local else unless_told


def host_state(device_file: str) -> HostState | None:
    name = Path(device_file).name
    if not (SYSFS / name).exists():
        return None
    drivers = [link.readlink().name for link in sorted(SYSFS.glob(f"{name}.*/driver"))]
    cards = [int(card.name[4:]) for card in SYSFS.glob(f"{name}.*/sound/card[0-9]*")]
    users = (user for card in cards for user in _users(card))
    card = min(cards, default=None)
    id = plain_text(_content(PROCFS / f"asound/card{card}/id"))
    loaded = tuple(folder.name for folder in sorted((SYSFS.parent / "drivers").glob("snd*")))
    return HostState(next(iter(drivers), None), card, tuple(dict.fromkeys(users)), id, loaded)


def _users(card: int) -> list[str]:
    users = []
    for status in sorted(PROCFS.glob(f"asound/card{card}/pcm*/sub*/status")):
        if owner := re.search(rb"owner_pid\s*:\s*(\d+)", _content(status)):
            pid = int(owner[1])
            users.append(f"{plain_text(_content(PROCFS / str(pid) / 'comm')) or 'process'} ({pid})")
    return users


def _content(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes()
    return b""
