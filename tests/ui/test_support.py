"""The doctor, the bus log and dumps in the window, and the controls that profiles bring."""

from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QLabel, QPlainTextEdit

from firedesk.dump import read_dump
from firedesk_ui.support.bus_log import BusLogPanel
from firedesk_ui.widgets.matrix import Matrix
from tests.support.units import desk, interface, obliging, stagebox
from tests.ui.user import LEFT, until

FW_410 = (0x0007F5, 0x010046)


async def save_as(user, path):
    user.name_file(path)
    await until(lambda: str(path) in user.window.status.message.text)


async def test_the_doctor_shows_each_problem_with_its_remedy(open_window):
    user = await open_window(desk(), obliging((0x0007F5, 0x010058)))
    await user.click("Doctor")
    await until(lambda: "1 problem found" in [label.text() for label in user.all(QLabel)])
    assert [label for label in user.all(QLabel) if "modprobe snd-bebob" in label.text()]
    await user.click("Doctor")
    assert user.slider("Kick level")


async def test_the_bus_log_is_decoded_filtered_and_saved(open_window, tmp_path):
    user = await open_window(desk())
    await user.click("Bus log")
    (log,) = user.all(BusLogPanel)
    assert log.model.line(log.model.entries[0]).meaning == "found at virtual"
    user.find("Filter the bus log").setText("FEATURE/2/mute = !stable")
    await user.click("Snare mute")
    await until(lambda: log.model.rowCount() == 2)
    cells = [[log.model.index(row, column).data() for column in (1, 2, 3, 5)] for row in (0, 1)]
    assert cells == [
        [
            "Virtual Desk",
            code,
            "audio0/feature/2/mute/0 = on",
            f"{first} 08 b8 81 02 10 02 00 01 01 70 00",
        ]
        for code, first in (("CONTROL", "00"), ("ACCEPTED", "09"))
    ]
    assert log.model.index(1, 4).data().endswith(" ms")
    await user.click("Save the bus log")
    await save_as(user, tmp_path / "log.fcp")
    assert [(c[0], r[0]) for c, r in read_dump(tmp_path).exchanges] == [(0, 9)]


async def test_a_dump_from_the_window_leaves_the_device_as_it_is(open_window, tmp_path):
    user = await open_window(stagebox())
    await user.choose("Device settings", "Save a dump…")
    await save_as(user, tmp_path / "mine.zip")
    assert len(read_dump(tmp_path / "mine.zip").exchanges) > 400
    assert await user.writes() == []


async def test_a_dump_that_cannot_be_saved_says_why(open_window, tmp_path):
    (tmp_path / "mine.zip").write_text("mine")
    user = await open_window(interface())
    await user.choose("Device settings", "Save a dump…")
    await save_as(user, tmp_path / "mine.zip")
    assert "exists already" in user.window.status.message.text


async def test_on_off_crosspoints_are_buttons_on_the_strip_and_in_the_matrix(open_window):
    user = await open_window(obliging(FW_410))
    assert user.find("Digital In to 3/4").text() == "3/4 ?"
    for level in ("80", "00"):  # from unknown it goes off first
        await user.click("Digital In to 3/4")
        assert await user.writes() == [f"00 08 b8 82 01 10 04 03 01 03 03 02 {level} 00 00 00"]
    await user.click("Matrix")
    matrix = user.all(Matrix)[0]
    cell = matrix.cells.index(1, 1)
    assert (cell.data(), matrix.cells.headerData(1, Qt.Orientation.Vertical)) == (
        "On",
        "Digital In",
    )
    QTest.mouseClick(matrix.viewport(), LEFT, pos=matrix.visualRect(cell).center())
    assert await user.writes() == ["00 08 b8 82 01 10 04 03 01 03 03 02 80 00 00 00"]
    user.press(matrix, "Space")
    assert (len(await user.writes()), cell.data()) == (1, "On")


async def test_a_models_notes_say_what_is_missing(open_window):
    user = await open_window(obliging((0x000D6C, 0x010071)))
    await user.click("3 notes")
    assert "snd-bebob-ctl-service" in user.all(QPlainTextEdit)[0].toPlainText()


async def test_an_unknown_pan_moves_from_the_centre(open_window):
    user = await open_window(obliging((0x0040AB, 0x010049)))
    user.press(user.slider("Analog In 1/2 balance right"), "Right")
    assert await user.writes() == ["00 08 b8 81 01 10 02 02 03 02 ff 00"]


async def test_the_doctor_notices_an_unplugging(open_window):
    user = await open_window(desk())
    await user.click("Doctor")
    user.tap.unplug()
    await until(lambda: "1 problem found" in [label.text() for label in user.all(QLabel)])
    assert [label for label in user.all(QLabel) if "its cable" in label.text()]
