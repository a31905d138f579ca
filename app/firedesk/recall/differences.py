"""Checks settings against a device, and finds those that differ from its own. No I/O."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from firedesk.device.controls.control import Control
from firedesk.device.controls.values import BadValueError
from firedesk.device.device import Device
from firedesk.device.patching.patches import PatchError
from firedesk.device.settings import Key, Part, RemoteOutput, Setting, Settings
from firedesk.device.snapshot import is_settable
from firedesk.errors import FiredeskError
from firedesk.wire.coding import Switch, Value
from firedesk.wire.music_commands import Place

#: The finest step that the wire has.
_FINEST = 1 / 256


class BadSettingError(FiredeskError):
    pass


class _SkippedError(Exception):
    pass


@dataclass
class Differences:
    #: Each as the device's own type.
    changes: Settings = field(default_factory=dict)
    #: With the reason for each.
    skipped: dict[Key, str] = field(default_factory=dict)
    #: The rest can only be checked in the configuration that it is for.
    is_partial: bool = False


def differences(
    device: Device,
    wanted: Settings,
    present: Settings,
    with_clock: bool = False,
    kept: Mapping[Key, str] | None = None,
    is_lenient: bool = False,
) -> Differences:
    """`kept` are not to be changed, each for its reason. Unless lenient, a bad one raises."""
    found, switches = Differences(), {control.id for control in device.configuration_controls}
    shaping, reshaped = {c.id for c in device.shaping_controls if c.traits.shapes}, set[str]()
    for key in sorted(wanted, key=lambda key: (key.id not in switches, key.id not in shaping)):
        if found.is_partial and key.id not in switches:
            break
        control = device.controls.get(key.id)
        is_replaced = control and Key(Part.CONTROL, control.traits.successor) in wanted
        if key.id in reshaped or is_replaced:
            continue
        try:
            # A unit may tell a value that it would not take.
            if control and control.readable and (key, wanted[key]) in present.items():
                continue
            value = _checked(device, key, wanted[key], present)
            if key in present and _is_same(present[key], value, control):
                continue
            if control and control.disturbs_the_clock and not with_clock:
                raise _SkippedError("it sets the clock")
            if kept and key in kept:
                raise _SkippedError(kept[key])
            found.changes[key] = value
            found.is_partial |= key.id in switches
            reshaped.update(control.traits.shapes if control else ())
        except _SkippedError as reason:
            found.skipped[key] = str(reason)
        except (BadValueError, PatchError) as error:
            if not is_lenient:
                raise BadSettingError(str(error).rstrip(".")) from error
            found.skipped[key] = str(error)
    return found


def _checked(device: Device, key: Key, value: Setting, present: Settings) -> Setting:
    if key.part is Part.CONTROL and (control := device.controls.get(key.id)):
        if control.traits.is_setup:
            raise _SkippedError("it is part of the unit's set-up")
        if not is_settable(control):
            raise _SkippedError("it cannot be set")
        checked = as_value(control, value)
        if control.problem:
            raise _SkippedError(f"it cannot be read: {control.problem}")
        return checked
    if key not in present:
        is_known = key.part is Part.PATCH and key.id in device.patches.sockets
        raise _SkippedError("it hears another device" if is_known else "this device lacks it")
    if key.part is Part.PATCH and not isinstance(value, RemoteOutput):
        socket = device.patches.socket(key.id)
        if socket.fixed and value != socket.place:
            raise _SkippedError(socket.fixed)
        device.patches.check(key.id, value if isinstance(value, Place) else None)
    if key.part is Part.ROUTE and value not in (None, present[key], *device.routes.origins):
        raise _SkippedError(f"this device lacks {value}")
    return value


def as_value(control: Control, value: Setting) -> Value:
    if isinstance(control.coding, Switch) and value in (0, 1, "0", "1"):
        return value in (1, "1")
    if (
        isinstance(value, int | float)
        and not isinstance(value, bool)
        and control.id != "clock/rate"
    ):
        return control.check(value)
    return control.parse(str(value))


def _is_same(present: Setting, value: Setting, control: Control | None) -> bool:
    """A device rounds to its own steps, so what lies within half of one is there already."""
    if control and not control.readable:  # it may have changed unseen
        return False
    if control and not control.choices and isinstance(value, float) and isinstance(present, float):
        step = (control.range and control.range.step) or _FINEST
        return present == value or abs(present - value) < step / 2
    return present == value
