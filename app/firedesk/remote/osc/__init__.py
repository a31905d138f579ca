"""Remote control, by OSC."""

import ipaddress

NO_AUTHENTICATION = (
    "OSC has no authentication: anyone who can reach this address can move your faders."
)


def is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"
