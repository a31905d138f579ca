"""JACK's ports and links, and the names that its ports have been given.

Our client has no port and no process callback, so JACK's real-time thread never waits for it.
A program must have only this one: when a client meets a restarted server, libjack frees the old
server's clients, and the next use of one of those is a crash. MIDI has processes of its own.
"""

import os
import re
import threading
import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from firedesk.host.card import Card, CardChannel
from firedesk.host.ports import OUR_NAME, PRETTY_NAME, Port, PortMap, PortServer
from firedesk.wire.text import plain_text

JACK_FOLDER = Path("/dev/shm")
_NAME = "JACK"
#: The client of jack-stdout, which records for the meters.
_RECORDER = "jstdout"
#: Seconds for a callback that is under way to reach our code, and to get back out of Python.
_LAST_CALLBACK = 0.04


def is_jack_running() -> bool:
    """It only looks for the socket, of JACK 2 or of JACK 1."""
    name, user = os.environ.get("JACK_DEFAULT_SERVER") or "default", os.getuid()
    sockets = f"jack_{name}_{user}_0", f"jack-{user}/{name}/jack_0"
    return any(os.path.exists(JACK_FOLDER / socket) for socket in sockets)  # noqa: PTH110


class JackPorts(PortServer):
    """This reads and changes the ports and links of a JACK server."""

    name = _NAME

    def __init__(self) -> None:
        self._client: Any = None
        self._has_ended = False
        self._telling = threading.Lock()
        self._last = PortMap()

    def socket_folder(self) -> Path:
        return JACK_FOLDER

    def is_running(self) -> bool:
        return is_jack_running()

    def open(self, changed: Callable[[], object]) -> bool:
        def tell(*_: object) -> None:
            with self._telling:
                changed()

        def end(*_: object) -> None:
            self._has_ended = True
            tell()

        self._has_ended = False
        if client := _connect():
            import jack

            self._client = client
            try:
                client.set_shutdown_callback(end)
                client.set_port_registration_callback(tell, only_available=False)
                client.set_port_connect_callback(tell, only_available=False)
                client.set_port_rename_callback(tell, only_available=False)
                client.set_property_change_callback(tell)
                # The news of a port or a link can come before JACK's lists show the change.
                client.set_graph_order_callback(tell)
                client.activate()
            except jack.JackError:
                self._has_ended = True
        return self.is_open

    @property
    def is_open(self) -> bool:
        return self._client is not None and not self._has_ended

    def read(self, cards: Sequence[Card]) -> PortMap:
        import jack

        if not self.is_open:
            return PortMap()
        try:
            own = self._client.get_ports()
        except (jack.JackError, UnicodeError):  # one has gone meanwhile, which brings a change
            return self._last
        channels, metadata = dict(_card_channels(own, cards)), jack.get_all_properties()
        ports = {
            each.name: _port(each, channels.get(each.name), metadata.get(each.uuid, {}))
            for each in own
            if not each.name.startswith(_RECORDER)
        }
        links = set()
        for each in (each for each in own if each.is_output and each.name in ports):
            with suppress(jack.JackError):
                ends = (ports.get(end.name) for end in self._client.get_all_connections(each))
                links |= {(ports[each.name], end) for end in ends if end}
        by_program = sorted(ports.values(), key=lambda port: port.program.casefold())
        self._last = PortMap(tuple(by_program), frozenset(links), self._client.samplerate)
        return self._last

    def link(self, output: Port, input: Port, on: bool) -> bool:
        import jack

        with suppress(jack.JackError):
            if self.is_open:
                (self._client.connect if on else self._client.disconnect)(
                    output.handle, input.handle
                )
                return True
        return False

    def describe(self, port: Port, properties: Mapping[str, str]) -> bool:
        import jack

        with suppress(jack.JackError, ValueError):
            if self.is_open:
                own = self._client.get_port_by_name(port.handle)
                for key, value in properties.items():
                    if value:
                        self._client.set_property(own, key, value, "text/plain")
                    else:
                        self._client.remove_property(own, key)
                return True
        return False

    def close(self) -> None:
        client, self._client = self._client, None  # first, because closing can hang
        if client:
            # Closing kills libjack's thread, which locks Python up if it is in a callback.
            client.deactivate()
            time.sleep(_LAST_CALLBACK)
            with self._telling:
                time.sleep(_LAST_CALLBACK)
            client.close()


def _connect() -> Any:
    """A client, or None. It never starts a server."""
    with suppress(OSError):  # there is no libjack
        import jack

        jack.set_error_function(lambda _: None)
        jack.set_info_function(lambda _: None)
        with suppress(jack.JackError):
            return jack.Client("firedesk", no_start_server=True)
    return None


def _is_port_of(port: Any, card: Card) -> bool:
    """FFADO puts the GUID in a port's alias, and ALSA the card."""
    ids = "|".join(re.escape(str(id)) for id in (card.number, card.id) if id not in (None, ""))
    pattern = card.guid + (f"|hw:(CARD=)?({ids})[,:]|-hw-({ids})-" if ids else "")
    return any(re.search(pattern, name) for name in (port.name, *port.aliases))


def _port(own: Any, channel: CardChannel | None, metadata: Mapping[str, Sequence[bytes]]) -> Port:
    program, _, name = map(plain_text, own.name.partition(":"))
    names = (
        metadata.get(key, [b""])[0].decode(errors="replace") for key in (PRETTY_NAME, OUR_NAME)
    )
    return Port(
        _NAME, own.name, own.is_output, own.is_midi, program, name, own.name, channel, *names
    )


def _card_channels(
    ports: Sequence[Any], cards: Sequence[Card]
) -> Iterator[tuple[str, CardChannel]]:
    counts: Counter[object] = Counter()
    for port in (port for port in ports if port.is_physical):
        for card in (card for card in cards if _is_port_of(port, card)):
            counts[sort := (card.guid, port.is_output, port.is_midi)] += 1
            yield port.name, CardChannel(*sort, counts[sort])
