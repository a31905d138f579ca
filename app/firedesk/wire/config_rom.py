"""The configuration ROM (IEEE 1212): who a node is, and which protocols it speaks."""

import binascii
import struct
from dataclasses import dataclass

from firedesk.wire.cursor import WireError
from firedesk.wire.text import plain_text

AVC_SPECIFIER, AVC_VERSION = 0x00A02D, 0x010001

_VENDOR, _SPECIFIER, _VERSION, _MODEL, _TEXT_LEAF, _UNIT = 0x03, 0x12, 0x13, 0x17, 0x81, 0xD1
#: Tascam keeps its names in a directory of the unit's own: the vendor's text, and the model's.
_DEPENDENT, _DEPENDENT_LEAF = 0xD4, 0x82
_CAPABILITIES = 0x0C0083C0
_MAX_SIZE = 1024
_BUS_INFO_SIZE = 20


@dataclass(frozen=True)
class ConfigRom:
    """A ConfigRom holds what a node's configuration ROM says of its identity and protocols."""

    guid: int
    vendor_id: int | None
    model_id: int | None
    vendor: str
    model: str
    #: The specifier and version of each unit directory.
    protocols: tuple[tuple[int, int], ...]


def bus_order(image: bytes) -> bytes:
    """The kernel hands out host-order quadlets, and the bus big-endian ones."""
    image = image[: min(len(image) // 4 * 4, _MAX_SIZE)]
    if image[4:8] == b"4931":
        return b"".join(image[at : at + 4][::-1] for at in range(0, len(image), 4))
    return image


def parse_config_rom(image: bytes) -> ConfigRom:
    image = bus_order(image)
    if image[4:8] != b"1394" or len(image) < _BUS_INFO_SIZE:
        raise WireError("this is not a configuration ROM: it has no 1394 bus information block")
    root = _Directory(image, 4 + 4 * image[0])
    units = [_Directory(image, offset) for offset in root.unit_offsets]
    # A unit's model overrides the root's. Its vendor does not: model tables go by the root's.
    unit_first = [*units, root]
    dependent = [_Directory(image, offset) for unit in units for offset in unit.dependent_offsets]
    vendors = [d.texts.get(_VENDOR) for d in (root, *units)] + [d.texts.get(0) for d in dependent]
    models = [d.texts.get(_MODEL) for d in unit_first] + [d.dependent_text for d in dependent]
    return ConfigRom(
        guid=int.from_bytes(image[12:20]),
        vendor_id=next((d.values[_VENDOR] for d in (root, *units) if _VENDOR in d.values), None),
        model_id=next((d.values[_MODEL] for d in unit_first if _MODEL in d.values), None),
        vendor=next(filter(None, vendors), ""),
        model=next(filter(None, models), ""),
        protocols=tuple((u.values.get(_SPECIFIER, 0), u.values.get(_VERSION, 0)) for u in units),
    )


def build_config_rom(
    guid: int, vendor_id: int, model_id: int, vendor: str, model: str, version: int = AVC_VERSION
) -> bytes:
    """The ROM of a node with one AV/C unit, in bus order."""
    vendor_leaf, model_leaf = _text_leaf(vendor), _text_leaf(model)
    to_model_leaf = 1 + len(vendor_leaf) // 4  # from the last entry of the unit directory
    root = _entries(
        (_VENDOR, vendor_id),
        (_TEXT_LEAF, 10),
        (_MODEL, model_id),
        (_TEXT_LEAF, 7 + to_model_leaf),
        divmod(_CAPABILITIES, 1 << 24),
        (_UNIT, 1),
    )
    unit = _entries(
        (_SPECIFIER, AVC_SPECIFIER),
        (_VERSION, version),
        (_MODEL, model_id),
        (_TEXT_LEAF, to_model_leaf),
    )
    bus_info = b"1394" + bytes.fromhex("f0646122") + guid.to_bytes(8)
    return _checked(bus_info, 0x0404) + root + unit + vendor_leaf + model_leaf


class _Directory:
    """Whatever part of a directory lies inside the image."""

    def __init__(self, image: bytes, offset: int) -> None:
        self.values: dict[int, int] = {}
        self.texts: dict[int, str] = {}  # by the key of the entry that the text describes
        self.unit_offsets: list[int] = []
        self.dependent_offsets: list[int] = []
        self.dependent_text = ""
        body, described = _body(image, offset), 0
        for at in range(0, len(body), 4):
            key, value = body[at], int.from_bytes(body[at + 1 : at + 4])
            target = offset + 4 + at + 4 * value
            if key == _TEXT_LEAF:
                self.texts.setdefault(described, plain_text(_body(image, target)[8:]))
            elif key == _UNIT:
                self.unit_offsets.append(target)
            elif key == _DEPENDENT:
                self.dependent_offsets.append(target)
            elif key == _DEPENDENT_LEAF and (leaf := _body(image, target)).startswith(bytes(8)):
                self.dependent_text = plain_text(leaf[8:])
            else:
                self.values.setdefault(key, value)
                described = key


def _body(image: bytes, offset: int) -> bytes:
    quadlets = int.from_bytes(image[offset : offset + 2])
    return image[offset + 4 : offset + 4 + 4 * quadlets]


def _checked(body: bytes, header: int | None = None) -> bytes:
    return struct.pack(">HH", header or len(body) // 4, binascii.crc_hqx(body, 0)) + body


def _entries(*entries: tuple[int, int]) -> bytes:
    return _checked(b"".join(bytes([key]) + value.to_bytes(3) for key, value in entries))


def _text_leaf(text: str) -> bytes:
    raw = text.encode("ascii", "replace")[:128]
    return _checked(bytes(8) + raw + bytes(-len(raw) % 4))
