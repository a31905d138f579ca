"""Notices changes made elsewhere: by NOTIFY where that is offered, and otherwise by polling."""

import asyncio
from collections.abc import Callable, Iterable
from contextlib import suppress

from firedesk.bus.queue import Priority
from firedesk.device.controls.back_end import Notification
from firedesk.device.controls.control import Control
from firedesk.device.device import Device
from firedesk.device.link import NOT_TOLD, optional
from firedesk.errors import FiredeskError
from firedesk.wire.frame import Code, Command, Match, Response

#: Seconds from the start of one round to the next, and the least rest between two.
PERIOD, REST = 0.7, 0.1
#: A control that has failed is tried again only every so many rounds, because silence is slow.
_ROUNDS_BETWEEN_RETRIES = 5
#: A unit may keep only so many notifications, and forget one without a word.
_ROUNDS_BETWEEN_RENEWALS = 60
_Notified = dict[Control, Notification]


class ControlPoller:
    """The poller keeps the controls that somebody looks at up to date."""

    def __init__(
        self, device: Device, visible: Callable[[], Iterable[Control]], may_poll: Callable[[], bool]
    ) -> None:
        self._device = device
        self._visible = visible
        self._may_poll = may_poll
        self._armed: dict[Command, _Notified] = {}
        self._without_notify: set[object] = set()
        self._rounds = 0

    async def run(self) -> None:
        """Until it is cancelled. Raises NodeGoneError if the device goes first."""
        node, now = self._device.node, asyncio.get_running_loop().time
        listening = [node.responded.connect(self._hear), node.bus_reset.connect(self._armed.clear)]
        try:
            # A small device has loaded by then, with nothing read twice.
            await asyncio.sleep(PERIOD)
            while True:
                started = now()
                self._device.check_connected()
                await self._round()
                await asyncio.sleep(max(started + PERIOD - now(), REST))
        finally:
            for disconnect in listening:
                disconnect()

    async def _round(self) -> None:
        visible = [c for c in dict.fromkeys(self._visible()) if c.readable and c.target is None]
        # While a large device loads, what is on screen comes first.
        await self._device.read([c for c in visible if not c.was_read], Priority.NORMAL)
        await self._device.read_ranges([c for c in visible if c.range is None], Priority.NORMAL)
        if not visible or not self._may_poll():
            return
        self._rounds += 1
        if self._rounds % _ROUNDS_BETWEEN_RENEWALS == 0:
            self._armed.clear()
        sharing: dict[Command, _Notified] = {}
        unarmed: list[Control] = []
        for control in visible:
            if control.problem is None:
                notification = control.back_end.notification
                if notification:
                    sharing.setdefault(notification.command, {})[control] = notification
                else:
                    unarmed.append(control)
        for command, group in sharing.items():
            if not await self._arm(command, group):
                unarmed += group
        await self._device.read(unarmed, Priority.BACKGROUND)
        if self._rounds % _ROUNDS_BETWEEN_RETRIES == 0:
            await self._retry([control for control in visible if control.problem])

    async def _arm(self, command: Command, controls: _Notified) -> bool:
        if self._armed.get(command, {}).keys() == controls.keys():
            return True
        sort = next(iter(controls.values())).sort
        if sort in self._without_notify:
            return False
        self._armed[command] = controls  # now, because CHANGED may follow INTERIM at once
        try:
            response = await self._device.link.ask(command, optional("notify"), Priority.BACKGROUND)
            if command in self._armed:
                _report(controls, response)
        except NOT_TOLD:  # polling does as well, whatever the reason
            self._armed.pop(command, None)
            self._without_notify.add(sort)
            return False
        return True

    def _hear(self, frame: bytes) -> None:
        if frame[:1] != bytes([Code.CHANGED]):
            return
        for command in [each for each in self._armed if each.match(frame) is Match.CERTAIN]:
            with suppress(FiredeskError):  # the next round asks again in any case
                _report(self._armed.pop(command), Response(frame))

    async def _retry(self, failed: list[Control]) -> None:
        start = self._rounds // _ROUNDS_BETWEEN_RETRIES % max(len(failed), 1)
        for control in failed[start:] + failed[:start]:
            await control.read(Priority.BACKGROUND, insist=True)
            if control.problem:
                return
            await control.read_range(Priority.BACKGROUND)


def _report(controls: _Notified, response: Response) -> None:
    for control, notification in controls.items():
        control.report(notification.parse(response))
