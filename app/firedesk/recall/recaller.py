"""Brings settings back to devices: for a scene, for a restore, and for undo."""

import time
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import partial

from firedesk.console.console import Console
from firedesk.console.scale import scale_of
from firedesk.device.controls.control import Control
from firedesk.device.controls.order import OrderedChange, Turn, turn_of
from firedesk.device.device import Device
from firedesk.device.intent import Intent
from firedesk.device.settings import Key, Part, RemoteOutput, Setting, Settings
from firedesk.device.snapshot import route_ends
from firedesk.errors import FiredeskError
from firedesk.patchbay.units.jacks import UnitJack, music_jack, refusal
from firedesk.patchbay.units.wiring import UnitWiring
from firedesk.recall.differences import BadSettingError, differences
from firedesk.recall.ducking import ducks
from firedesk.recall.history import History, Targets
from firedesk.recall.plan import (
    DELIBERATE,
    DevicePlan,
    RecallPlan,
    hazards_in,
    kept_from_recall,
    present_settings,
)
from firedesk.recall.turns import RecallTurns
from firedesk.recall.unit import Recallable
from firedesk.wire.coding import Value
from firedesk.wire.controls import CLOCK_RATE, CONFIGURATION
from firedesk.wire.music_commands import Place


@dataclass(frozen=True)
class RecallOptions:
    """These options say how settings are to be brought back."""

    with_clock: bool = False
    fade: float = 0.0
    #: It may switch on phantom power and the like. None leaves that to each device's preferences.
    with_phantom: bool | None = None
    #: The device may have restarted, so nothing that was last sent to it is taken on trust.
    is_restore: bool = False
    #: It is a scene: safe strips stay, and a bad value is an error.
    is_scene: bool = False
    #: A mute that differs only because of a solo is left as it is.
    leaves_solo: bool = False
    #: If there is a reason here, it changes only what makes the device quieter.
    only_lowers: str = ""
    #: Phantom power and the like stay as they are, on or off.
    spares_hazards: bool = False
    is_stopped: Callable[[], bool] = bool
    asked_at: float = 0.0


_QUIETER = (Turn.LOWER, Turn.MUTE)
_BESIDE_DIM = "dim or mute-all is on, and does not reach it"
_WOULD_END_DIM = "dim or mute-all is on, and it could end that"
#: For going back to how things were.
EXACTLY = RecallOptions(with_clock=True, with_phantom=False)


@dataclass
class CutShortError(FiredeskError):
    """This error says that a recall has stopped halfway, and how far it had come."""

    cause: FiredeskError
    #: By GUID: what has been applied, and all that was to change, as it was before.
    applied: dict[str, list[Key]] = field(default_factory=dict)
    before: Targets = field(default_factory=dict)

    def __str__(self) -> str:
        counts = (sum(map(len, each.values())) for each in (self.applied, self.before))
        return "{}. {} of {} changes were applied".format(str(self.cause).rstrip("."), *counts)


