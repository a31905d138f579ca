"""Keeps a device's last mix in a file, and notices when the device comes back without it.

What the user sets always goes into the mix, before it is sent. What the device merely reports goes
there only for a setting that is trusted: one that has been seen to agree with the mix since the
last bus reset. So a power-on default never replaces the mix, and nor does a value that was unknown.
"""

import asyncio
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple

from firedesk.device.controls.control import Control
from firedesk.device.controls.order import Turn, turn_of
from firedesk.device.device import Device
from firedesk.device.intent import Intent
from firedesk.device.settings import Key, Part, Setting, Settings
from firedesk.device.snapshot import control_settings, fixed_routes, is_settable, wiring_settings
from firedesk.events import Event, disconnect_all
from firedesk.recall.differences import differences
from firedesk.storage.acquaintance import Acquaintance
from firedesk.storage.saved_mix import SavedMix
from firedesk.wire.controls import CONFIGURATION

#: Seconds from a change until the file is written, and from a failed save until the next try.
SAVE_DELAY, RETRY_DELAY = 0.3, 5.0


class _OwnMove(NamedTuple):
    #: The bus generation in which it began, and what the mix held before it.
    generation: int
    earlier: Setting


class MixAutosave:
    """The autosave writes one device's changes to its saved mix, and offers that mix back."""

    def __init__(
        self, saved: SavedMix, acquaintance: Acquaintance, underlying: Callable[[], Settings]
    ) -> None:
        """`underlying` gives what solo, dim and mute-all cover up."""
        self.changed: Event[[]] = Event()
        #: It has come back with other settings, and has not merely sat through a bus reset.
        self.returned: Event[[]] = Event()
        self.saved, self._acquaintance, self._underlying = saved, acquaintance, underlying
        self._device: Device | None = None
        #: The bus generation of the last comparison, and the settings that did not pass it.
        self._compared_in: int | None = None
        self._differing: set[Key] = set()
        self._unknown: set[Key] = set()
        #: Until its return has been dealt with: the settings for which that has been announced.
        self._welcomed: set[Key] | None = set()
        self._was_seen_to_leave = self._is_restoring = self._welcomes_any_offer = False
        self._own_moves: dict[Control, _OwnMove] = {}
        #: What `displaced_by` would have said before a move was affirmed.
        self._displaced: Settings = {}
        self._timer: asyncio.TimerHandle | None = None
        self._retry: asyncio.TimerHandle | None = None
        self._listening: list[Callable[[], object]] = []

    @property
    def offer(self) -> int:
        """How many settings of the device differ from its saved mix."""
        return len(self._differing)

    @property
    def is_waiting(self) -> bool:
        """The device has yet to tell some of the values that are in the mix."""
        return bool(self._unknown)

    def follow(self, device: Device | None) -> None:
        """None once the device has gone."""
        disconnect_all(self._listening)
        had_device, earlier, self._device = self._device is not None, self._device, device
        if device is None:
            self._compared_in, self._welcomed, self._own_moves = None, set(), {}
            self._was_seen_to_leave |= had_device
            self._set_verdict(set(), set())
            self.save()
            return
        if not had_device:
            self._recognise(_generation(device))
            self._save_soon()  # an earlier owner may have failed to
        elif device is not earlier:  # another configuration has values of its own
            self._distrust(device)
        self._listening = [
            device.link.changing.connect(self._note_own),
            device.completed.connect(lambda: self.follow(device)),
            device.rewired.connect(lambda: self._note_seen(self._wiring(device))),
            *(c.changed.connect(partial(self._note_value, c)) for c in device.controls.values()),
        ]

    def compare(self, generation: int) -> None:
        """Once all values have been read. `generation` is the one in which that began."""
        if (device := self._device) and not self._is_restoring:
            self._note_seen(self._present(device))
            self._compared_in = generation
            self._judge(device)

    def note_bus_reset(self) -> None:
        """It has stayed, so an owner that takes over at this moment must not restore it."""
        if self._device and self._welcomed is None:
            self._acquaintance.note(_generation(self._device), agrees=False)

    def offer_again(self) -> None:
        """A mix that is on offer now, or proves to be, counts as that of a device that returned."""
        self._welcomes_any_offer = self._compared_in is None
        if self.offer:
            self.returned.emit()

    def adopt(self, keys: Iterable[Key], intent: Intent) -> None:
        """The user wants these as they are, though nothing may have been sent for them."""
        if intent.in_saved_mix and (device := self._device):
            present = self._present(device)
            self._take({key: present[key] for key in keys if key in present})

    def displaced_by(self, control: Control) -> Setting:
        """What the mix holds for a control that is about to be moved from a power-on value."""
        key = control.key
        now, saved = self._underlying().get(key, control.shown), self.saved.known().get(key)
        is_apart = now is not None and now != saved and not self._is_trusted(key)
        return self._displaced.pop(key, saved if is_apart else None)

    def put_back(self, key: Key, displaced: Setting) -> None:
        """Undo has brought back a power-on value, which is no part of the mix."""
        self._take({key: displaced})
        self._set_verdict(self._differing | {key}, self._unknown)

    def affirm(self, key: Key, value: Setting) -> None:
        """Like `adopt`, for one control. It is quick enough for a drag."""
        control = self._device.controls.get(key.id) if self._device else None
        if control and control.shown != value:  # its move is about to begin
            self._displaced[key] = self.displaced_by(control)
        self._take({key: self._underlying().get(key, value)})

    @contextmanager
    def restoring(self) -> Iterator[None]:
        """Nothing that the device reports is saved meanwhile. Afterwards it is compared again."""
        self._is_restoring = True
        try:
            yield
        finally:
            self._is_restoring = False
            if (device := self._device) and not device.link.queue.ended:
                self._compared_in = _generation(device)
                self._judge(device, is_restored=True)

    def keep_present(self) -> None:
        """The user wants the mix that the device has now."""
        if device := self._device:
            self._compared_in = _generation(device)
            self._take(self._without_fixed(device, self._present(device)))
            self._judge(device)
            self.save()

    def save(self) -> None:
        for timer in filter(None, (self._timer, self._retry)):
            timer.cancel()
        self._timer = self._retry = None
        self.saved.save()
        if self.saved.has_failed:
            self._retry = asyncio.get_running_loop().call_later(RETRY_DELAY, self.save)

    def close(self) -> None:
        if self._retry:
            self._retry.cancel()

    # Comparing

    def _recognise(self, generation: int) -> None:
        """An earlier owner may have compared it since the last bus reset."""
        if (agreed := self._acquaintance.agreed_in(generation)) is not None:
            self._compared_in = generation if agreed else None
            self._welcomed = set() if self._welcomes_any_offer and not agreed else None

    def _distrust(self, device: Device) -> None:
        self._compared_in = None
        self._acquaintance.note(_generation(device), agrees=False)

    def _judge(self, device: Device, is_restored: bool = False) -> None:
        saved, present = self.saved.read(), self._present(device)
        controls = {key: device.controls.get(key.id) for key in saved if key.part is Part.CONTROL}
        write_only = {key for key, c in controls.items() if c and not c.description.readable}
        found = differences(device, saved, present, is_lenient=True)
        unknown = {
            key
            for key, control in ({} if found.is_partial else controls).items()
            if (control.readable and control.value is None if control else device.was_refusing)
        }
        self._set_verdict(found.changes.keys() - write_only - unknown, unknown)
        agrees = not (self._differing or unknown)
        if self._compared_in is not None and not unknown:
            self._acquaintance.note(self._compared_in, agrees)
        if agrees:
            self._note_seen({key: present[key] for key in present if key not in saved})
            self.saved.vouch()
        self._welcome(
            self._differing | (write_only if self._was_seen_to_leave else set()), is_restored
        )

    def _welcome(self, due: set[Key], is_restored: bool) -> None:
        """Settings that it tells only later get a welcome of their own."""
        if self._welcomed is not None:
            is_due = bool(due - self._welcomed) and not is_restored
            self._welcomed = (self._welcomed | due) - self._unknown if self._unknown else None
            if is_due:
                self.returned.emit()

    def _set_verdict(self, differing: set[Key], unknown: set[Key]) -> None:
        offer, self._differing, self._unknown = self.offer, differing, unknown
        if offer != self.offer:
            self.changed.emit()

    def _is_trusted(self, key: Key) -> bool:
        is_current = self._device is not None and self._compared_in == _generation(self._device)
        if not is_current or self._is_restoring or key in self._differing or key in self._unknown:
            return False
        return key in self.saved.known() or not (self._differing or self._unknown)

    # Noting

    def _note_own(self, key: Key, intent: Intent) -> None:
        if not (intent.in_saved_mix and (device := self._device)):
            return
        if key.part is not Part.CONTROL:
            self.adopt([key], intent)
        elif control := device.controls.get(key.id):
            move = _OwnMove(_generation(device), self.saved.known().get(key))
            self._own_moves.setdefault(control, move)
            self._displaced.pop(key, None)
            # This comes before the move is sent, and after dim has noted what lies beneath it.
            asyncio.get_running_loop().call_soon(self._note_asked, control)

    def _note_asked(self, control: Control) -> None:
        # Until a new configuration is confirmed, the mix stays that of the old one.
        if control.target is not None and control.kind is not CONFIGURATION:
            self.affirm(control.key, control.target)

    def _note_value(self, control: Control) -> None:
        if control.target is not None or not is_settable(control) or not (device := self._device):
            return
        key, move = control.key, self._own_moves.pop(control, None)
        value = None if control.value is None else self._underlying().get(key, control.value)
        if move and control.move_has_failed:
            self._take_back(control, move)
        elif move and value is not None and move.generation == _generation(device):
            self._take({key: value})
        elif value is not None and (key in self._unknown or key in self._differing):
            self._save_soon()  # which compares it again
        elif value is not None and not move:
            self._note_seen({key: value})

    def _take_back(self, control: Control, move: _OwnMove) -> None:
        """Of a level that was asked for in vain and the one before it, the mix keeps the lower."""
        asked, earlier = self.saved.known().get(control.key), move.earlier
        if (
            isinstance(asked, int | float)
            and isinstance(earlier, int | float)
            and turn_of(control, earlier, asked) not in (Turn.LOWER, Turn.MUTE)
        ):
            self._take({control.key: earlier})
        # Whatever the device has instead may be a default, so it is compared again.
        self._set_verdict(self._differing, self._unknown | {control.key})
        self._save_soon()

    def _note_seen(self, settings: Settings) -> None:
        if device := self._device:
            moving = {control.key for control in self._own_moves}
            trusted = {k: v for k, v in settings.items() if self._is_trusted(k) and k not in moving}
            self._take(self._without_fixed(device, trusted))

    def _take(self, news: Settings) -> None:
        if not (news and (device := self._device)):
            return
        saved = self.saved.known()
        # An identifier means another control in each configuration, so two are never mixed.
        for control in device.configuration_controls:
            if control.value is None:
                return
            if saved.get(control.key, control.value) != control.value:
                if control.key not in news:  # it has restarted in another, which the mix leaves
                    self.saved.shelve(control.key, control.value, news)
                    self._save_soon()  # which keeps trying if that has failed
                    return
                self.saved.change_configuration(control.key, control.value)
                self._set_verdict(set(), set())
                self._distrust(device)
            news = {control.key: control.value, **({} if device.is_outdated else news)}
        self.saved.note(news)
        self._set_verdict(self._differing - news.keys(), self._unknown - news.keys())
        if self.saved.is_unsaved:
            self._save_soon()

    def _save_soon(self) -> None:
        def save_and_compare() -> None:
            self.save()
            device = self._device
            is_current = device is not None and self._compared_in == _generation(device)
            is_in_doubt = self._differing or self._unknown
            if device and is_current and is_in_doubt and not self._is_restoring:
                self._judge(device)

        if self._timer is None:
            self._timer = asyncio.get_running_loop().call_later(SAVE_DELAY, save_and_compare)

    def _present(self, device: Device) -> Settings:
        moving = {c.key: c.target for c in self._own_moves if c.target is not None}
        return control_settings(device) | moving | self._wiring(device) | self._underlying()

    def _wiring(self, device: Device) -> Settings:
        """Without the patches to other devices, which end with the program that made them."""
        settings = wiring_settings(device)
        for socket in device.patches.inputs:
            input = device.stream_of(socket)
            if socket.fixed or (input is not None and device.streams.ours.count((False, input))):
                del settings[Key(Part.PATCH, socket.id)]
        return settings

    def _without_fixed(self, device: Device, settings: Settings) -> Settings:
        if not any(key.part is Part.ROUTE for key in settings):
            return settings
        fixed = fixed_routes(device) - self.saved.known().keys()
        return {key: value for key, value in settings.items() if key not in fixed}


def _generation(device: Device) -> int:
    return device.node.isochronous.generation
