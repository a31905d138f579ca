"""Who takes their clock from whom, across the studio, and what is wrong with that. No I/O."""

from dataclasses import dataclass

from firedesk.device.device import Device
from firedesk.patchbay.units.streams import DeviceStreams
from firedesk.wire.stream_format import in_khz


@dataclass(frozen=True)
class Following:
    text: str
    leader: Device | None = None
    #: It is to follow a stream that is not there.
    is_adrift: bool = False


def following(device: Device, streams: DeviceStreams) -> Following:
    if (source := device.clock.chosen) is None:
        return Following("It does not say where its clock comes from")
    if source.is_internal:
        return Following("Runs on its own clock")
    inputs = [plug.number for plug in source.routes.values() if plug.is_stream]
    if not inputs:
        return Following(f"Follows whatever is connected to {source.name}")
    if talker := streams.talker_at(device, inputs[0]):
        return Following(f"Follows {talker[0].identity.model}", talker[0])
    if device.streams.channel((False, inputs[0])) is None:
        return Following(f"Is to follow {source.name}, where nothing arrives", is_adrift=True)
    return Following("Follows the computer's stream")


def lock_state(device: Device, streams: DeviceStreams) -> bool | None:
    """None if the device does not tell."""
    told = [plug.is_in_sync for plug in device.rate_plugs or () if plug.is_in_sync is not None]
    told += [] if device.clock.is_locked is None else [device.clock.is_locked]
    if told:
        return all(told)
    return False if following(device, streams).is_adrift else None


def clock_warnings(devices: list[Device], streams: DeviceStreams) -> list[str]:
    follows = {device: following(device, streams) for device in devices}
    warnings, in_loops = [], set[Device]()
    for device in devices:
        chain = _leaders(device, follows)
        if follows[chain[-1]].leader is device and device not in in_loops:
            in_loops.update(chain)
            warnings.append(
                f"{_names(chain)} follow each other in a loop. Set one of them to its own clock."
            )
        if follows[device].is_adrift:
            warnings.append(
                f"{_names([device])} has no clock: it is to follow a stream that does not run."
            )
    rates = {d: d.clock.rate.value for d in devices if d.clock.rate and d.clock.rate.value}
    if len(set(rates.values())) > 1:
        listed = ", ".join(
            f"{_names([device])} at {in_khz(rate)}" for device, rate in rates.items()
        )
        warnings.append(
            f"The rates differ: {listed}. Only devices at one rate can be patched together."
        )
    for listener in devices:
        talkers = (
            streams.talker_at(listener, n)
            for is_output, n in listener.streams.registers
            if not is_output
        )
        for talker in dict.fromkeys(found[0] for found in talkers if found):
            masters = [_leaders(device, follows)[-1] for device in (talker, listener)]
            sources = [master.clock.chosen for master in masters]
            if masters[0] is not masters[1] and all(
                source and source.is_internal for source in sources
            ):
                warnings.append(
                    f"{_names([listener])} hears {_names([talker])}, but runs on another clock. "
                    "That will click now and then."
                )
    return warnings


def _leaders(device: Device, follows: dict[Device, Following]) -> list[Device]:
    chain = [device]
    while (leader := follows[chain[-1]].leader) and leader not in chain:
        chain.append(leader)
    return chain


def _names(devices: list[Device]) -> str:
    return " and ".join(device.identity.model for device in devices)
