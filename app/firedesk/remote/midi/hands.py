"""Carries a surface's gestures out in order, however fast they come."""

import asyncio
from collections.abc import Awaitable, Callable, Hashable
from itertools import count

from firedesk.errors import FiredeskError
from firedesk.remote.midi.talkback_keys import TalkbackKeys
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit

#: So many gestures wait for a slow device, for so many seconds at most.
MAX_WAITING, LONGEST_WAIT = 256, 2.0
#: The same complaint is made once in so many seconds.
_QUIET = 5.0
#: An encoder's ticks that are still waiting count for no more than this.
MOST_TICKS = 12

Gesture = Callable[[], Awaitable[object]]


class Hands:
    """Of the moves of one fader that are still waiting, only the latest is made."""

    def __init__(self, studio: Studio, name: str) -> None:
        self.studio, self._name = studio, name
        self.talkback = TalkbackKeys()
        self._waiting: dict[Hashable, tuple[Gesture, float]] = {}
        self._ticks: dict[Hashable, int] = {}
        self._under_way: Hashable = None
        self._numbers = count()
        self._worker: asyncio.Task[None] | None = None
        self._said: dict[str, float] = {}

    def unit(self, guid: str) -> StudioUnit | None:
        """Without a GUID, the first. One that is away keeps its place, so no other is moved."""
        units = (unit for unit in self.studio.units if not unit.refusal)
        return next((unit for unit in units if guid in ("", unit.identity.guid)), None)

    def do(self, gesture: Gesture, key: Hashable = None, may_be_late: bool = False) -> None:
        """One that ends something, such as a release, `may_be_late` and is never dropped."""
        key = next(self._numbers) if key is None else key
        deadline = float("inf") if may_be_late else asyncio.get_running_loop().time() + LONGEST_WAIT
        if key in self._waiting or may_be_late or len(self._waiting) < MAX_WAITING:
            self._waiting.pop(key, None)
            self._waiting[key] = gesture, deadline
        if self._worker is None or self._worker.done():
            self._worker = asyncio.create_task(self._work())

    def turn(self, unit: StudioUnit, address: str, ticks: int) -> None:
        key = "turn", unit, address
        earlier = self._ticks.get(key, 0) if key in self._waiting else 0
        self._ticks[key] = min(max(earlier + ticks, -MOST_TICKS), MOST_TICKS)
        self.do(lambda: self.studio.desk(unit).step(address, self._ticks.pop(key)), key)

    def is_busy_with(self, key: Hashable) -> bool:
        return key in self._waiting or key == self._under_way

    def complain(self, text: str) -> None:
        now = asyncio.get_running_loop().time()
        self._said = {said: at for said, at in self._said.items() if now - at < _QUIET}
        if text not in self._said and len(self._said) < 4:
            self._said[text] = now
            self.studio.failed.emit(f"{self._name}: {text.rstrip('.')}.")

    def close(self) -> None:
        self.talkback.end()
        self._waiting.clear()
        if self._worker:
            self._worker.cancel()

    async def _work(self) -> None:
        while self._waiting:
            self._under_way = key = next(iter(self._waiting))
            gesture, deadline = self._waiting.pop(key)
            try:
                # A move that comes late is no longer what the user is asking for.
                if (left := deadline - asyncio.get_running_loop().time()) <= 0:
                    raise TimeoutError
                async with asyncio.timeout(min(left, LONGEST_WAIT)):
                    await gesture()
            except TimeoutError:
                self.complain("the device is not open, or is too busy, so a move was dropped")
            except FiredeskError as error:
                self.complain(str(error))
            finally:
                self._under_way = None
            await asyncio.sleep(0)
