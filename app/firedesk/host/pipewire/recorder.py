"""A `pw-record` for meters, which asks PipeWire for nothing and is linked by Firedesk itself."""

import json
import os
import subprocess
from contextlib import suppress
from functools import cache

from firedesk.host.pipewire.device_nodes import RECORDER_MARK, DeviceNode
from firedesk.host.pipewire.graph import PipeWireGraph, properties
from firedesk.host.programs import succeeds
from firedesk.host.tap import Measure, Tap, TapPlan

_PROPERTIES = {
    "node.name": "firedesk-meters",
    "node.description": "Firedesk meters",
    # A session manager that cannot find a stream's target stops linking everyone else's.
    "node.autoconnect": False,
    # Whatever is asked for here becomes the latency or the rate of every other program.
    "node.latency": None,
    "node.rate": None,
    # A monitor would otherwise get peaks in place of samples, when the graph has another rate.
    "resample.peaks": False,
    "channelmix.normalize": False,
    "stream.dont-remix": True,
    # Desktops then show no "microphone in use".
    "stream.monitor": True,
    "state.restore-props": False,
    "state.restore-target": False,
}


class PipeWireTap(Tap):
    """This tap records the channels of one device node. Its calls block."""

    def __init__(self, heard: DeviceNode, rate: int, measure: Measure) -> None:
        """Raises OSError."""
        # A passive recorder never opens the device. But PipeWire 1 does not run one beside another
        # program's recorder, so it is active for as long as that program is.
        self._is_passive, width = not heard.is_recorded, len(heard.feeds)
        self._mark = f"tap-{os.urandom(8).hex()}"
        options = {
            "target": 0,
            "rate": rate,
            "format": "f32",
            "channels": width,
            "channel-map": ",".join(f"AUX{n}" for n in range(width)),
        }
        flags = [f"--{name}={value}" for name, value in options.items()]
        command = "pw-record", *flags, *_raw_flag(), "-"
        # Only the environment overrides what pw-record itself would ask for.
        own = {RECORDER_MARK: self._mark, "node.passive": self._is_passive}
        environment = {"PIPEWIRE_PROPS": json.dumps(_PROPERTIES | own)}
        super().__init__(TapPlan("PipeWire", command, width, rate), measure, environment)

    def suits(self, heard: DeviceNode) -> bool:
        return (self.plan.width, self._is_passive) == (len(heard.feeds), not heard.is_recorded)

    def follow(self, graph: PipeWireGraph, heard: DeviceNode) -> None:
        """Makes its links those of the device node."""
        self.gains = heard.gains
        own = (
            id
            for id, info in graph.each("Node")
            if properties(info).get(RECORDER_MARK) == self._mark
        )
        inputs = [port for node in own for port, _ in graph.ports_of(node, "in")]
        if len(inputs) != len(heard.feeds):  # its ports have yet to appear
            return
        wanted = {(a, b) for feed, b in zip(heard.feeds, inputs, strict=True) for a in feed}
        present = {link for link in graph.links() if link[1] in inputs}
        for link in present - wanted:
            succeeds("pw-link", "--disconnect", *link)
        for link in sorted(wanted - present):
            succeeds("pw-link", *["--passive"] * self._is_passive, *link)


@cache
def _raw_flag() -> list[str]:
    """The versions that have it would otherwise write a header."""
    with suppress(subprocess.SubprocessError):
        usage = subprocess.run(["pw-record", "--help"], capture_output=True, timeout=5).stdout
        return ["--raw"] if b"--raw" in usage else []
    return []
