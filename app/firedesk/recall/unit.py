"""How this room sees a device. The studio, one floor up, provides it."""

from typing import Protocol

from firedesk.console.console import Console
from firedesk.device.device import Device
from firedesk.device.identity import Identity
from firedesk.recall.autosave import MixAutosave


class Recallable(Protocol):
    """A recallable is a device that settings can be taken from and brought back to."""

    identity: Identity
    autosave: MixAutosave
    #: Both are None until it has been opened.
    device: Device | None
    console: Console | None

    @property
    def present(self) -> bool: ...

    @property
    def is_usable(self) -> bool: ...

    async def open_console(self, *, to_change: bool = False) -> Console:
        """With all of the device's controls. `to_change` first brings dim and mute-all to bear."""

    async def read_everything(self) -> Console: ...
