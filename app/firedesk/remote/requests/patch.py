"""`patch`, and the holding of the streams that a command has started."""

import asyncio
from collections.abc import AsyncIterator, Iterable
from contextlib import asynccontextmanager
from dataclasses import astuple

from firedesk.device.device import Device
from firedesk.device.intent import Intent
from firedesk.device.settings import PLACE_LIMITS, parse_place
from firedesk.device.signal_points import daw_channels
from firedesk.device.sockets import Socket
from firedesk.errors import FiredeskError
from firedesk.events import disconnect_all
from firedesk.patchbay.units.jacks import music_jack
from firedesk.remote.requests.caller import Caller, Document
from firedesk.studio.studio import Studio
from firedesk.wire.music_commands import Place
from firedesk.wire.text import plain_text


async def list_patches(studio: Studio, caller: Caller, device: str | None, at: str | None) -> None:
    opened, place = await _open(studio, device), _place(at) if at else None
    patches = opened.patches
    there = [s for s in patches.inputs if s.place and place in (None, s.place)]
    if place and patches.places:
        kinds = dict.fromkeys((socket.subunit, socket.plug.type) for socket in patches.inputs)
        there = [socket for kind in kinds for socket in await patches.input_at(*kind, place)]
    caller.show(_listed(opened, there))


async def connect(
    studio: Studio,
    caller: Caller,
    device: str | None,
    places: dict[str, str],
    talkers: dict[str, str],
    outputs: dict[str, str],
) -> None:
    """Each is by input. An input that is to hear another device has a talker and its output."""
    listener, wiring = await _open(studio, device, to_change=True), studio.wiring
    await listener.streams.read_all()
    local = {id: _place(text) for id, text in places.items()}
    for id, place in local.items():
        wiring.check_position(listener, id, place)
    pairs = [
        (
            music_jack(await _open(studio, name), outputs.get(id, ""), True),
            music_jack(listener, id, False),
        )
        for id, name in talkers.items()
    ]
    intent = Intent(f"Patch {listener.identity.model}")
    async with holding_streams(studio, caller, intent):
        await wiring.connect(pairs, intent)
        await wiring.apply(listener, local, intent)
        caller.show(_listed(listener, (listener.patches.sockets[id] for id in (*talkers, *local))))


async def disconnect(studio: Studio, caller: Caller, device: str | None, ids: list[str]) -> None:
    """Without identifiers, it disconnects every input."""
    opened = await _open(studio, device, to_change=True)
    if ids:
        await studio.wiring.apply(opened, dict.fromkeys(ids))
    else:
        await studio.wiring.disconnect_all(opened)
    caller.show(_listed(opened, (socket for socket in opened.patches.inputs if socket.place)))


async def defaults(studio: Studio, caller: Caller, device: str | None) -> None:
    await studio.wiring.restore_defaults(opened := await _open(studio, device, to_change=True))
    caller.show(_listed(opened, (socket for socket in opened.patches.inputs if socket.place)))


async def name_ports(studio: Studio, caller: Caller, device: str | None, on: bool) -> None:
    shown = await studio.port_names.switch(unit := studio.choose(device), on)
    if problem := unit.preferences.problem:
        caller.say(f"warning: {problem}")
    if on and not shown:
        caller.say("no audio server has its ports now. The window or serve will name them later.")
    caller.show(
        [
            {"port": channel.label, "name": plain_text(name) or None}
            for channel, name in sorted(shown.items(), key=lambda each: astuple(each[0]))
        ]
    )


@asynccontextmanager
async def holding_streams(studio: Studio, caller: Caller, intent: Intent) -> AsyncIterator[None]:
    """The streams that are started with that intent last only as long as the command."""
    streams = studio.wiring.streams
    try:
        yield
    except BaseException:
        async with streams.lock:  # a patch that is under way is not cut short
            started = streams.started_with(intent)
        await streams.close(started)
        raise
    if (new := streams.started_with(intent)) and studio.bus.is_real:
        caller.stay("hold", {"names": new})
        caller.say("the stream between the devices lasts until you press Ctrl+C.")
        await hold(studio, caller, new)


async def hold(studio: Studio, caller: Caller, names: list[str]) -> None:
    streams = studio.wiring.streams
    if streams.names.isdisjoint(names):
        for guid in {name.partition(":")[0] for name in names}:
            await studio.choose(guid).open_console()  # which clears the plugs that were left set
        raise FiredeskError(
            "The Firedesk that kept the stream has ended or hangs, so this lets go."
        )
    caller.stay("hold", {"names": names})
    news: asyncio.Queue[FiredeskError | None] = asyncio.Queue()
    listening = [streams.broken.connect(news.put_nowait)]
    listening.append(streams.ended.connect(lambda: news.put_nowait(None)))
    try:
        while not streams.names.isdisjoint(names):
            held = streams.names.intersection(names)
            reports = [await news.get()]
            async with streams.lock:  # the reason for an end comes just after it
                reports += (news.get_nowait() for _ in range(news.qsize()))
            if not held <= streams.names and (failure := next(filter(None, reports), None)):
                raise failure
        caller.say("the stream has been unplugged.")
    finally:
        disconnect_all(listening)
        if studio.is_owner():  # one that has been deposed takes them to the next owner
            await asyncio.shield(streams.close(names))


async def end_streams(studio: Studio, caller: Caller, streams: list[dict[str, object]]) -> None:
    own = studio.wiring.streams
    await own.close(await own.take_over(streams, studio.open_device))


def place_json(socket: Socket) -> Document:
    place = socket.place
    fields = (place.plug, place.position, place.index) if place else (None, None, None)
    return dict(zip(PLACE_LIMITS, fields, strict=True))


async def _open(studio: Studio, name: str | None, to_change: bool = False) -> Device:
    await (unit := studio.choose(name)).open_afresh()
    return (await unit.open_console(to_change=to_change)).device


def _place(text: str) -> Place:
    try:
        if place := parse_place(text):
            return place
    except ValueError as error:
        raise FiredeskError(f"{text}: {error}") from error
    raise FiredeskError(f"{text!r} is no place.")


def _listed(device: Device, sockets: Iterable[Socket]) -> Document:
    channels = daw_channels(device)
    listed = [(socket, channels.get(socket.id)) for socket in sockets]
    return {
        "json": [
            {"input": s.id, "name": s.name, **place_json(s), "fixed": s.fixed, "channel": n}
            for s, n in listed
        ],
        "rows": [
            [s.id, s.name, str(s.place), str(n or ""), "fixed" if s.fixed else ""]
            for s, n in listed
        ],
    }
