"""Ways to take one safeguard out of Firedesk, to show that the search notices it."""

from unittest.mock import patch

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
    "fresh-reads": lambda: _around(DeviceLink, "start_after", _act_without_reading),
    "unknown-values": lambda: _around(MixAutosave, "_set_verdict", _take_unknown_for_saved),
    "saved-moves": lambda: _around(MixAutosave, "_take", _save_moves_only_once_compared),
    "failed-saves": lambda: _around(stored_file, "write_atomically", _forget_a_failed_save),
    "lasting-dim": lambda: patch.object(monitoring, "_parse", lambda _: (False, False, False, {})),
    "stopped-fades": lambda: patch.object(RecallTurns, "close", lambda _: None),
}
