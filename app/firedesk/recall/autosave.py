"""Keeps a device's last mix in a file, and notices when the device comes back without it.

What is set through Firedesk always goes into the file. What the device merely reports goes there
only while it is known not to have restarted, so that power-on defaults never replace the mix.
"""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial

from firedesk.device.device import Device
from firedesk.device.intent import Intent
from firedesk.device.settings import Key, Part, Settings
from firedesk.device.snapshot import control_settings, fixed_routes, wiring_settings
from firedesk.events import Event, disconnect_all
from firedesk.recall.differences import differences
from firedesk.storage.acquaintance import Acquaintance
from firedesk.storage.saved_mix import SavedMix

#: Seconds from a change until it is saved.
SAVE_DELAY = 0.3


class MixAutosave:
    """The autosave writes one device's changes to its saved mix, and offers that mix back."""

    def __init__(
        self, saved: SavedMix, acquaintance: Acquaintance, underlying: Callable[[], Settings]
    ) -> None:
        """`underlying` gives what solo, dim and mute-all cover up."""
        #: How many settings of the device differ from its saved mix, since it came back.
        self.offer = 0
        self.changed: Event[[]] = Event()
        #: It has come back with other settings, and has not merely sat through a bus reset.
        self.returned: Event[[]] = Event()
        self.saved, self._acquaintance, self._underlying = saved, acquaintance, underlying
        #: The bus generation in which the device last agreed with the file.
        self._agreed_in: int | None = None
        #: It has not been compared with the file since it came onto the bus.
        self._is_new = True
        self._device: Device | None = None
        self._compared_in = 0
        self._is_paused = self._offers_again = False
        self._dirty: set[Key] = set()
        self._own: set[Key] = set()
        self._timer: asyncio.TimerHandle | None = None
        self._listening: list[Callable[[], object]] = []

    def follow(self, device: Device | None) -> None:
        """None once the device has gone."""
        if not self._is_paused:
            self.save()
        disconnect_all(self._listening)
        self._device = device
        if device is None:
            self._agreed_in, self._is_new, self._dirty = None, True, set()
            self._set_offer(0)
        if device:
            self._listening = [
                device.link.changing.connect(self._note_own),
                device.completed.connect(lambda: self.follow(device)),
                device.rewired.connect(lambda: self._note_seen(*wiring_settings(device))),
                *(
                    c.changed.connect(partial(self._note_seen, c.key))
                    for c in device.controls.values()
                ),
            ]

    def compare(self, generation: int) -> None:
        """Once all values have been read. `generation` is the one in which that began."""
        if not (device := self._device) or self._is_paused:
            return
        self._set_offer(0)  # so that saving does not judge it too
        if self._is_new and (agreed := self._acquaintance.agreed_in(generation)) is not None:
            self._is_new, self._agreed_in = (
                self._offers_again and not agreed,
                generation if agreed else None,
            )
        if self._agreed_in == _generation(device):  # whatever differs was changed on purpose
            self._note_seen(*self._present(device))
        self.save()
        is_new, self._is_new, self._compared_in = self._is_new, False, generation
        self._judge(device)
        if self.offer and is_new:
            self.returned.emit()

    def offer_again(self) -> None:
        """A mix that is on offer now, or proves to be, counts as that of a device that returned."""
        self._offers_again = self._is_new
        if self.offer:
            self.returned.emit()

    def adopt(self, keys: Iterable[Key], intent: Intent) -> None:
        """The user wants these as they are, though nothing may have been sent for them."""
        for key in keys:
            self._note_own(key, intent)

    @contextmanager
    def paused_for(self, intent: Intent) -> Iterator[None]:
        """What lies on the way of a recall is not saved. After a restore, it compares again."""
        self.save()
        self._is_paused = True
        if not intent.in_saved_mix:
            self._agreed_in = None
        try:
            yield
        finally:
            self._is_paused = False
            device = self._device
            if not intent.in_saved_mix and device and not device.link.queue.ended:
                self._is_new = False
                self.compare(_generation(device))

    def keep_present(self) -> None:
        """The user wants the mix that the device has now."""
        if device := self._device:
            self._dirty |= self._present(device).keys()
            self.save()
            self._agreed_in = _generation(device)
            self._acquaintance.note(self._agreed_in, True)
            self._set_offer(0)

    def save(self) -> None:
        if self._timer:
            self._timer.cancel()
        self._timer, device = None, self._device
        if not (device and self._dirty):
            return
        if self._is_paused:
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
        if self.offer:
            self._judge(device)
        if self._dirty:
            self._save_soon()

    def _judge(self, device: Device) -> None:
        saved, present = self.saved.read(), self._present(device)
        changes = differences(device, saved, present, is_lenient=True).changes
        self._set_offer(len(changes))
        self._agreed_in = None if self.offer else self._compared_in
        self._acquaintance.note(self._compared_in, not self.offer)
        self._note_seen(*present.keys() - saved.keys())

    def _present(self, device: Device) -> Settings:
        """Without the patches to other devices, which end with the program that made them."""
        settings = control_settings(device) | wiring_settings(device) | self._underlying()
        for socket in device.patches.inputs:
            input = device.stream_of(socket)
            if socket.fixed or (input is not None and device.streams.ours.count((False, input))):
                del settings[Key(Part.PATCH, socket.id)]
        return settings

    def _note_own(self, key: Key, intent: Intent) -> None:
        if intent.in_saved_mix:
            self._dirty.add(key)
            self._own.add(key)
            self._save_soon()

    def _note_seen(self, *keys: Key) -> None:
        if self._device and self._agreed_in == _generation(self._device):
            self._dirty.update(keys)
            self._save_soon()
        elif self._agreed_in is not None:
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
        key = control.key
        if saved.get(key, control.value) != control.value:
            if key not in news:
                return saved
            saved = {k: value for k, value in saved.items() if not k.id.startswith("audio")}
        news = {key: control.value} | ({} if device.is_outdated else news)
    return saved | news


def _generation(device: Device) -> int:
    return device.node.isochronous.generation
