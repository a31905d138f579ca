"""Config ROMs, laid out by IEEE 1212 without any of Firedesk's own code."""

AVC = (0x00A02D, 0x010001)
M_AUDIO_AVC = (0x00A02D, 0x014001)

_VENDOR, _CAPABILITIES, _SPECIFIER, _VERSION, _MODEL = 0x03, 0x0C, 0x12, 0x13, 0x17
_HARDWARE, _TEXT, _UNIT = 0x04, 0x81, 0xD1


def rom(vendor, model, name="", protocol=AVC, *, guid=None, firmware=None, root_model=True):
    """A node with one unit, or with none if `protocol` is None. The quadlets are big-endian.

    `guid` is the GUID's upper half. A BeBoB unit has its `firmware` under the root's version key.
    """
    named = [] if model is None else [(_MODEL, model), *([(_TEXT, _text(name))] if name else [])]
    who = [(_VENDOR, vendor), (_TEXT, _text("Vendor")), *(named if root_model else [])]
    # These are the orders of OXFW and of BeBoB units. hinawa-utils takes no other.
    if firmware is None:
        root = [*who, (_CAPABILITIES, 0x0083C0)]
    else:
        root = [(_HARDWARE, 0), (_CAPABILITIES, 0x0083C0), *who, (_VERSION, firmware)]
    if protocol:
        root.append(
            (_UNIT, _directory([(_SPECIFIER, protocol[0]), (_VERSION, protocol[1]), *named]))
        )
    bus_info = [int.from_bytes(b"1394"), 0xE0FF8112, vendor << 8 if guid is None else guid, 1]
    quadlets = [0x0404 << 16 | _crc(bus_info), *bus_info, *_directory(root)]
    return b"".join(quadlet.to_bytes(4) for quadlet in quadlets)


def in_host_order(image):
    """As Linux hands it out on a little-endian computer."""
    return b"".join(image[at : at + 4][::-1] for at in range(0, len(image), 4))


def _directory(entries):
    """A value that is a list is a leaf or a directory. It follows, and its entry points at it."""
    own, behind = [], []
    for place, (key, value) in enumerate(entries):
        if isinstance(value, list):
            own.append(key << 24 | len(entries) - place + len(behind))
            behind += value
        else:
            own.append(key << 24 | value)
    return _block(own) + behind


def _text(text):
    padded = text.encode("ascii") + bytes(-len(text) % 4)
    return _block([0, 0, *(int.from_bytes(padded[at : at + 4]) for at in range(0, len(padded), 4))])


def _block(quadlets):
    return [len(quadlets) << 16 | _crc(quadlets), *quadlets]


def _crc(quadlets):
    crc = 0
    for quadlet in quadlets:
        for bit in reversed(range(32)):
            crc = crc << 1 & 0xFFFF ^ (0x1021 if crc >> 15 != quadlet >> bit & 1 else 0)
    return crc