class Recaller:
    """The recaller works out what differs from some settings, and sends that in the safe order."""

    def __init__(self, units: Sequence[Recallable], wiring: UnitWiring, history: History) -> None:
        self.turns = RecallTurns()
        self._units, self._wiring, self._history = units, wiring, history

    def unit(self, guid: str) -> Recallable:
        found = [unit for unit in self._units if unit.identity.guid == guid]
        if not (present := [unit for unit in found if unit.present]):
            raise FiredeskError(f"{found[0].identity.model if found else guid} is not connected.")
        return present[0]

    def plan(self, consoles: dict[Console, Settings], options: RecallOptions) -> RecallPlan:
        """By the values as they were last read. Raises BadSettingError."""
        plan = RecallPlan(self._wiring)
        here = {device.identity.guid: device for device in self._wiring.devices()}
        for console, wanted in consoles.items():
            kept = kept_from_recall(console) if options.is_scene else {}
            if options.only_lowers:
                kept |= _all_but_lowering(console, wanted, options.only_lowers)
            is_allowed = options.with_phantom
            if not (console.preferences.recall_phantom if is_allowed is None else is_allowed):
                kept = hazards_in(console, wanted) | kept
            if options.spares_hazards:
                hazards = (c for c in console.device.controls.values() if c.is_a_hazard)
                kept |= {c.key: "a surface does not reach it" for c in hazards if c.key in wanted}
            if console.monitors.dimmed or console.monitors.muted:
                kept |= _all_but_lowering(console, _superseded(console, wanted), _BESIDE_DIM)
                kept |= {control.key: _WOULD_END_DIM for control in console.monitors.governors}
            for key, value in wanted.items():
                if isinstance(value, RemoteOutput) and (
                    why := _obstacle(here, console, key, value, options)
                ):
                    kept[key] = why
            if options.is_scene:  # a scene ends solo, on safe strips too
                unsoloed = console.under_solo()
                safe = {key: unsoloed[key] for key in unsoloed if kept.pop(key, None)}
                wanted = unsoloed | wanted | safe
            present = present_settings(console, self._wiring)
            present |= console.under_solo() if options.leaves_solo else {}
            found = differences(
                console.device, wanted, present, options.with_clock, kept, not options.is_scene
            )
            plan.devices.append(DevicePlan(console, present, found))
        return plan

    async def plan_afresh(
        self, targets: Targets, options: RecallOptions, to_change: bool = True
    ) -> RecallPlan:
        consoles = {}
        for guid, wanted in targets.items():
            consoles[console := await self.unit(guid).open_console(to_change=to_change)] = wanted
            device = console.device
            console.preferences.reload()  # the user may have made a strip safe in the file
            await device.settle()
            controls = [device.controls[key.id] for key in wanted if key.id in device.controls]
            await device.read(
                [*controls, *console.solo.controls] if console.solo.soloed else controls
            )
            await device.read_ranges(controls)
            for control in (c for c in controls if str(wanted[c.key]).lower() == "default"):
                await control.read_default()
            if any(key.part is Part.PATCH for key in wanted):
                await device.patches.read()
            if any(key.part is Part.ROUTE for key in wanted):
                await device.routes.read_again(only_changeable=True)
            device.check_connected()
            talkers = {value.guid for value in wanted.values() if isinstance(value, RemoteOutput)}
            for unit in self._units:
                if unit.identity.guid in talkers and unit.present:
                    await unit.open_console()
        return self.plan(consoles, options)

    async def run(
        self, targets: Targets, options: RecallOptions, intent: Intent
    ) -> list[RecallPlan]:
        """The plans that it carried out. Raises CutShortError once anything may have changed."""
        options = replace(options, asked_at=time.monotonic())
        plans = [await self.plan_afresh(targets, options)]
        progress = CutShortError(FiredeskError())
        with ExitStack() as meanwhile:
            for guid in () if intent.in_saved_mix else targets:
                meanwhile.enter_context(self.unit(guid).autosave.restoring())
            is_done = False
            try:
                # A configuration brings other controls, and a rate other plugs.
                for kind in (CONFIGURATION, CLOCK_RATE):
                    if await self._lay_ground(plans[-1], kind, progress, intent):
                        plans.append(await self.plan_afresh(targets, options))
                        # Nobody would hear a fade while the monitors are silenced.
                        options = replace(options, fade=0) if kind is CONFIGURATION else options
                if await self._reshape(plans[-1], targets, progress, intent):
                    plans.append(await self.plan_afresh(targets, options))
                await self._carry_out(plans[-1], options, progress, intent, meanwhile)
                is_done = True
            except FiredeskError as error:
                progress.cause = error
                raise progress from error
            finally:
                for each in plans[-1].devices:
                    each.console.room.refresh()
                    each.console.monitors.return_silence(is_safe=is_done)
        for each in plans[-1].devices:
            await each.console.device.settle()
            left_out = each.differences.skipped if options.is_restore else {}
            for control in each.console.device.write_only_controls:
                if left_out.get(control.key) == DELIBERATE:  # it may have lost its power since
                    control.report(None)
        for (guid, wanted), each in zip(targets.items(), plans[-1].devices, strict=True):
            self.unit(guid).autosave.adopt(wanted.keys() - each.differences.skipped.keys(), intent)
        return plans

    async def _lay_ground(
        self, plan: RecallPlan, kind: object, progress: CutShortError, intent: Intent
    ) -> bool:
        moves = [(e, c, v) for e in plan.devices for c, v in _moves(e).items() if c.kind is kind]
        for each, control, value in moves:
            device, key = each.console.device, control.key
            progress.before.setdefault(device.identity.guid, {})[key] = control.value
            if kind is CONFIGURATION:  # the new one has levels of its own
                each.console.room.switch_all_off()
                await each.console.device.read_afresh(each.console.monitors.controls)
                each.console.monitors.borrow_silence()
                await device.settle()
            await control.set(value, intent)
            progress.applied.setdefault(device.identity.guid, []).append(key)
            if kind is CLOCK_RATE:
                await device.complete(again=True)
        return bool(moves)

    async def _reshape(
        self, plan: RecallPlan, targets: Targets, progress: CutShortError, intent: Intent
    ) -> bool:
        """Switches a socket or a mixer's layout, once all that it will pass has been lowered."""
        has_reshaped = False
        for each, (guid, wanted) in zip(plan.devices, targets.items(), strict=True):
            moves, console = _moves(each), each.console
            if not (shaping := {c: value for c, value in moves.items() if c.traits.shapes}):
                continue
            now = {control: console.beneath(control) for control in moves}
            first = {c: v for c, v in moves.items() if turn_of(c, now[c], v) in _QUIETER}
            for id in (id for control in shaping for id in control.traits.shapes):
                if (other := each.console.device.controls.get(id)) and other.key in wanted:
                    first |= {other: scale_of(other).low} if other.is_level else {}
            before = progress.before.setdefault(guid, {})
            before |= {c.key: each.present.get(c.key) for c in (*first, *shaping)}
            await OrderedChange(first, partial(console.room.set_under, intent=intent)).run()
            for control, value in shaping.items():
                await control.set(value, intent)
                _tick(progress, each, control.key)
            has_reshaped = True
        return has_reshaped

    async def _carry_out(
        self,
        plan: RecallPlan,
        options: RecallOptions,
        progress: CutShortError,
        intent: Intent,
        meanwhile: ExitStack,
    ) -> None:
        owners = {c: each for each in plan.devices for c in _moves(each)}
        quiet: dict[Control, Value] = {}
        for each in plan.devices:
            console, ducked = (
                each.console,
                await ducks(each.console.device, _switches(each), _moved_blind(each, options)),
            )
            keys = [*each.differences.changes, *(c.key for c in ducked)]
            before = progress.before.setdefault(console.device.identity.guid, {})
            before |= {k: each.present[k] for k in keys if k in each.present and k not in before}
            quiet |= ducked
            owners |= dict.fromkeys(ducked, each)
            if options.is_scene:
                # The mutes go straight to the scene's, and undo takes them straight back.
                before |= (unsoloed := console.under_solo())
                meanwhile.enter_context(console.solo.ending(_moves(each), intent))
                for key, muted in unsoloed.items():
                    self._history.note(console.device.identity.guid, key, not muted, intent)
        change = OrderedChange(
            {control: value for each in plan.devices for control, value in _moves(each).items()},
            lambda c, value: owners[c].console.room.set_under(c, value, intent),
            partial(self._rewire, plan, progress, intent),
            options.fade,
            quiet,
            lambda c: owners[c].console.beneath(c),
            options.is_stopped,
            options.asked_at,
        )
        try:
            await change.run()
        finally:
            for control in dict.fromkeys(change.done):
                _tick(progress, owners[control], control.key)
        for each in plan.devices:
            self._rename(each, intent)

    async def _rewire(self, plan: RecallPlan, progress: CutShortError, intent: Intent) -> None:
        wiring, pairs, remote_keys = self._wiring, [], []
        plugs: dict[UnitJack, int] = {}
        here = {device.identity.guid: device for device in wiring.devices()}
        for each in plan.devices:
            device, changes = each.console.device, each.differences.changes
            patches = {key: value for key, value in changes.items() if key.part is Part.PATCH}
            local = {k.id: v for k, v in patches.items() if v is None or isinstance(v, Place)}
            for id in [id for id in local if device.patches.sockets[id].fixed]:
                await wiring.unplug([music_jack(device, id, False)], intent)
            if local:
                await wiring.apply(device, local, intent)
            for key, value in changes.items():
                if key.part is Part.ROUTE:
                    source = device.routes.origins.get(str(value))
                    await wiring.reroute(device, route_ends(device)[key.id], source, intent)
                if isinstance(value, RemoteOutput):
                    output = music_jack(here[value.guid], value.output, True)
                    pairs.append((output, music_jack(device, key.id, False)))
                    plugs |= {} if value.plug is None else {pairs[-1][1]: value.plug}
                    remote_keys.append((each, key))
                elif key.part in (Part.PATCH, Part.ROUTE):
                    _tick(progress, each, key)
        if pairs:
            await wiring.connect(pairs, intent, plugs)
        for each, key in remote_keys:
            _tick(progress, each, key)

    def _rename(self, each: DevicePlan, intent: Intent) -> None:
        guid, strips = each.console.device.identity.guid, dict[str, dict[str, str | bool]]()
        for key, value in each.differences.changes.items():
            if key.part in (Part.NAME, Part.LINK) and isinstance(value, str | bool):
                self._history.note(guid, key, each.present[key], intent)
                strips.setdefault(key.id, {})[key.part.value] = value
        if strips:
            each.console.preferences.set_strips(strips)


