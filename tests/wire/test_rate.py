"""RATE in literal bytes: the controller's frames, and the virtual target's state machine."""

import pytest

from firedesk.wire import rate
from firedesk.wire.frame import MUSIC_0, Response
from firedesk.wire.rate import ANY, Flow, RateSubfunction, Sync
from tests.support.units import desk

CLAIM, RELEASE, FAST, STANDARD = (
    "00 ff 00 00 0f fe",
    "00 ff 00 00 00 fe",
    "02 ff 00 00 01",
    "02 ff 00 00 00",
)
ME, OTHER = 0xFFC1, 0xFFC2


class Target:
    def __init__(self):
        self.unit, self.time = desk(), 0.0
        self.unit.now = lambda: self.time

    def send(self, operands, sender=ME, head="00 60 b3"):
        """Returns the response's code and result."""
        self.unit.sender = sender
        (frame,) = self.unit.answer(bytes.fromhex(f"{head} {operands}"))
        return f"{frame[0]:02x} {frame[4]:02x}"

    @property
    def state(self):
        frames = (
            self.unit.answer(bytes([1, 0x60, 0xB3, n, 0xFF, 0, 0, 0xFF, 0xFF]))[0] for n in range(3)
        )
        return " ".join(f"{frame[7]:02x}" for frame in frames)

    def stream(self, on):
        register = self.unit.plug_register(True, 0)
        self.unit.set_plug_register(True, 0, register.joined(1) if on else register.left())


def test_annex_b_frame_by_frame():
    target = Target()

    def exchange(command, sent, answered):
        assert command.frame.rstrip(b"\0") == bytes.fromhex(sent).rstrip(b"\0")
        assert target.unit.answer(command.frame)[0].rstrip(b"\0") == bytes.fromhex(answered).rstrip(
            b"\0"
        )

    claim = (
        rate.select_sync(MUSIC_0, 0, Sync.FLOW_CONTROL),
        f"00 60 b3 {CLAIM}",
        "09 60 b3 00 00 00 00 0f fe",
    )
    exchange(
        rate.configure_base(MUSIC_0, 0, 3), "00 60 b3 01 ff 00 00 03", "09 60 b3 01 00 00 00 03"
    )
    exchange(
        rate.ask_state(MUSIC_0, 0, RateSubfunction.SYNC_SELECT),
        "01 60 b3 00 ff 00 00 ff ff",
        "0c 60 b3 00 08 00 00 00 fe",
    )
    exchange(*claim)
    target.stream(True)
    exchange(
        rate.control_flow(MUSIC_0, 0, Flow.SLOW),
        "00 60 b3 02 ff 00 00 81",
        "09 60 b3 02 00 00 00 81",
    )
    target.unit.rate_target.reset()
    exchange(*claim)
    target.stream(False)
    exchange(
        rate.ask_state(MUSIC_0, 0, RateSubfunction.FLOW_CONTROL),
        "01 60 b3 02 ff 00 00 ff",
        "0c 60 b3 02 01 00 00 00",
    )
    exchange(
        rate.select_sync(MUSIC_0, 0, Sync.INTERNAL),
        f"00 60 b3 {RELEASE}",
        "09 60 b3 00 00 00 00 00 fe",
    )


def test_capability_inquiry():
    command = rate.inquire(
        MUSIC_0, 0, [(0x01, 1, ANY), (0x0F, 15, 0x81), (ANY, 2, ANY), (ANY, ANY, ANY)]
    )
    assert command.frame.hex(" ") == "00 60 b3 80 ff 00 00 04 01 01 ff 0f 0f 81 ff 02 ff ff ff ff"
    assert Target().send(command.operands.hex()) == "09 0a"
    assert Target().send("80 ff 00 00 09" + "ff" * 27) == "0a ff"


@pytest.mark.parametrize(
    ("head", "operands"),
    [
        ("01 60 b3", "80 ff 00 00 00"),
        ("00 ff b3", CLAIM),
        ("00 60 b3", "01 ff 00 00 02"),
        ("00 60 b3", "00 ff 00 07 00 fe"),
    ],
)
def test_what_is_not_implemented(head, operands):
    assert Target().send(operands, head=head) == "08 ff"


def test_each_refusal():
    target = Target()
    assert target.send(FAST) == "0a 80"
    assert [target.send(CLAIM), target.send(FAST)] == ["09 00", "0a 82"]
    target.stream(True)
    assert [target.send("01 ff 00 00 01"), target.send("01 ff 00 00 00")] == ["0a 82", "09 00"]
    assert {target.send(each, OTHER) for each in (CLAIM, RELEASE, FAST, "01 ff 00 00 00")} == {
        "0a 81"
    }


@pytest.mark.parametrize(
    ("frame", "words"),
    [
        ("0a 60 b3 00 80", "cannot combine"),
        ("0a 60 b3 01 81", "another controller"),
        ("0a 60 b3 01 82", "while the plug is sending"),
        ("0a 60 b3 02 82", "is not sending"),
        ("0a 60 b3 00 ff", "no reason"),
        ("0a 60 b3 00 83", "result 83"),
        ("08 60 b3", "NOT IMPLEMENTED"),
        ("0c 60 b3 00 00", "in sync"),
        ("0c 60 b3 00 01", "out of sync"),
        ("0c 60 b3 00 08", "stopped"),
        ("0c 60 b3 00 09", "suspended"),
        ("0c 60 b3 01 00", "can be changed"),
        ("0c 60 b3 01 01", "fixed"),
        ("0c 60 b3 02 00", "can be controlled"),
        ("0c 60 b3 02 01", "cannot be"),
    ],
)
def test_each_result_in_words(frame, words):
    assert words in rate.result_in_words(Response(bytes.fromhex(frame)))


def test_five_seconds_without_a_command_end_a_claim():
    target = Target()
    assert [target.send(each) for each in (CLAIM, "01 ff 00 00 01")] == ["09 00"] * 2
    target.stream(True)
    for target.time in (4.9, 9.8):
        assert target.send(FAST) == "09 00"
    target.time = 14.7
    assert target.state == "0f 01 01"
    target.time = 14.81
    assert target.state == "00 00 00"


@pytest.mark.parametrize(("time", "state"), [(9.9, "0f 00 00"), (10, "00 00 00")])
def test_after_a_reset_a_claim_waits_ten_seconds_to_be_reselected(time, state):
    target = Target()
    target.send(CLAIM)
    target.unit.reset()
    assert [target.send(STANDARD), target.send("01 ff 00 00 01")] == ["0a 81"] * 2
    target.time = time
    assert target.state == state
    assert [target.send(CLAIM, OTHER), target.send(STANDARD, OTHER), target.send(STANDARD)] == [
        "09 00",
        "09 00",
        "0a 81",
    ]


@pytest.mark.parametrize("head", ["00 ff 01", "00 60 01"])
@pytest.mark.parametrize(("sender", "state"), [(ME, "0f 00 00"), (OTHER, "00 00 00")])
def test_reserve_ends_the_claim_of_anyone_else(head, sender, state):
    target = Target()
    target.send(CLAIM)
    assert target.send("04" + "ff" * 12, sender, head).startswith("09")
    assert target.state == state
