"""Finds a device's ports on JACK. Our own client only looks, and is never activated."""

import re
from contextlib import suppress
from typing import Any

from firedesk.host.card import Card
from firedesk.host.tap import TapPlan


class JackServer:
    """A JackServer looks on JACK for a device's ports, and plans how to record them for meters."""

    def __init__(self) -> None:
        self._client: Any = None

    def plans(self, card: Card) -> dict[bool, TapPlan]:
        """For its capture (True), and for whatever is connected to its playback."""
        if not (client := self._client or self._connect()):
            return {}
        found = {}
        for is_capture in (True, False):
            ports = client.get_ports(
                is_audio=True, is_physical=True, is_output=is_capture, is_input=not is_capture
            )
            feeds = [
                [each.name for each in ([port] if is_capture else client.get_all_connections(port))]
                for port in ports
                if _is_of([port.name, *port.aliases], card)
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

    def _connect(self) -> Any:
        with suppress(OSError):  # there is no libjack
            import jack

            jack.set_error_function(lambda _: None)
            jack.set_info_function(lambda _: None)
            with suppress(jack.JackError):
                self._client = jack.Client("firedesk", no_start_server=True)
        return self._client


def _is_of(names: list[str], card: Card) -> bool:
    """FFADO puts the GUID in a port's alias, and ALSA the card."""
    ids = [re.escape(str(id)) for id in (card.number, card.id) if id not in (None, "")]
    pattern = card.guid + (f"|hw:(CARD=)?({'|'.join(ids)})[,:]" if ids else "")
    return any(re.search(pattern, name) for name in names)
