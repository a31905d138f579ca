"""Finds a device's ports on JACK. Our own client only looks, and is never activated."""

from typing import Any

from firedesk.host.card import Card
from firedesk.host.jack_client import connect, is_port_of
from firedesk.host.tap import TapPlan


class JackServer:
    """A JackServer looks on JACK for a device's ports, and plans how to record them for meters."""

    def __init__(self) -> None:
        self._client: Any = None

    def plans(self, card: Card) -> dict[bool, TapPlan]:
        """For its capture (True), and for whatever is connected to its playback."""
        self._client = client = self._client or connect()
        if not client:
            return {}
        found = {}
        for is_capture in (True, False):
            ports = client.get_ports(
                is_audio=True, is_physical=True, is_output=is_capture, is_input=not is_capture
            )
            feeds = [
                [each.name for each in ([port] if is_capture else client.get_all_connections(port))]
                for port in ports
                if is_port_of(port, card)
            ]
            if names := list(dict.fromkeys(name for feed in feeds for name in feed)):
                command = ("jack-stdout", "--quiet", "--encoding", "float", "--", *names)
                sums = tuple(tuple(map(names.index, feed)) for feed in feeds)
                found[is_capture] = TapPlan("JACK", command, len(names), client.samplerate, sums)
        return found

    def close(self) -> None:
        if self._client:
            self._client.close()
        self._client = None
