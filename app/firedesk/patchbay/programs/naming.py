"""Gives a device's ports the names that DAWs show. A name that is not ours is never touched."""

from collections.abc import Mapping

from firedesk.host.card import CardChannel
from firedesk.host.ports import OUR_NAME, PRETTY_NAME, Port

#: By channel. An empty name takes ours away, and a channel that is not listed is left alone.
PortNames = Mapping[CardChannel, str]


def renaming(port: Port, wanted: str) -> dict[str, str]:
    """The properties to set, in order, for a port to have that name. An empty one is removed."""
    shown, ours = port.pretty_name, port.our_name
    if not wanted:
        return ({PRETTY_NAME: ""} if ours and shown == ours else {}) | (
            {OUR_NAME: ""} if ours else {}
        )
    # Somebody who has removed our name has it again only once the strip has another.
    is_free = shown == ours or not shown
    return {PRETTY_NAME: wanted, OUR_NAME: wanted} if is_free and ours != wanted else {}
