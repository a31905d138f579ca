"""Channel clusters (Audio Subunit 5.1.2): how many channels a signal has, and what they are."""

from dataclasses import dataclass
from enum import IntEnum

from firedesk.wire.cursor import Cursor

#: In the order of their bits.
SPEAKERS = (
    "L", "R", "C", "LFE", "LS", "RS", "LC", "RC", "S", "SL", "SR", "T", "B", "FEL", "FER",
)  # fmt: skip
MAX_CHANNELS = 253


class Layout(IntEnum):
    """These are the ways in which a cluster can say what its channels are."""

    SAME_AS_MASTER = 0x00
    SAME_AS_UPSTREAM = 0x01
    SPEAKERS = 0x02


@dataclass(frozen=True)
class Cluster:
    """A Cluster says how many channels a signal has, and gives their speakers and names."""

    count: int
    layout: int
    #: One per channel, empty where the channel has no predefined place. () if inherited.
    speakers: tuple[str, ...] = ()
    #: Positions in the text database, one per channel, or () if the cluster has none.
    name_positions: tuple[int, ...] = ()
    #: Table 5.10's way to name channels: indexes among the master's channels without a place.
    master_extras: tuple[int, ...] = ()


def read_cluster(cursor: Cursor) -> Cluster | None:
    """None for an empty cluster, as selectors have."""
    if not cursor.remaining:
        return None
    count, layout = cursor.take(2, "a cluster")
    if count > MAX_CHANNELS:
        cursor.warn(f"a cluster cannot have {count} channels", cursor.offset - 2)
        return None
    if layout != Layout.SPEAKERS:
        return Cluster(count, layout)
    speakers = _read_speakers(cursor, count)
    if cursor.remaining >= 2 * count:
        names = tuple(cursor.uint(2, "channel names") for _ in range(count))
        return Cluster(count, layout, speakers, names)
    return Cluster(count, layout, speakers, master_extras=tuple(set_bits(cursor.rest())))


def set_bits(bitmap: bytes) -> list[int]:
    """The numbers of the set bits, counting from the first byte's most significant one."""
    return [bit for bit in range(8 * len(bitmap)) if bitmap[bit // 8] & 0x80 >> bit % 8]


def speakers_from_lsb(mask: int) -> tuple[str, ...]:
    """The order of the spec's own examples of modes, where 0007 is L, R and C."""
    return tuple(speaker for bit, speaker in enumerate(SPEAKERS) if mask >> bit & 1)


def _read_speakers(cursor: Cursor, count: int) -> tuple[str, ...]:
    ahead = cursor.peek(2 * count)
    words = [ahead[at : at + 2] for at in range(0, len(ahead) - 1, 2)]
    one_word_each = len(words) == count > 0 and all(
        word[1] & 1 and len(set_bits(word)) <= 2 for word in words
    )
    if one_word_each:  # non-conventional ordering, Table 5.12
        cursor.take(2 * count, "channel positions")
        return tuple("".join(SPEAKERS[bit] for bit in set_bits(word)[:-1]) for word in words)
    word = cursor.take(2, "channel positions")
    # The last bit is the flag that was just ruled out. If it is set, it must be L, counted
    # from the other end.
    if word[1] & 1:
        placed = speakers_from_lsb(int.from_bytes(word))
    else:
        placed = tuple(SPEAKERS[bit] for bit in set_bits(word))
    return (placed + ("",) * count)[:count]
