"""The queue against a scripted node, on a simulated clock."""

import asyncio

import pytest

from firedesk.bus.outcomes import NoAnswerError, RefusedError
from firedesk.bus.protocol import NodeGoneError, TransferError
from firedesk.bus.queue import CommandQueue, Priority
from firedesk.events import Event
from firedesk.wire.frame import AUDIO_0, Command, Ctype


def command(address, value=0, ctype=Ctype.CONTROL, repeatable=True):
    return Command(ctype, AUDIO_0, 0xB8, bytes([address, value]), (0,), repeatable)


class ScriptedNode:
    """Each try takes the next line of the script: (delay, code or frame or action) pairs.

    When the script runs out, it accepts everything after 10 ms.
    """

    def __init__(self, *script):
        self.script = list(script)
        self.sent = []
        self.responded, self.bus_reset, self.gone = Event(), Event(), Event()

    async def send(self, frame):
        loop = asyncio.get_running_loop()
        self.sent.append((round(loop.time(), 3), frame[3], frame[4]))
        for delay, what in self.script.pop(0) if self.script else [(0.01, 0x09)]:
            if isinstance(what, Exception):
                raise what
            if isinstance(what, str) and hasattr(self, what):
                loop.call_later(delay, getattr(self, what).emit)
            else:
                reply = bytes([what]) + frame[1:] if isinstance(what, int) else bytes.fromhex(what)
                loop.call_later(delay, self.responded.emit, reply)


async def test_one_command_is_in_flight():
    queue = CommandQueue(node := ScriptedNode())
    await asyncio.gather(*(queue.ask(command(address)) for address in range(3)))
    assert node.sent == [(0.0, 0, 0), (0.01, 1, 0), (0.02, 2, 0)]


async def test_the_users_move_goes_ahead_of_background_reads():
    queue = CommandQueue(node := ScriptedNode())
    reads = [queue.submit(command(address), Priority.BACKGROUND) for address in (1, 2, 3)]
    await asyncio.sleep(0.005)
    await asyncio.gather(queue.submit(command(9), Priority.USER), *reads)
    assert [address for _, address, _ in node.sent] == [1, 9, 2, 3]


async def test_the_users_move_passes_the_retries_of_a_silent_read():
    queue = CommandQueue(node := ScriptedNode([]))
    read = queue.submit(command(1), Priority.BACKGROUND)
    await asyncio.sleep(0.05)
    await asyncio.gather(queue.submit(command(9), Priority.USER), read)
    assert [address for _, address, _ in node.sent] == [1, 9, 1]


async def test_a_newer_value_replaces_a_queued_one():
    queue = CommandQueue(node := ScriptedNode())
    first = queue.submit(command(1, 0), key="fader")
    await asyncio.sleep(0.001)
    later = [queue.submit(command(1, value), key="fader") for value in range(1, 100)]
    responses = await asyncio.gather(first, *later)
    assert [value for _, _, value in node.sent] == [0, 99]
    assert {response.operands[1] for response in responses[1:]} == {99}


async def test_a_retry_never_overwrites_a_newer_value():
    queue = CommandQueue(node := ScriptedNode([]))
    old = queue.submit(command(1, 10), key="fader")
    await asyncio.sleep(0.1)
    await asyncio.gather(old, queue.submit(command(1, 20), key="fader"))
    assert [value for _, _, value in node.sent] == [10, 20]


async def test_silence_costs_three_tries():
    queue = CommandQueue(node := ScriptedNode([], [], []))
    with pytest.raises(NoAnswerError, match="did not answer"):
        await queue.ask(command(1))
    assert [time for time, _, _ in node.sent] == [0.0, 0.2, 0.4]
    assert (await queue.ask(command(2))).code == 0x09


async def test_strays_are_ignored():
    strays = [
        (0.001, "0a 08 b8 02 00"),
        (0.002, "0a 60 b8 01 00"),
        (0.003, "0a"),
        (0.004, "08 08 b8"),
    ]
    queue = CommandQueue(ScriptedNode([*strays, (0.05, 0x09)]))
    assert (await queue.ask(command(1))).code == 0x09


async def test_a_three_byte_refusal_is_believed_when_nothing_better_comes():
    queue = CommandQueue(node := ScriptedNode([(0.001, "08 08 b8")]))
    with pytest.raises(RefusedError, match="NOT IMPLEMENTED"):
        await queue.ask(command(1))
    assert len(node.sent) == 1


async def test_a_late_answer_beats_a_three_byte_stray_once_strays_are_known():
    stray = (0.001, "08 08 b8")
    script = [stray, (0.002, 0x09)], [stray, (0.04, 0x09)], [stray], [stray], [stray]
    queue = CommandQueue(node := ScriptedNode(*script))
    await queue.ask(command(1))
    assert (await queue.ask(command(2))).code == 0x09
    with pytest.raises(RefusedError, match="NOT IMPLEMENTED"):
        await queue.ask(command(3))
    assert [address for _, address, _ in node.sent] == [1, 2, 2, 3, 3]


