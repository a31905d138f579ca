"""Any MIDI controller, by the mappings that it has learnt."""

import asyncio
from collections.abc import Callable, Sequence
from functools import partial

from firedesk.console.desk_controls import PANS, DeskControl, DeskRole
from firedesk.console.pickup import Pickup
from firedesk.errors import FiredeskError
from firedesk.events import disconnect_all
from firedesk.remote.midi.hands import Hands
from firedesk.remote.midi.learning import LOW_HALF, encoder_ticks, reading
from firedesk.remote.midi.messages import CONTROL_CHANGE, NOTE_ON, pitch_bend
from firedesk.storage.surfaces import ENCODERS, FADER, TOGGLE, Mapping, MidiControl
from firedesk.studio.remote_desk import REST
from firedesk.studio.unit import StudioUnit

#: Seconds within which what we have sent may come back as an echo.
_ECHO = 0.1


class _Binding:
    def __init__(self, mapping: Mapping) -> None:
        self.mapping, self.pickup = mapping, Pickup()
        self.unit: StudioUnit | None = None
        #: What the address reaches, as last confirmed, and whether the controller has yet to know.
        self.found: DeskControl | None = None
        self.is_due = False
        self.sent: tuple[int, float] = -1, float("-inf")
        self.moved_at = float("-inf")
        self.high_half = 0

    def note(self, found: DeskControl) -> None:
        self.found, self.is_due = found, True


class MappedSurface:
    """This moves what each control is mapped to, and tells the controller of every change."""

    def __init__(
        self, hands: Hands, send: Callable[[bytes], object], mappings: Sequence[Mapping]
    ) -> None:
        self._hands, self._send = hands, send
        self._bindings = {mapping.control: _Binding(mapping) for mapping in mappings}
        self._following: list[Callable[[], object]] = []

    def take(self, message: bytes) -> None:
        if not (read := reading(message)):
            return
        control, value = read
        wide = control._replace(kind="cc14", number=control.number % LOW_HALF)
        if control.kind == "cc" and control.number < 2 * LOW_HALF and wide in self._bindings:
            binding = self._bindings[wide]
            binding.high_half = value if control.number < LOW_HALF else binding.high_half
            self._act(binding, binding.high_half << 7 | (0 if control.number < LOW_HALF else value))
        elif control in self._bindings:
            self._act(self._bindings[control], value)

    def draw(self) -> None:
        now = asyncio.get_running_loop().time()
        for control, binding in self._bindings.items():
            if binding.unit is None and (unit := self._hands.unit(binding.mapping.device)):
                binding.unit = unit
                unit.start()
                desk = self._hands.studio.desk(unit)
                self._following.append(desk.subscribe(binding.mapping.address, binding.note))
            is_resting = binding.mapping.mode != FADER or now - binding.moved_at > REST
            if (
                binding.is_due
                and binding.found
                and is_resting
                and binding.mapping.mode not in ENCODERS
            ):
                binding.is_due, position = False, binding.found.position
                if (
                    position is not None
                    and (value := round(position * control.top)) != binding.sent[0]
                ):
                    binding.sent = value, now
                    for message in _messages(control, value):
                        self._send(message)

    def close(self, is_there: bool) -> None:
        disconnect_all(self._following)

    def _act(self, binding: _Binding, value: int) -> None:
        mapping, hands, now = binding.mapping, self._hands, asyncio.get_running_loop().time()
        coarse = 7 * (mapping.control.kind == "cc14")
        if value >> coarse == binding.sent[0] >> coarse and now - binding.sent[1] < _ECHO:
            return
        try:
            if not (unit := hands.unit(mapping.device)):
                raise FiredeskError("its device is not connected")
            found = (desk := hands.studio.desk(unit)).find(mapping.address)
        except FiredeskError as error:
            hands.complain(
                f"{mapping.control} moves nothing: {str(error).rstrip('.')}. "
                "Learn it again, or remove it under Control surfaces"
            )
            return
        binding.moved_at, binding.is_due, position = now, True, value / mapping.control.top
        # An incoming value counts as sent. A button's lamp still needs to be told.
        binding.sent = (value if mapping.mode == FADER else -1), float("-inf")
        if found.role is DeskRole.TALKBACK:
            self._talk(unit, mapping, value)
        elif mapping.mode in ENCODERS:
            hands.turn(unit, mapping.address, encoder_ticks(mapping.mode, value))
        elif mapping.mode == TOGGLE:
            if position >= 0.5:
                hands.do(partial(desk.move, mapping.address, "toggle"))
        elif found.is_switch:
            hands.do(partial(desk.move, mapping.address, position >= 0.5), mapping)
        else:
            position = (
                0.5 if found.role in PANS and 2 * value == mapping.control.top + 1 else position
            )
            hands.do(partial(desk.slide, mapping.address, position, binding.pickup), mapping)

    def _talk(self, unit: StudioUnit, mapping: Mapping, value: int) -> None:
        keys = self._hands.talkback
        if mapping.mode not in ENCODERS:
            act = keys.press if mapping.mode == TOGGLE else keys.switch
            act(unit, 2 * value >= mapping.control.top)
        elif ticks := encoder_ticks(mapping.mode, value):
            keys.switch(unit, ticks > 0)


def _messages(control: MidiControl, value: int) -> list[bytes]:
    channel, number = control.channel - 1, control.number
    if control.kind == "bend":
        return [pitch_bend(channel, value)]
    if control.kind == "cc14":
        halves = (number, value >> 7), (number + LOW_HALF, value & 0x7F)
        return [bytes([CONTROL_CHANGE | channel, *half]) for half in halves]
    return [
        bytes([(NOTE_ON if control.kind == "note" else CONTROL_CHANGE) | channel, number, value])
    ]
