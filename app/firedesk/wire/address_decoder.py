"""Tells which controls a FUNCTION BLOCK frame is about: the reverse of `ControlAddress.operands`.

A selector means different things in different processing and CODEC blocks, so the caller passes
the block's process or CODEC type as `subtype`, or None if that is not known.
"""

from dataclasses import replace

from firedesk.wire.address import BandAddress, ControlAddress, address_of
from firedesk.wire.block_details import BlockType, Process
from firedesk.wire.controls import EQ, ControlKind, kinds_of
from firedesk.wire.equalizer import band_order
from firedesk.wire.frame import Subunit
from firedesk.wire.function_block import ALL, BlockOperands


def kinds_in(said: BlockOperands, subtype: int | None) -> list[ControlKind]:
    """Returns none for an unknown selector, and two for the scales that travel together."""
    if not subtype and said.block_type == BlockType.PROCESSING:
        subtype = Process.MIXER  # It is by far the commonest on real units.
    return [kind for kind in kinds_of(said.block_type, subtype) if kind.selector == said.selector]


def addresses_in(
    subunit: Subunit, said: BlockOperands, subtype: int | None
) -> list[ControlAddress]:
    """Returns the controls that the frame names, each of which can parse its value from it.

    A frame for all channels or crosspoints names none, and nor does one with data of the wrong
    size. Raises WireError if an equalizer's bands do not match its gains.
    """
    block = subunit, said.block_type, said.block_id
    found: list[ControlAddress] = []
    for kind in kinds_in(said, subtype):
        if ALL in (path := kind.scope.path_in(said.channels)):
            continue
        if kind is EQ:
            order = band_order(said.data)
            bands = order.gains(said.data)
            found += (BandAddress(*block, EQ, path, hertz=hz, order=order) for hz in bands)
            continue
        address = address_of(*block, kind, *path, mode_size=len(said.data) - 1)
        if said.block_type == BlockType.PROCESSING and said.channels and not path:
            address = replace(address, no_channel=said.channels[-1])
        if len(address.blank()) == len(said.data):
            found.append(address)
    return found
