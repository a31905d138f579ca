"""One Mackie Control surface. It reports gestures, and we set every lamp, motor and letter."""

import asyncio
from collections.abc import Callable, Iterator
from functools import partial

from firedesk.console.addresses import Addresses, ShownAddress
from firedesk.console.console import Console
from firedesk.console.desk_controls import DeskControl
from firedesk.console.pickup import NEAR, Pickup
from firedesk.device.controls.control import Control
from firedesk.events import disconnect_all
from firedesk.remote.midi import mackie_wire as wire
from firedesk.remote.midi.hands import Hands
from firedesk.remote.midi.mackie_bank import Bank, SurfaceStrip, find
from firedesk.remote.midi.messages import (
    CONTROL_CHANGE,
    NOTE_OFF,
    NOTE_ON,
    PITCH_BEND,
    pitch_bend,
    wide,
)
from firedesk.remote.scene_keys import recall_for_a_surface
from firedesk.studio.remote_desk import REST, RemoteDesk
from firedesk.studio.unit import StudioUnit
from firedesk.wire.coding import Value

#: The keys from Marker to Click, and the first foot switch.
_ROOM_KEYS = {
    0x54: "dim",
    0x55: "mute",
    0x56: "mono",
    0x57: "speaker-b",
    0x58: "cue",
    0x59: "talkback",
    0x66: "talkback",
}
_COLOURS = {
    "red": 1,
    "green": 2,
    "yellow": 3,
    "orange": 3,
    "blue": 4,
    "violet": 5,
    "pink": 5,
    "teal": 6,
}
_COLOURS |= {"Inputs": 6, "Playback": 2, "Outputs": 3}
_WHITE = 7
#: Seconds. A surface lets its meters fall by itself, so a steady level is repeated.
_METER_PERIOD = 0.1


class _Fader:
    def __init__(self) -> None:
        self.pickup = Pickup()
        #: The address that a hand has taken hold of. It is "" if the hand must let go first.
        self.held: str | None = None
        self.is_placed = False
        #: Where its motor or a hand has last put it, from 0 to 1.
        self.stands_at = 0.0
        #: It was at its level when it was touched, so it has nothing to pick up.
        self.has_level = False
        self.moved_at = float("-inf")
        #: Where the hand has left it, and the value that this stands for.
        self.left_at: tuple[int, Value] | None = None


