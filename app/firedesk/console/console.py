"""A device as a desk: its strips, and the parameters that their widgets move."""

from collections import defaultdict

from firedesk.console.gang import Gang, Ganged, as_one
from firedesk.console.parameter import Mute, Parameter, Single
from firedesk.console.paths import Section
from firedesk.console.strips import Controls, Strip, StripBuilder
from firedesk.device.control import Control
from firedesk.device.device import Device
from firedesk.events import Event


class Console:
    def __init__(self, device: Device) -> None:
        self.device = device
        builder = StripBuilder(device)
        self.strips = builder.strips()
        self.mixes = builder.mixes
        self.changed: Event[[]] = Event()
        self._unlinked: set[str] = set()
        self._gangs: defaultdict[str, Gang] = defaultdict(Gang)
        self._output_blocks = {
            block.id for s in self.strips if s.section is Section.OUTPUTS for block in s.blocks
        }

    def parameter(self, control: Control, name: str = "") -> Parameter:
        node = self.device.graph[control.plan.node_id]
        is_output = node.id in self._output_blocks
        return Single(name or f"{node.name} {control.plan.label}", control, is_output)

    def faders(self, strip: Strip) -> list[Parameter]:
        first_send = next(iter(strip.sends.values()), None)
        levels = self._levels(
            strip.faders or (first_send.controls if first_send else ()), f"{strip.name} level"
        )
        gang = self._gangs[strip.id]
        return [
            Ganged(own, gang, lambda: levels if self.is_linked(strip) else []) for own in levels
        ]

    def trim(self, strip: Strip) -> Parameter | None:
        return as_one(self._levels(strip.trim, f"{strip.name} trim")) if strip.trim else None

    def mute(self, strip: Strip) -> Mute | None:
        return Mute(f"{strip.name} mute", strip.mutes) if strip.mutes else None

    def is_linked(self, strip: Strip) -> bool:
        return strip.id not in self._unlinked

    def set_linked(self, strip: Strip, linked: bool) -> None:
        (self._unlinked.discard if linked else self._unlinked.add)(strip.id)
        self.changed.emit()

    def _levels(self, controls: Controls, name: str) -> list[Parameter]:
        sides = [" left", " right"] if len(controls) == 2 else [""] * len(controls)
        return [self.parameter(c, name + side) for c, side in zip(controls, sides, strict=True)]