def _obstacle(
    devices: dict[str, Device],
    console: Console,
    key: Key,
    source: RemoteOutput,
    options: RecallOptions,
) -> str | None:
    """To a cable from another device."""
    talker, listener = devices.get(source.guid), console.device
    sockets = talker.patches.sockets if talker else {}
    if not (talker and source.output in sockets and sockets[source.output].is_output):
        return f"{source} is not there"
    if key.id not in (socket.id for socket in listener.patches.inputs):
        return "this device lacks it"
    output, input = music_jack(talker, source.output, True), music_jack(listener, key.id, False)
    if output.type != input.type and options.is_scene:
        raise BadSettingError(f"{key.id} cannot take {source}: {refusal(output, input)}")
    return refusal(output, input)


def _all_but_lowering(console: Console, wanted: Settings, reason: str) -> dict[Key, str]:
    underlying = console.under_dim() | console.under_solo()

    def lowers(key: Key, value: Setting) -> bool:
        control = console.device.controls.get(key.id)
        if control is None or not isinstance(value, int | float):
            return False
        now = underlying.get(key, control.value)
        now = now if isinstance(now, int | float) else None
        return turn_of(control, now, value) in _QUIETER

    return {key: reason for key, value in wanted.items() if not lowers(key, value)}


def _superseded(console: Console, wanted: Settings) -> Settings:
    controls = (c for c in console.device.controls.values() if c.traits.successor)
    return {control.key: wanted[control.key] for control in controls if control.key in wanted}


def _moved_blind(each: DevicePlan, options: RecallOptions) -> set[str]:
    """The nodes whose present values are unknown, so that no order of their moves is safe."""
    unread = [control for control in _moves(each) if control.back_end.remembers]
    return {c.node_id for c in unread if options.is_restore or c.value is None}


def _moves(each: DevicePlan) -> dict[Control, Value]:
    return {
        each.console.device.controls[key.id]: value
        for key, value in each.differences.changes.items()
        if key.part is Part.CONTROL and isinstance(value, int | float)
    }


def _switches(each: DevicePlan) -> list[list[str]]:
    changes = each.differences.changes
    patches = {
        key.id: isinstance(v, RemoteOutput) for key, v in changes.items() if key.part is Part.PATCH
    }
    return [
        *(
            [c.node_id]
            for c, value in _moves(each).items()
            if value != c.value and turn_of(c, c.value, value) is Turn.ROUTE
        ),
        *([key.id] for key in changes if key.part is Part.ROUTE),
        *([id for id in patches if patches[id] == is_remote] for is_remote in (False, True)),
    ]


def _tick(progress: CutShortError, each: DevicePlan, key: Key) -> None:
    progress.applied.setdefault(each.console.device.identity.guid, []).append(key)