async def test_interim_extends_the_wait_without_a_second_command():
    queue = CommandQueue(node := ScriptedNode([(0.05, 0x0F), (2.0, 0x09)]))
    assert (await queue.ask(command(1))).code == 0x09
    assert len(node.sent) == 1


async def test_endless_interims_end():
    queue = CommandQueue(ScriptedNode([(second, 0x0F) for second in range(60)]))
    with pytest.raises(NoAnswerError, match="never finished"):
        await queue.ask(command(1))
    assert asyncio.get_running_loop().time() < 6


async def test_in_transition_is_asked_again_but_not_for_ever():
    status = command(1, ctype=Ctype.STATUS)
    queue = CommandQueue(
        ScriptedNode(*[[(0.01, 0x0B)]] * 4, [(0.01, 0x0C)], *[[(0.01, 0x0B)]] * 99)
    )
    assert (await queue.ask(status)).code == 0x0C
    with pytest.raises(NoAnswerError, match="in transition"):
        await queue.ask(status)


async def test_a_bus_reset_voids_the_command_at_once():
    queue = CommandQueue(node := ScriptedNode([(0.01, "bus_reset")]))
    await queue.ask(command(1))
    assert [time for time, _, _ in node.sent] == [0.0, 0.03]


async def test_a_lost_acknowledgement_does_not_repeat_an_answered_command():
    queue = CommandQueue(node := ScriptedNode([(0.01, 0x09), (0, TransferError("no ack"))]))
    await queue.ask(command(1))
    assert len(node.sent) == 1


@pytest.mark.parametrize("fault", [[], [(0.01, "bus_reset")], [(0, TransferError("no ack"))]])
async def test_a_relative_change_is_never_resent(fault):
    queue = CommandQueue(node := ScriptedNode(fault))
    with pytest.raises(NoAnswerError, match="did not confirm"):
        await queue.ask(command(1, repeatable=False))
    assert len(node.sent) == 1


async def test_unplugging_fails_every_command():
    queue = CommandQueue(node := ScriptedNode([(0.01, "gone")]))
    outcomes = await asyncio.gather(
        *(queue.ask(command(n)) for n in range(3)), return_exceptions=True
    )
    assert [type(outcome) for outcome in outcomes] == [NodeGoneError] * 3
    with pytest.raises(NodeGoneError):
        await queue.ask(command(4))
    assert len(node.sent) == 1


async def test_a_read_that_nobody_waits_for_is_not_sent():
    queue = CommandQueue(node := ScriptedNode())
    queue.submit(command(1)).cancel()
    await queue.ask(command(2))
    assert [address for _, address, _ in node.sent] == [2]


def twice(reply, delay=0.01):
    """As from the unit that sends each response again after 85 ms."""
    return [(delay, reply), (delay + 0.085, reply)]


async def known_to_repeat(*script):
    queue = CommandQueue(ScriptedNode(twice(0x0C), *script))
    await queue.ask(command(9, ctype=Ctype.STATUS))
    await asyncio.sleep(0.1)
    return queue


@pytest.mark.parametrize("refused", [Ctype.NOTIFY, Ctype.SPECIFIC_INQUIRY])
@pytest.mark.parametrize(("ctype", "code"), [(Ctype.STATUS, 0x0C), (Ctype.CONTROL, 0x09)])
@pytest.mark.parametrize("delay", [0.01, 0.15])
async def test_a_repeated_refusal_does_not_answer_another_command(refused, ctype, code, delay):
    queue = await known_to_repeat(twice(0x08), twice(code, delay))
    await queue.submit(command(1, ctype=refused))
    await asyncio.sleep(0.08)
    assert (await queue.submit(command(1, ctype=ctype))).code == code


@pytest.mark.parametrize("reads", [1, 2, 3])
async def test_a_repeated_value_does_not_outlive_a_change(reads):
    old, new = twice("0c 08 b8 01 05"), twice("0c 08 b8 01 07", 0.09)
    queue = await known_to_repeat(*[old] * reads, twice(0x09), new)
    for _ in range(reads):
        await queue.ask(status := command(1, ctype=Ctype.STATUS))
    await queue.ask(command(1, 7))
    assert (await queue.ask(status)).operands[1] == 7


@pytest.mark.parametrize("refusal", [twice(0x08), [(0.01, 0x08)]])
async def test_an_answer_that_only_looks_like_a_repeat_is_believed(refusal):
    queue = await known_to_repeat(refusal, refusal)
    await queue.submit(command(1, ctype=Ctype.NOTIFY))
    assert (await queue.submit(command(1, ctype=Ctype.STATUS))).code == 0x08
    assert len(queue.node.sent) == 3


async def test_equal_answers_cost_no_wait_on_a_unit_that_does_not_repeat():
    queue = CommandQueue(node := ScriptedNode())
    for value in (0, 1, 0, 1):
        await queue.ask(command(1, value))
    assert [time for time, _, _ in node.sent] == [0.0, 0.01, 0.02, 0.03]
