import pytest

from firedesk.bus.log import BusLog, LoggedNode
from firedesk.bus.protocol import TransferError
from tests.support.units import Tap, desk


async def test_a_failed_read_and_a_failed_lock_are_logged():
    node = LoggedNode(Tap(desk()), "guid", log := BusLog())
    for request in (node.read(0, 4), node.compare_swap(0, 0, 1)):
        with pytest.raises(TransferError):
            await request
    assert [entry.note.partition(":")[0] for entry in log.entries][1:] == [
        "reading 000000000000 failed",
        "locking 000000000000 failed",
    ]
