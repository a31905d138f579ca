"""What this computer's audio server has to do with a device: for the doctor, and for its rate."""

import shutil
from dataclasses import dataclass

from firedesk.device.device import Device
from firedesk.errors import FiredeskError
from firedesk.host.card import Card
from firedesk.host.jack_ports import is_jack_running
from firedesk.host.pipewire import graph as pipewire
from firedesk.host.pipewire import rate as pipewire_rate
from firedesk.host.pipewire.device_nodes import device_nodes
from firedesk.metering.server_feed import NO_SERVER, card_of
from firedesk.metering.worker import as_errand
from firedesk.wire.stream_format import in_khz


@dataclass(frozen=True)
class RateConflict:
    """A conflict says that PipeWire will put a device back to another rate."""

    own: int
    pipewires: int
    #: Running PipeWire at the device's rate would end it.
    can_be_settled: bool

    def __str__(self) -> str:
        return f"PipeWire will put it back to {in_khz(self.pipewires)} when it next uses it."

    @property
    def remedy(self) -> str:
        if not self.can_be_settled:
            return "Change audio.rate for its card in WirePlumber's configuration."
        command = " ".join(pipewire_rate.command_to_hold(self.own))
        return f"To run PipeWire at {in_khz(self.own)} until it restarts: {command}"

    async def settle(self) -> None:
        """Every program on PipeWire then runs at the device's rate."""
        if not await as_errand(lambda: pipewire_rate.hold(self.own)):
            raise FiredeskError(f"PipeWire has not taken the rate. {self.remedy}")


async def read_graph() -> pipewire.PipeWireGraph | None:
    return await as_errand(pipewire.read_graph) if pipewire.is_running() else None


def rate_conflict(device: Device, graph: pipewire.PipeWireGraph | None) -> RateConflict | None:
    own = device.clock.rate.value if device.clock.rate else None
    if not (graph and own and device.node.isochronous.is_real):
        return None
    theirs = pipewire_rate.rate_that_it_sets(graph, card := card_of(device))
    if theirs is None or theirs == own:
        return None
    return RateConflict(int(own), theirs, not pipewire_rate.is_fixed(graph, card))


def examine_server(card: Card, graph: pipewire.PipeWireGraph | None) -> tuple[str, str]:
    """What was found, and the remedy. That is empty if all is well."""
    if graph and (found := device_nodes(graph, card)):
        sides = (
            f"{len(each.feeds)} {'in' if side else 'out'}"
            for side, each in sorted(found.items(), reverse=True)
        )
        return f"PipeWire has it, with {' and '.join(sides)}", ""
    if is_jack_running():
        has_recorder = shutil.which("jack-stdout")
        return "JACK is running", "" if has_recorder else "For meters, install jack-stdio."
    if graph:
        return (
            "PipeWire is running, but has no ports for it.",
            "Choose a profile for its card in your sound settings, such as Pro Audio.",
        )
    if pipewire.is_running() and not shutil.which("pw-dump"):
        return "PipeWire's tools are missing.", "For meters, install pipewire-bin."
    if pipewire.is_running():
        return "PipeWire does not answer.", "Run: systemctl --user restart pipewire"
    return NO_SERVER.rstrip("."), ""
