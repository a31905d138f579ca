"""The addresses of a desk, such as strip/Vocal/fader. docs/command-line.md lists them."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Generic, TypeVar

from firedesk.console.console import Console
from firedesk.console.control_room.plans import Function
from firedesk.console.desk_controls import ROOM_LATCHES, DeskControl, DeskRole, Latch
from firedesk.console.parameter import Parameter, Single
from firedesk.console.paths import Section
from firedesk.console.room_actions import go_to_reference
from firedesk.console.strips import Mix, Strip
from firedesk.device.controls.control import Control
from firedesk.device.intent import Intent
from firedesk.errors import FiredeskError

_STRIP_ROLES = {word: DeskRole(word) for word in ("fader", "mute", "solo", "pan", "trim", "source")}
_MONITOR_ROLES = {"level": DeskRole.MONITOR_LEVEL, "dim": DeskRole.DIM, "mute": DeskRole.MUTE_ALL}
_MONITOR_ROLES |= {role.value: role for role in ROOM_LATCHES}
REFERENCE, CLEAR_SOLO = "monitor/reference", "monitor/clear-solo"
_TRIGGERS = [address.removeprefix("monitor/") for address in (REFERENCE, CLEAR_SOLO)]
_INTO_A_MIX = (DeskRole.SEND, DeskRole.SEND_PAN, DeskRole.SEND_MUTE)
_LONGEST_ADDRESS = 500
_Item = TypeVar("_Item", Strip, Mix)


class UnknownAddressError(FiredeskError):
    """This error says that an address reaches nothing, and what may have been meant."""


class ShownAddress(str):
    """This address was taken from the desk that is on show, and not from a file or a user."""


def needs_the_whole_desk(address: str) -> bool:
    """Strips may get other names and numbers while the rest of a new unit is being read."""
    return not isinstance(address, ShownAddress) and address.strip().lower().startswith("strip/")


def is_desk_address(address: str) -> bool:
    return address.strip().lower().startswith(("strip/", "monitor/"))


def in_mixer_order(strips: Sequence[Strip]) -> list[Strip]:
    """The Mixer shows the strips with levels first, and then the menus for routing and clock."""
    return sorted(strips, key=lambda s: 0 if s.has_level else 1 + (s.section is Section.CLOCK))


class _Roll(Generic[_Item]):
    """Some strips or mixes, each known by its name, by its number from 1 and by its identifier."""

    def __init__(self, sort: str, names: dict[_Item, str]) -> None:
        self._sort = sort
        self.names: dict[_Item, str] = names
        self.numbers: dict[_Item, int] = {item: number for number, item in enumerate(names, 1)}
        self._known_as: dict[str, list[_Item]] = {}
        for item, name in names.items():
            for word in {_folded(name), str(self.numbers[item])}:
                self._known_as.setdefault(word, []).append(item)
        for item in names:
            self._known_as.setdefault(_folded(item.id), [item])

    def __contains__(self, word: str) -> bool:
        return bool(_folded(word)) and _folded(word) in self._known_as

    def word_for(self, item: _Item) -> str:
        """Its name or its number, unless that fits another too."""
        words = filter(_folded, (self.names[item], str(self.numbers[item])))
        return next((word for word in words if self._known_as[_folded(word)] == [item]), item.id)

    def find(self, word: str) -> _Item:
        """A guess between two would move the wrong fader, so that is refused."""
        if len(found := self._known_as.get(_folded(word), [])) == 1:
            return found[0]
        if found:
            listed = " and ".join(f"{self.numbers[each]} ({self.names[each]})" for each in found)
            raise UnknownAddressError(f"{word!r} fits the {self._sort} numbers {listed}.")
        by_fold = {_folded(name): name for name in self.names.values()}
        starting = [fold for fold in by_fold if _folded(word) and _folded(word) in fold]
        near = starting[:3] or difflib.get_close_matches(_folded(word), by_fold, 3, cutoff=0.0)
        if word.strip().isdecimal() or not near:
            hint = f"They count from 1 to {len(self.names)}." if near else "There is none at all."
        else:
            hint = f"The nearest: {', '.join(by_fold[fold] for fold in near)}."
        raise UnknownAddressError(f"There is no {self._sort} {word!r}. {hint}")


class Addresses:
    """The addresses find what on one console is meant by a desk address or by an identifier."""

    def __init__(self, console: Console) -> None:
        self._console = console
        names = {strip: console.name_of(strip) for strip in in_mixer_order(console.strips)}
        self._strips = _Roll("strip", names)
        self._mixes = _Roll("mix", {mix: mix.name for mix in console.mixes})

    def find(self, address: str) -> DeskControl:
        address = address.strip()[:_LONGEST_ADDRESS]
        if not is_desk_address(address):
            return _by_identifier(self._control(address.lower()))
        start, _, rest = address.partition("/")
        if start.lower() == "monitor":
            return self._of_monitors(rest.strip().lower())
        name, _, last = rest.rpartition("/")
        if name in self._strips and (role := _STRIP_ROLES.get(last.strip().lower())):
            return self._of_strip(self._strips.find(name), role)
        # A name may hold slashes, so every "/send/" is a place where the strip's may end.
        for role in _INTO_A_MIX:
            folded, word = rest.lower(), f"/{role.value}/"
            if cuts := [at for at in range(len(rest)) if folded.startswith(word, at)]:
                at = next((at for at in reversed(cuts) if rest[:at] in self._strips), cuts[0])
                strip, mix = self._strips.find(rest[:at]), self._mixes.find(rest[at + len(word) :])
                return self._of_strip(strip, role, mix)
        starts = [rest, name, name.rpartition("/")[0]]
        strip = self._strips.find(next((s for s in starts if s in self._strips), name or rest))
        raise UnknownAddressError(f"{address!r} is no address. {self._what_it_has(strip)}")

    def of_the_desk(self) -> Iterator[DeskControl]:
        for word in _MONITOR_ROLES:
            with suppress(UnknownAddressError):
                found = self._of_monitors(word)
                if found.role not in ROOM_LATCHES or not self._console.room.why_not(Function(word)):
                    yield found
        for strip in self._strips.names:
            yield from self._all_of(strip)

    def of(self, strip: Strip) -> str:
        """How the addresses of that strip begin."""
        return f"strip/{self._strips.word_for(strip)}"

    def lasting(self, parameter: Parameter) -> str:
        """The address that moves what a widget's parameter does, whatever the strips are called."""
        own, is_pan = set(parameter.controls), bool(parameter.scale.sides)
        for strip in self._strips.names:
            places = [(role, None) for role in _STRIP_ROLES.values()]
            for role, mix in (
                *places,
                *((role, mix) for mix in strip.sends for role in _INTO_A_MIX),
            ):
                other = self._parameter(strip, role, mix)
                is_linked = self._console.preferences.of_strip(strip.id).linked
                if not (other and other.controls and bool(other.scale.sides) == is_pan):
                    continue
                if own == set(other.controls) or (is_linked and own < set(other.controls)):
                    return f"strip/{strip.id}/{role.value}" + (f"/{mix.id}" if mix else "")
        return parameter.controls[0].id

    def names(self) -> Iterator[tuple[str, str]]:
        """Of the strips and the mixes, each with an address by number."""
        for sort, roll in (("strip", self._strips), ("mix", self._mixes)):
            yield from ((f"{sort}/{n}/name", name) for n, name in enumerate(roll.names.values(), 1))

    def of_the_device(self) -> Iterator[DeskControl]:
        return map(_by_identifier, self._console.device.controls.values())

    def _control(self, id: str) -> Control:
        try:
            return self._console.device.control(id)
        except FiredeskError as error:
            raise UnknownAddressError(self._nearest_on_the_desk(id) or str(error)) from error

    def _nearest_on_the_desk(self, id: str) -> str | None:
        """For a slip in the first word, such as "dim" or "strips/1/fader"."""
        known = {a.lower(): a for e in self.of_the_desk() for a in (e.address, e.numbered_address)}
        meant = id if "/" in id else f"monitor/{id}"
        if near := difflib.get_close_matches(meant, known, 1, cutoff=0.85):
            model = self._console.device.identity.model
            return f"{model} has no control {id!r}. The nearest is {known[near[0]]}."
        return None

    def _all_of(self, strip: Strip) -> list[DeskControl]:
        roles: list[tuple[DeskRole, Mix | None]] = [(role, None) for role in _STRIP_ROLES.values()]
        roles += ((DeskRole.SEND, mix) for mix in strip.sends)
        return [found for role, mix in roles if (found := self._if_it_has(strip, role, mix))]

    def _what_it_has(self, strip: Strip) -> str:
        start = f"{self.of(strip)}/"
        ends = ", ".join(each.address.removeprefix(start) for each in self._all_of(strip))
        return f"{start} takes {ends}." if ends else f"{start} has no address."

    def _of_strip(self, strip: Strip, role: DeskRole, mix: Mix | None = None) -> DeskControl:
        if found := self._if_it_has(strip, role, mix):
            return found
        name = self._strips.names[strip]
        if role is DeskRole.PAN and strip.balance:
            ids = " and ".join(control.id for control in strip.balance)
            raise UnknownAddressError(
                f"{name} has a {strip.balance[0].kind.name} for each side. Use {ids}."
            )
        lack = f"{role.value} to {mix.name}" if mix else role.value
        raise UnknownAddressError(f"{name} has no {lack}. {self._what_it_has(strip)}")

    def _if_it_has(self, strip: Strip, role: DeskRole, mix: Mix | None) -> DeskControl | None:
        if (parameter := self._parameter(strip, role, mix)) is None:
            return None
        strips, mixes = self._strips, self._mixes
        address = f"strip/{strips.word_for(strip)}/{role.value}"
        numbered = f"strip/{strips.numbers[strip]}/{role.value}"
        if mix:
            address, numbered = (
                f"{address}/{mixes.word_for(mix)}",
                f"{numbered}/{mixes.numbers[mix]}",
            )
        return DeskControl(address, numbered, role, parameter)

    def _parameter(self, strip: Strip, role: DeskRole, mix: Mix | None) -> Parameter | None:
        console, name = self._console, f"{self._strips.names[strip]} {role.value}"
        solo = console.solo
        match role:
            case DeskRole.FADER | DeskRole.SEND:
                return console.levels.as_one_fader(name, [strip], mix)
            case DeskRole.MUTE:
                return console.mute(strip)
            case DeskRole.SOLO if strip in solo.strips:
                switch = partial(solo.set, strip)
                return Latch(
                    name, lambda: strip in solo.soloed, switch, solo.changed, solo.controls
                )
            case DeskRole.PAN if len(pans := console.levels.pans(strip)) == 1:
                return pans[0]
            case DeskRole.SEND_PAN if mix in strip.sends:
                return pans[0] if len(pans := console.levels.pans(strip, mix)) == 1 else None
            case DeskRole.SEND_MUTE if mix in strip.sends:
                return console.mute(strip, mix)
            case DeskRole.TRIM:
                return console.levels.trim(strip)
            case DeskRole.SOURCE if strip.sources:
                return console.parameter(strip.sources[0], name)
        return None

    def _of_monitors(self, word: str) -> DeskControl:
        address, monitors = f"monitor/{word}", self._console.monitors
        if word in _TRIGGERS:
            return DeskControl(address, address, DeskRole.TRIGGER, self._trigger(word))
        if not (role := _MONITOR_ROLES.get(word)):
            words = ", ".join([*_MONITOR_ROLES, *_TRIGGERS])
            raise UnknownAddressError(f"{address!r} is no address. monitor/ takes {words}.")
        if role in ROOM_LATCHES:
            return DeskControl(address, address, role, self._room_latch(Function(word)))
        parameter = self._console.levels.as_one_fader(address, self._console.level_strips())
        # One that is on must be there to be switched off, even if its outputs no longer are.
        if monitors.controls or monitors.dimmed or monitors.muted:
            latch = partial(Latch, address, changed=monitors.changed, involved=monitors.controls)
            if role is DeskRole.DIM:
                parameter = latch(lambda: monitors.shows_dimmed, monitors.dim)
            elif role is DeskRole.MUTE_ALL:
                parameter = latch(lambda: monitors.shows_muted, monitors.mute_all)
        if parameter is None:
            model = self._console.device.identity.model
            raise UnknownAddressError(f"{model} has no monitor output with a level to set.")
        return DeskControl(address, address, role, parameter)

    def _trigger(self, word: str) -> Latch:
        console = self._console

        def press(is_on: bool, _: Intent) -> None:
            if is_on and f"monitor/{word}" == REFERENCE:
                console.device.link.start(go_to_reference(console))
            elif is_on:
                console.switch_solo(None, False)

        return Latch(word, lambda: False, press, console.room.changed, ())

    def _room_latch(self, function: Function) -> Latch:
        room = self._console.room

        def is_on() -> bool:
            is_left_open = function is Function.TALKBACK and room.is_talkback_left_open
            return function in room.functions or is_left_open

        return Latch(function.label, is_on, partial(room.switch, function), room.changed, ())


def _by_identifier(control: Control) -> DeskControl:
    return DeskControl(control.id, control.id, DeskRole.CONTROL, Single(control.id, control))


def _folded(name: str) -> str:
    """An underscore counts as a space, because many OSC clients cannot send a space."""
    return " ".join(name.replace("_", " ").casefold().split())
