"""Keeps a device's last mix in a file, and notices when the device comes back without it.

What is set through Firedesk always goes into the file. What the device merely reports goes there
only while it is known not to have restarted, so that power-on defaults never replace the mix.
"""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, suppress

from firedesk.bus.queue import Priority
from firedesk.console.overlay import is_laying
from firedesk.device.device import Device
from firedesk.device.identity import Identity
from firedesk.device.settings import (
    Key,
    Part,
    Settings,
    control_settings,
    fixed_routes,
    wiring_settings,
)
from firedesk.errors import FiredeskError
from firedesk.events import Event, disconnect_all
from firedesk.recall.differences import differences
from firedesk.storage.saved_mix import SavedMix

#: Seconds from a change until it is saved, and between two looks at what others have saved.
SAVE_DELAY, LOOK_PERIOD = 0.3, 0.5


class MixAutosave:
    def __init__(self, identity: Identity, is_real: bool) -> None:
        #: How many settings of the device differ from its saved mix, since it came back.
        self.offer = 0
        self.changed: Event[[]] = Event()
        #: It has come back with other settings, and has not merely sat through a bus reset.
        self.returned: Event[[]] = Event()
        #: What solo, dim and mute-all cover up.
        self.underlying: Callable[[], Settings] = dict
        #: While a recall runs, what lies on its way is not saved. A restore saves nothing at all.
        self.is_recalling = self.is_restoring = False
        self.saved = SavedMix(identity, is_real)
        self._device: Device | None = None
        #: The bus generation in which it last agreed with the file.
        self._agreed_in: int | None = None
        self._compared_in = 0
        self._is_new = True
        self._dirty: set[Key] = set()
        self._own: set[Key] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._listening: list[Callable[[], object]] = []

    def follow(self, device: Device | None) -> None:
        """None once the device has gone."""
        if not self.is_recalling:
            self.save()
        disconnect_all(self._listening)
        is_successor = device and self._device and device.link is self._device.link
        self._device = device
        if not is_successor:
            self._agreed_in, self._is_new, self._dirty = None, True, set()
            self._set_offer(0)
            self.saved.show_overlay(False)
        if device:
            self._listening = [
                device.link.changing.connect(self._note_own),
                device.completed.connect(lambda: self.follow(device)),
                device.rewired.connect(lambda: self._note_seen(*wiring_settings(device))),
                *(
                    c.changed.connect(lambda id=c.id: self._note_seen(Key(Part.CONTROL, id)))  # type: ignore[misc]
                    for c in device.controls.values()
                ),
            ]

    def compare(self, generation: int) -> None:
        """Once all values have been read. `generation` is the one in which that began."""
        if not (device := self._device) or self.is_restoring or self.is_recalling:
            return
        self._set_offer(0)  # so that saving does not judge it too
        self.save()
        self.show_overlay()
        is_new, self._is_new, self._compared_in = self._is_new, False, generation
        self._judge(device)
        if self.offer and is_new:
            self.returned.emit()

    def adopt(self, keys: Iterable[Key]) -> None:
        """The user wants these as they are, though nothing may have been sent for them."""
        for key in keys:
            self._note_own(key.part.value, key.id)

    def show_overlay(self) -> None:
        self.saved.show_overlay(bool(self.underlying()))

    def keep_overlay(self) -> None:
        """Quitting leaves dim and mute-all on. A restore must not then take them off."""
        keys, self.underlying = self.underlying(), dict
        self._note_seen(*keys)

    def keep_present(self) -> None:
        """The user wants the mix that the device has now."""
        if device := self._device:
            self._dirty |= self._present(device).keys()
            self.save()
            self._agreed_in = _generation(device)
            self._set_offer(0)

    def save(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, device = None, self._device
        if not (device and self._dirty):
            return
        if self.is_recalling:
            self._save_soon()
            return
        present, dirty = self._present(device), self._dirty
        self._dirty = {
            k for k in dirty if (c := device.controls.get(k.id)) and c.target is not None
        }
        fixed = fixed_routes(device) - self._own

        def merge(saved: Settings) -> Settings:
            wanted = dirty - (fixed - saved.keys())
            return _merged(device, saved, {key: present[key] for key in present if key in wanted})

        self.saved.change(merge)
        if self.offer and not self.is_restoring:
            self._judge(device)
        if self._dirty:
            self._save_soon()

    async def watch(self) -> None:
        """Follows what another Firedesk saves or restores, until it is cancelled."""
        self.saved.has_news()
        while True:
            await asyncio.sleep(LOOK_PERIOD)
            if self.saved.has_news() and (device := self._device):
                present, generation = self._present(device), _generation(device)
                others = [
                    key for key, value in self.saved.read().items() if present.get(key) != value
                ]
                with suppress(FiredeskError):
                    controls = filter(None, (device.controls.get(key.id) for key in others))
                    await device.read(
                        [c for c in controls if c.target is None], Priority.BACKGROUND
                    )
                    if any(key.part is not Part.CONTROL for key in others):
                        await device.patches.read()
                        await device.routes.read_again()
                if self.offer:
                    self.compare(generation)

    @asynccontextmanager
    async def restoring(self) -> AsyncIterator[None]:
        """Only one Firedesk at a time restores a device. The others then look at it again."""
        async with self.saved.restoring():
            self.is_restoring = True
            try:
                yield
            finally:
                self.is_restoring = False
                if self._device and not self._device.link.queue.ended:
                    self._is_new = False
                    self.compare(_generation(self._device))

    def _judge(self, device: Device) -> None:
        saved, present = self.saved.read(), self._present(device)
        changes = differences(device, saved, present, is_lenient=True).changes
        self._set_offer(0 if self.saved.is_overlaid_elsewhere() else len(changes))
        self._agreed_in = None if self.offer else self._compared_in
        self._note_seen(*present.keys() - saved.keys())

    def _present(self, device: Device) -> Settings:
        """Without the patches to other devices, which end with the program that made them."""
        settings = control_settings(device) | wiring_settings(device) | self.underlying()
        for socket in device.patches.inputs:
            input = device.stream_of(socket)
            if socket.fixed or (input is not None and device.streams.ours.count((False, input))):
                del settings[Key(Part.PATCH, socket.id)]
        return settings

    def _note_own(self, part: str, id: str) -> None:
        if not (self.is_restoring or is_laying()):
            self._dirty.add(key := Key(Part(part), id))
            self._own.add(key)
            self._save_soon()

    def _note_seen(self, *keys: Key) -> None:
        if self._device and self._agreed_in == _generation(self._device) and not self.is_restoring:
            # Asking opens a file, which is too slow for each step of a drag.
            if not (self._dirty.issuperset(keys) or self.saved.is_overlaid_elsewhere()):
                self._dirty.update(keys)
                self._save_soon()
        elif self._agreed_in is not None and not self.is_restoring:
            # The bus has been reset. What is waiting may already be a power-on default.
            self._dirty.difference_update(keys)

    def _save_soon(self) -> None:
        self._timer = self._timer or asyncio.get_running_loop().call_later(SAVE_DELAY, self.save)

    def _set_offer(self, offer: int) -> None:
        if offer != self.offer:
            self.offer = offer
            self.changed.emit()


def _merged(device: Device, saved: Settings, news: Settings) -> Settings:
    """An identifier means another control in each configuration, so two are never mixed."""
    for control in device.configuration_controls:
        key = Key(Part.CONTROL, control.id)
        if saved.get(key, control.value) != control.value:
            if key not in news:
                return saved
            saved = {k: value for k, value in saved.items() if not k.id.startswith("audio")}
        news = {key: control.value} | ({} if device.is_outdated else news)
    return saved | news


def _generation(device: Device) -> int:
    return device.node.isochronous.generation
