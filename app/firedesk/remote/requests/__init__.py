"""What the commands ask of a studio. The same code runs in a command that is alone and in an owner.

A request takes and gives plain data. The command reads and writes its own files and does its own
printing, so its folder, its pipes and its terminal count, and never the owner's.
"""

import inspect
import typing
from collections.abc import Awaitable, Callable
from types import UnionType

from firedesk.errors import FiredeskError
from firedesk.remote.requests import controls, devices, patch, scenes, serve, support, why
from firedesk.remote.requests.caller import Caller
from firedesk.studio.studio import Studio

_REQUESTS: dict[str, Callable[..., Awaitable[None]]] = {
    "list": devices.list_devices,
    "show": devices.show,
    "get": controls.get,
    "set": controls.set_values,
    "patch list": patch.list_patches,
    "patch connect": patch.connect,
    "patch disconnect": patch.disconnect,
    "patch defaults": patch.defaults,
    "patch names": patch.name_ports,
    "why": why.why,
    "hold": patch.hold,
    "end streams": patch.end_streams,
    "scene save": scenes.save,
    "scene recall": scenes.recall,
    "restore": scenes.restore,
    "serve": serve.serve,
    "doctor": support.doctor,
    "dump": support.dump,
}
_CHANGING = ("set", "scene recall", "patch connect", "patch disconnect", "patch defaults", "why")
_WITHOUT_A_BUS = ("serve", "doctor")


async def carry_out(studio: Studio, caller: Caller, request: object, arguments: object) -> None:
    if not (isinstance(request, str) and (handler := _REQUESTS.get(request))):
        raise FiredeskError("The request was refused, because there is none of that name.")
    if not (isinstance(arguments, dict) and _are_for(handler, arguments)):
        raise FiredeskError(f"The request was refused, because {request} takes other arguments.")
    await studio.scan()
    if studio.problem and request not in _WITHOUT_A_BUS:
        raise studio.problem
    try:
        await handler(studio, caller, **arguments)
    finally:  # what a command has done is on disk when it ends, beside an owner too
        for unit in studio.units:
            unit.autosave.save()
            unit.monitoring.save()
            for file in (unit.autosave.saved, unit.monitoring) if request in _CHANGING else ():
                if file.has_failed:
                    caller.say(f"warning: {file.problem} Firedesk will try again.")


def _are_for(handler: Callable[..., object], arguments: dict[str, object]) -> bool:
    try:
        inspect.signature(handler).bind(None, None, **arguments)
    except TypeError:
        return False
    types = typing.get_type_hints(handler)
    return all(_is_of(types[name], value) for name, value in arguments.items())


def _is_of(annotation: typing.Any, value: object) -> bool:
    kind, inner = typing.get_origin(annotation) or annotation, typing.get_args(annotation)
    if kind is UnionType:
        return any(_is_of(each, value) for each in inner)
    if isinstance(value, list) and kind is list:
        return all(_is_of(inner[0], item) for item in value)
    if isinstance(value, dict) and kind is dict:
        return all(_is_of(inner[1], item) for item in value.values())
    return isinstance(value, int | float if kind is float else kind)
