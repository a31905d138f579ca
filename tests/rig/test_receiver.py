"""Our receiver alone, when it or the rig is held up."""

import json
import subprocess
import sys
import time

import pytest

from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.programs import wait_until
from tests.support.units import stagebox

#: Waits for a line before its second call of a method. Prints whether each gap was our own.
RECEIVE = """
import itertools, json, sys, time
import numpy as np
from firedesk.bus.hinawa.receiver import SLOTS, KernelReceiver

receiver, calls, batches = KernelReceiver("/dev/fw1", 5, 64), itertools.count(), []
method = getattr(receiver, sys.argv[1])

def held_up(*arguments):
    if next(calls) == 1:
        print(flush=True)
        input()
    return method(*arguments)

setattr(receiver, sys.argv[1], held_up)
while sum(map(len, batches)) < 3 * SLOTS:
    batches += filter(None, [receiver.take()])
    time.sleep(0.01)
cycles = np.concatenate([batch.cycles for batch in batches])
is_ours = np.concatenate([batch.after_gap for batch in batches])[1:]
print(json.dumps(is_ours[np.diff(cycles) > 1].tolist()))
"""


def gaps(method, meanwhile):
    (unit := stagebox()).set_plug_register(True, 0, unit.plug_register(True, 0).joined(5))
    command, pipe = [sys.executable, "-c", RECEIVE, method], subprocess.PIPE
    with (
        Bus(UnitNode(unit)) as bus,
        subprocess.Popen(command, env=bus.environ(), stdin=pipe, stdout=pipe) as process,
    ):
        try:
            process.stdout.readline()
            meanwhile(bus, *bus.reception.contexts.values())
            return json.loads(process.communicate(b"\n", timeout=60)[0])
        finally:
            process.kill()


@pytest.mark.parametrize("method", ["take", "_queue"])
def test_what_is_missed_for_want_of_room_is_not_blamed_on_the_stream(method):
    assert set(gaps(method, lambda _, context: wait_until(lambda: context.dropped))) == {True}


def test_a_unit_leaves_nothing_out_when_the_rig_is_held_up():
    assert all(gaps("_queue", lambda bus, _: bus.later(0, lambda: time.sleep(0.6))))