class MackieSurface:
    """This works a device from a surface. `draw` sends what differs from the surface's state."""

    def __init__(
        self, hands: Hands, send: Callable[[bytes], object], guid: str, bank: Bank, place: int
    ) -> None:
        self._hands, self._send, self._guid, self._bank, self._place = (
            hands,
            send,
            guid,
            bank,
            place,
        )
        self._id = wire.CONTROL
        self._faders = [_Fader() for _ in range(wire.STRIPS + 1)]
        self._sent: dict[object, bytes] = {}
        self._channels: list[SurfaceStrip] = []
        self._room: dict[str, DeskControl | None] = {}
        self._unit: StudioUnit | None = None
        self._console: Console | None = None
        self._laid_out_for: object = None
        self._following: list[Callable[[], object]] = []
        self._metered_at = float("-inf")
        for id in wire.IDS:
            send(wire.sysex(id, wire.QUERY))

    def take(self, message: bytes) -> None:
        self._lay_out()
        status = message[0]
        if found := wire.parse_sysex(message):
            self._greet(*found)
        elif not (self._unit and self._console):
            self._hands.complain("its device is not open")
        elif PITCH_BEND <= status <= PITCH_BEND + wire.MASTER:
            self._move(self._unit, status - PITCH_BEND, wide(message))
        elif status in (NOTE_ON, NOTE_OFF):
            self._press(self._unit, self._console, message[1], status == NOTE_ON and message[2] > 0)
        elif status == CONTROL_CHANGE and (own := self._channel(message[1] - wire.POT)) and own.pan:
            self._hands.turn(self._unit, _shown(own.pan), wire.ticks(message[2]))

    def draw(self) -> None:
        self._lay_out()
        for key, message in self._picture():
            if self._sent.get(key) != message:
                self._sent[key] = message
                self._send(message)
        if (now := asyncio.get_running_loop().time()) - self._metered_at >= _METER_PERIOD:
            self._metered_at = now
            self._send_meters(now)

    def close(self, is_there: bool) -> None:
        """One that has gone leaves each level where it is."""
        self._let_go()
        disconnect_all(self._following)
        self._channels, self._room, self._console = [], {}, None
        self._faders = [_Fader() for _ in self._faders]
        for key, message in self._picture() if is_there else ():
            if self._sent.get(key) != message:
                self._send(message)

    # From the surface

    def _greet(self, id: int, command: int, data: bytes) -> None:
        if command == wire.HERE_I_AM and id in wire.LOGIC_IDS and len(data) == 11:
            self._send(wire.sysex(id, wire.REPLY, data[:7] + wire.response_to(data[7:])))
        if command in (wire.HERE_I_AM, wire.ACCEPTED, wire.COMPACT_IS_HERE):  # it has restarted
            self._let_go()
            self._hands.talkback.end()
            self._id, self._sent, self._faders = id, {}, [_Fader() for _ in self._faders]

    def _move(self, unit: StudioUnit, number: int, value: int) -> None:
        fader, found, position = (
            self._faders[number],
            self._on_fader(number),
            value / wire.FADER_TOP,
        )
        fader.moved_at = asyncio.get_running_loop().time()
        fader.stands_at = position
        self._sent.pop(("fader", number), None)  # whatever comes of it, the motor is told again
        if found is None or fader.held == "":
            return
        desk, address = self._hands.studio.desk(unit), _shown(found)
        is_touched = bool(fader.held)

        async def slide() -> None:
            await desk.slide(
                address, position, None if is_touched and fader.has_level else fader.pickup
            )

        fader.left_at = value, found.value_at(position)
        self._hands.do(slide, (number, address))

    def _press(self, unit: StudioUnit, console: Console, note: int, is_down: bool) -> None:
        desk, bank, do = self._hands.studio.desk(unit), self._bank, self._hands.do
        row, channel = note & ~7, self._channel(note & 7)
        if wire.TOUCH <= note <= wire.TOUCH + wire.MASTER:
            self._touch(desk, note - wire.TOUCH, is_down)
        elif _ROOM_KEYS.get(note) == "talkback":
            self._hands.talkback.press(unit, is_down)
        elif not is_down:
            return
        elif note in _ROOM_KEYS:
            do(partial(desk.move, f"monitor/{_ROOM_KEYS[note]}", "toggle"))
        elif row in (wire.SOLO, wire.MUTE) and channel:
            if switch := channel.solo if row == wire.SOLO else channel.mute:
                # It goes by the lamp, since a press on a dark mute button must always mute.
                do(partial(desk.move, _shown(switch), not switch.value))
        elif row == wire.POT_PUSH and channel and channel.pan:
            do(partial(desk.move, _shown(channel.pan), "C"))
        elif row == wire.SELECT and channel:
            bank.select(console, channel.strip)
        elif wire.BANK_LEFT <= note <= wire.CHANNEL_RIGHT:
            bank.shift(console, 1 if note & 1 else -1, by_bank=note <= wire.BANK_RIGHT)
        elif note == wire.SEND:
            bank.next_mix(console)
        elif note == wire.TRACK:
            bank.mix = ""
        elif note == wire.CLEAR_SOLO:
            console.switch_solo(None, False)
        elif wire.FUNCTION <= note < wire.FUNCTION + 8:
            do(partial(self._recall, unit, note - wire.FUNCTION + 1))

    async def _recall(self, unit: StudioUnit, key: int) -> None:
        studio = self._hands.studio
        studio.in_the_background(recall_for_a_surface(studio, key, unit, studio.options.now.fade))

    def _touch(self, desk: RemoteDesk, number: int, is_down: bool) -> None:
        fader, found = self._faders[number], self._on_fader(number)
        earlier, fader.held = fader.held, None
        if earlier:
            self._hands.do(partial(_at_once, desk.release, earlier), ("release", earlier), True)
            fader.moved_at = float("-inf")
        if is_down:
            # Its motor may not have been told yet where this strip's level is.
            is_placed = fader.is_placed
            fader.held = _shown(found) if found and is_placed and earlier != "" else ""
            if fader.held:
                self._hands.do(
                    partial(_grip, desk, fader, fader.held, fader.stands_at), ("touch", fader.held)
                )
        else:
            self._sent.pop(("fader", number), None)

    def _let_go(self) -> None:
        for fader in self._faders:
            if fader.held and self._unit:
                self._hands.studio.desk(self._unit).release(fader.held)
            fader.held = fader.held and ""
            fader.pickup, fader.left_at = Pickup(), None

    # To the surface

    def _lay_out(self) -> None:
        unit, bank = self._hands.unit(self._guid), self._bank
        console = unit.console if unit else None
        room = console and (console.room.functions, console.preferences.revision)
        if (wanted := (unit, console, bank.first, bank.mix, room)) == self._laid_out_for:
            return
        earlier = [self._address_on(number) for number in range(len(self._faders))]
        disconnect_all(self._following)
        self._laid_out_for, self._console = wanted, console
        self._channels = list(bank.channels(console, self._place)) if console else []
        words = ("level", *_ROOM_KEYS.values()) if console else ()
        addresses = Addresses(console) if console else None
        self._room = {word: find(addresses, f"monitor/{word}") for word in words if addresses}
        for number, address in enumerate(earlier):
            if address != self._address_on(number):
                self._forget(number)
        if unit:
            self._following = [unit.watch(self._watched), unit.meter_sources.meters.look()]
            if not unit.failure:
                unit.start()
        self._unit = unit

    def _forget(self, number: int) -> None:
        """Another strip is under that fader now, so a hand still on it must let go first."""
        fader, self._faders[number] = self._faders[number], _Fader()
        self._sent.pop(("fader", number), None)
        self._faders[number].held = fader.held and ""
        if fader.held and self._unit:
            release = partial(_at_once, self._hands.studio.desk(self._unit).release, fader.held)
            self._hands.do(release, ("release", fader.held), True)

    def _picture(self) -> Iterator[tuple[object, bytes]]:
        """The faders come first, because a cable takes 40 ms over a whole display."""
        now, console, bank = asyncio.get_running_loop().time(), self._console, self._bank
        for number, fader in enumerate(self._faders):
            found = self._on_fader(number)
            is_busy = found and (
                self._hands.is_busy_with((number, found.numbered_address))
                or (found.is_moving and fader.left_at)
            )
            if fader.held is None and now - fader.moved_at > REST and not is_busy:
                # Until the range has been read, the same position would mean another level.
                is_known = found and all(c.range is not None for c in found.parameter.controls)
                fader.is_placed = bool(is_known)
                position = _motor_position(found, fader) if is_known else 0
                fader.stands_at = position / wire.FADER_TOP
                yield ("fader", number), pitch_bend(number, position)
        for number in range(wire.STRIPS):
            own = self._channel(number)
            lit = {wire.SOLO: own and own.solo, wire.MUTE: own and own.mute}
            for row, switch in lit.items():
                yield row + number, wire.lamp(row + number, bool(switch and switch.value))
            yield (
                (note := wire.SELECT + number),
                wire.lamp(note, bool(own and own.strip.id == bank.selected)),
            )
            yield ("ring", number), wire.ring(number, own.pan.position if own and own.pan else None)
            level = own.fader.parameter.scale.text(own.fader.value) if own and own.fader else ""
            for row, words in enumerate((own.name if own else "", level)):
                yield ("text", number, row), wire.text(self._id, number, row, words)
        mix = bank.mix_of(console) if console else None
        lamps = {
            n: bool((s := self._room.get(word)) and s.value)
            for n, word in _ROOM_KEYS.items()
            if n < 0x60
        }
        lamps |= {wire.TRACK: bool(console and not mix), wire.SEND: bool(mix)}
        lamps[wire.SOLO_LAMP] = bool(console and console.solo.soloed)
        yield from ((note, wire.lamp(note, is_lit)) for note, is_lit in lamps.items())
        letters = str(console.mixes.index(mix) + 1) if console and mix else "--" if console else ""
        yield from ((("digit", n), each) for n, each in enumerate(wire.assignment(letters)))
        codes = [_COLOURS.get(channel.colour, _WHITE) for channel in self._channels]
        yield "colours", wire.colours(self._id, codes + [0] * (wire.STRIPS - len(codes)))

    def _send_meters(self, now: float) -> None:
        for number in range(wire.STRIPS) if self._console else ():
            own = self._channel(number)
            meters = (
                list(map(self._console.meters.at, own.strip.points))
                if own and self._console
                else []
            )
            peaks = [peak for meter in meters if (peak := meter.peak(now)) is not None]
            if peaks and (level := wire.meter(number, max(peaks)))[1] & 0x0F:
                self._send(level)
            mark = wire.clip_mark(number, any(meter.has_clipped for meter in meters))
            if self._sent.get(("clip", number)) != mark:
                self._sent["clip", number] = mark
                self._send(mark)

    def _watched(self) -> Iterator[Control]:
        own = (each for c in self._channels for each in (c.fader, c.pan, c.mute))
        for found in filter(None, (*own, self._room.get("level"))):
            yield from found.parameter.controls

    def _channel(self, number: int) -> SurfaceStrip | None:
        return self._channels[number] if 0 <= number < len(self._channels) else None

    def _on_fader(self, number: int) -> DeskControl | None:
        if number == wire.MASTER:
            return self._room.get("level")
        return own.fader if (own := self._channel(number)) else None

    def _address_on(self, number: int) -> object:
        found = self._on_fader(number)
        return found and (found.numbered_address, found.parameter.controls)


def _shown(found: DeskControl) -> ShownAddress:
    return ShownAddress(found.numbered_address)


def _motor_position(found: DeskControl | None, fader: _Fader) -> int:
    """A fader stays exactly where it was let go, if the device has taken that move."""
    if found is None or found.position is None:
        return 0
    if fader.left_at and found.parameter.scale.is_same(found.value or 0, fader.left_at[1]):
        return fader.left_at[0]
    return round(found.position * wire.FADER_TOP)


async def _grip(desk: RemoteDesk, fader: _Fader, address: str, motor: float) -> None:
    """The unit's own knob may have lowered the level since the motor was told."""
    fader.has_level = False
    await desk.grip(address)
    level = desk.find(address).position
    fader.has_level = level is not None and motor - level <= NEAR


async def _at_once(act: Callable[[str], object], address: str) -> None:
    act(address)
