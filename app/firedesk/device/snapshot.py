"""What a device's settings are just now, as plain values."""

from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.settings import Key, Part, Settings
from firedesk.wire.controls import ACTION
from firedesk.wire.plugs import Plug, PlugAddress


def is_settable(control: Control) -> bool:
    """A unit's set-up is only kept where nothing else can tell what was last sent."""
    is_passing = control.kind is ACTION or (control.traits.is_setup and control.readable)
    return control.description.writable and not (control.steps_only or is_passing)


def control_settings(device: Device) -> Settings:
    """Those that are known."""
    known = (c for c in device.controls.values() if is_settable(c) and c.value is not None)
    return {control.key: control.value for control in known}


def route_ends(device: Device) -> dict[str, Plug]:
    """By identifier. The clock's are not among them: `clock/source` stands for those."""
    routes = device.routes
    return {
        str(PlugAddress.of_destination(plug)): plug
        for plug in routes.destinations
        if plug not in routes.sync_plugs
    }


def fixed_routes(device: Device) -> set[Key]:
    """Those for which no other source has been found so far."""
    ends = route_ends(device).items()
    return {Key(Part.ROUTE, id) for id, plug in ends if plug not in device.routes.options}


def wiring_settings(device: Device) -> Settings:
    """Its patches and routes, as the device itself has them."""
    settings: Settings = {Key(Part.PATCH, s.id): s.place for s in device.patches.inputs}
    for id, plug in route_ends(device).items():
        source = device.routes.sources.get(plug)
        settings[Key(Part.ROUTE, id)] = str(PlugAddress.of_source(source)) if source else None
    return settings
