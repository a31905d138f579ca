"""Ways to take one safeguard out of Firedesk, to show that the search notices it."""

from contextlib import contextmanager
from unittest.mock import patch

from firedesk.device.device import Device
from firedesk.device.link import DeviceLink
from firedesk.recall.autosave import MixAutosave
from firedesk.recall.turns import RecallTurns
from firedesk.storage import monitoring, stored_file


def _around(owner, name, replacement):
    """The replacement gets the real function as its first argument."""
    real = getattr(owner, name)
    return patch.object(owner, name, lambda *arguments: replacement(real, *arguments))


async def _nothing():
    pass


def _act_without_reading(start_after, link, read, *rest):
    return start_after(link, _nothing, *rest)


async def _read_only_what_is_unread(read_afresh, device, controls):
    await read_afresh(device, [c for c in controls if not c.was_read or c.range is None])


@contextmanager
def _without_fresh_reads():
    with (
        _around(DeviceLink, "start_after", _act_without_reading),
        _around(Device, "read_afresh", _read_only_what_is_unread),
    ):
        yield


def _take_unknown_for_saved(set_verdict, autosave, differing, unknown):
    set_verdict(autosave, differing, set())


def _save_moves_only_once_compared(take, autosave, news):
    device = autosave._device
    if device and autosave._compared_in == device.node.isochronous.generation:
        take(autosave, news)


def _forget_a_failed_save(write, path, text):
    try:
        write(path, text)
    except OSError:
        if path.parent.name != "mixes":
            raise


WITHOUT = {
    "fresh-reads": _without_fresh_reads,
    "unknown-values": lambda: _around(MixAutosave, "_set_verdict", _take_unknown_for_saved),
    "saved-moves": lambda: _around(MixAutosave, "_take", _save_moves_only_once_compared),
    "failed-saves": lambda: _around(stored_file, "write_atomically", _forget_a_failed_save),
    "lasting-dim": lambda: patch.object(
        monitoring, "_parse", lambda _: (False, False, False, {}, {})
    ),
    "stopped-fades": lambda: patch.object(RecallTurns, "close", lambda _: None),
}
