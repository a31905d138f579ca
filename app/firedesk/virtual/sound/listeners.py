"""The two ways to hear a virtual unit: on its channel, as with a real one, or from inside."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from firedesk.bus.protocol import ChannelInUseError
from firedesk.virtual.backplane import Backplane
from firedesk.virtual.defined.unit import DefinedUnit
from firedesk.virtual.sound.signals import side_by_side
from firedesk.virtual.sound.sound import KEPT, SLICE_CYCLES, Slice, sound_of
from firedesk.wire import cip
from firedesk.wire.cip import Packets, Samples


class _Listener:
    def __init__(self, now: Callable[[], float]) -> None:
        self._now = now
        self._next, self._is_new = self._present(), True

    def _slices(self, unit: DefinedUnit) -> tuple[list[Slice], Packets] | None:
        """Those that have ended since the last call."""
        end = self._present()
        start, has_missed = max(self._next, end - KEPT + 1), self._next <= end - KEPT
        self._next = end
        if not (slices := [sound_of(unit).slice(number) for number in range(start, end)]):
            return None
        has_missed, self._is_new = has_missed or self._is_new, False
        packets = cip.joined([each.packets for each in slices])
        return slices, replace(packets, after_gap=np.arange(len(packets)) < has_missed)

    def _present(self) -> int:
        return int(self._now() * cip.CYCLES_PER_SECOND / SLICE_CYCLES)


class VirtualReceiver(_Listener):
    """A VirtualReceiver takes the packets that a virtual unit sends on an isochronous channel."""

    def __init__(self, backplane: Backplane, channel: int, now: Callable[[], float]) -> None:
        super().__init__(now)
        if channel in backplane.received:
            raise ChannelInUseError
        backplane.received.add(channel)
        self._backplane, self._channel = backplane, channel

    def take(self) -> Packets | None:
        sender = self._backplane.sender_on(self._channel)
        heard = self._slices(sender) if isinstance(sender, DefinedUnit) else None
        return replace(heard[1], channel=self._channel) if heard else None

    def close(self) -> None:
        self._backplane.received.discard(self._channel)


class VirtualProbe(_Listener):
    """A VirtualProbe takes a virtual unit's packets and inner levels without a connection."""

    def __init__(self, unit: DefinedUnit, now: Callable[[], float]) -> None:
        super().__init__(now)
        self._unit = unit
        self.levels: dict[tuple[str, int], tuple[float, float]] = {}
        self._rows: Iterable[Samples] = ()

    def samples(self) -> tuple[int, dict[tuple[str, int], Samples]]:
        return self._unit.plugs.rate, dict(zip(self.levels, self._rows, strict=True))

    def take(self) -> Packets | None:
        if not (heard := self._slices(self._unit)):
            return None
        slices, packets = heard
        shapes = [[signal.shape[1] for signal in each.signals.values()] for each in slices]
        slices = [each for each, shape in zip(slices, shapes, strict=True) if shape == shapes[-1]]
        everywhere = self._unit.definition.stream.meters_inside
        ids = [
            id
            for id in slices[-1].signals
            if id.startswith(("ext", "iso/in")) or (everywhere and id.startswith("audio"))
        ]
        parts = [side_by_side(each.signals[id] for id in ids).T for each in slices]
        rows = parts[0] if len(parts) == 1 else np.hstack(parts)
        peaks, powers = np.abs(rows).max(axis=1), np.einsum("ij,ij->i", rows, rows) / rows.shape[1]
        points = [(id, n) for id in ids for n in range(slices[-1].signals[id].shape[1])]
        levels = zip(peaks.tolist(), powers.tolist(), strict=True)
        self.levels, self._rows = dict(zip(points, levels, strict=True)), rows
        return packets
