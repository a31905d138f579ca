import asyncio
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint, QRectF
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QComboBox, QLabel, QPushButton, QToolButton

from firedesk.device.graph import BLOCKS, Kind
from firedesk_ui.flow.canvas import Canvas
from firedesk_ui.flow.items import Emphasis
from firedesk_ui.flow.placement import place
from firedesk_ui.flow.routing import route
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.widgets.matrix import Matrix
from firedesk_ui.window.remarks import Remarks
from tests.support.units import desk, twin, value_in
from tests.ui.user import LEFT, until


async def flow(open_window, unit):
    user = await open_window(unit)
    await user.click("Signal flow")
    return user, user.all(Canvas)[0]


async def select(canvas, id):
    QTest.mouseClick(
        canvas.viewport(), LEFT, pos=canvas.mapFromScene(canvas.nodes[id].box.center())
    )
    await asyncio.sleep(0.01)


def overlapping(boxes):
    return [(a, b) for a, b in itertools.combinations(boxes, 2) if a.intersects(b)]


def runs_through(corners, box):
    inner = box.adjusted(1, 1, -1, -1)
    lines = (
        QRectF(a, b).normalized().adjusted(-0.1, -0.1, 0.1, 0.1)
        for a, b in itertools.pairwise(corners)
    )
    return any(line.intersects(inner) for line in lines)


def crossings(wires):
    """The places where a level wire passes an upright one that it does not join."""
    lines = [(w.wire, a, b) for w in wires for a, b in itertools.pairwise(w.corners)]
    meetings = {}
    for (one, a, b), (other, c, d) in itertools.product(lines, lines):
        if a.y() == b.y() and c.x() == d.x():
            xs, ys = sorted((a.x(), b.x())), sorted((c.y(), d.y()))
            if xs[0] <= c.x() <= xs[1] and ys[0] <= a.y() <= ys[1]:
                is_joint = one.source == other.source or (one is other)
                meetings[c.x(), a.y()] = meetings.get((c.x(), a.y()), False) or is_joint
    return sum(not is_joint for is_joint in meetings.values())


async def test_the_demo_reads_like_a_block_diagram(open_window):
    _, canvas = await flow(open_window, desk())

    def column(x):
        own = (item for item in canvas.nodes.values() if item.box.x() == x)
        return [item.legend.title for item in sorted(own, key=lambda item: item.box.y())]

    edges = [item.box.x() for item in canvas.nodes.values()]
    inputs = ["Kick", "Snare", "Overheads", "Bass", "Guitar", "Keys", "Vocal", "Talkback"]
    assert column(min(edges)) == [*inputs, "DAW 1/2"]
    assert column(max(edges)) == [*inputs, "Monitors", "Phones", "Line Out"]
    vocal = ["ext/in/6", "audio0/feature/17", "audio0/processing/4", "audio0/feature/7"]
    assert len({canvas.nodes[id].box.y() for id in vocal}) == 1
    assert canvas.nodes[vocal[1]].legend[:3] == ("Vocal", "Gain", "+34.0 dB")
    assert canvas.nodes["audio0/feature/8"].legend.value == "Muted"
    # Firedesk 0.1 drew it with 74.
    assert 0 < crossings(canvas.wires) <= 37


async def test_selecting_a_block_dims_all_that_is_not_on_its_paths(open_window):
    _, canvas = await flow(open_window, desk())
    await select(canvas, "audio0/feature/1")
    lit = {i.legend.title for i in canvas.nodes.values() if i.emphasis is not Emphasis.DIMMED}
    assert lit == {"Kick", "Monitor Mix", "Monitors", "Phones", "Line Out"}


async def test_a_selector_is_switched_where_it_stands(open_window):
    user, canvas = await flow(open_window, desk())
    item = canvas.nodes["audio0/selector/2"]
    QTest.mouseClick(canvas.viewport(), LEFT, pos=canvas.mapFromScene(item.menu_area.center()))
    menu = QApplication.activePopupWidget()
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(menu.actions()[2]).center())
    assert await user.writes() == ["00 08 b8 80 02 10 02 02 01 00 00 00"]
    await until(lambda: item.legend.value == "DAW 1/2")


async def test_the_phase_88s_mix_says_that_it_is_not_heard_and_offers_the_fix(open_window, phase88):
    user = await open_window(unit := twin(phase88))
    assert (len(user.device.warnings), user.all(Remarks)[0].findChild(QToolButton).isVisible()) == (
        2,
        False,
    )
    await user.click(sign := "Mix goes to no output. Ask why")
    await until(lambda: any(button.text() == "Open the path" for button in user.all(QPushButton)))
    (canvas,) = user.all(Canvas)
    marked = {id: item.emphasis for id, item in canvas.nodes.items()}
    assert [id for id in marked if marked[id] is Emphasis.CUT] == ["audio0/selector/1"]
    assert (marked["ext/in/0"], marked["ext/in/1"]) == (Emphasis.ON_THE_PATH, Emphasis.DIMMED)
    await user.click("Open the path")
    await until(
        lambda: (
            "Line In 1/2 reaches Line Out 1/2 at 0.0 dB."
            in [each.text() for each in user.all(QLabel)]
        )
    )
    assert value_in(unit, "audio0/selector/1/input") == 1
    await user.click("Mixer")
    assert sign not in [button.accessibleName() for button in user.all(QPushButton)]


@pytest.mark.parametrize("with_plugs", [False, True])
@pytest.mark.parametrize("name", ["desk", "phase88"])
async def test_the_graph_runs_left_to_right_with_nothing_overlapping_or_clipped(
    open_window, request, name, with_plugs
):
    user, canvas = await flow(
        open_window, desk() if name == "desk" else twin(request.getfixturevalue(name))
    )
    if with_plugs:
        await user.click("Show inner plugs")
    nodes, graph = canvas.nodes, user.device.graph
    if name == "phase88":
        assert "audio0/selector/9" not in nodes  # the clock's, which leads nowhere
        await user.click("Show unconnected")
        nodes = canvas.nodes
    assert set(nodes) >= {node.id for node in graph.of_kind(*BLOCKS)}
    assert overlapping([item.box for item in nodes.values()]) == []
    assert all(
        nodes[w.wire.source].box.right() < nodes[w.wire.target].box.left() for w in canvas.wires
    )
    assert not [w for w in canvas.wires for n in nodes.values() if runs_through(w.corners, n.box)]


@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), unique=True, max_size=40))
def test_any_graph_is_placed_without_overlap(edges):
    widths = {f"n{n}": 40 + 10 * n for n in range(15)}
    kinds = dict(
        zip(
            widths,
            [
                Kind.JACK_IN,
                Kind.STREAM_IN,
                *[Kind.MIXER] * 10,
                Kind.STREAM_OUT,
                *[Kind.JACK_OUT] * 2,
            ],
            strict=True,
        )
    )
    pairs = [(f"n{a}", f"n{b}") for a, b in edges if a < 12 and b > 1]
    drawing = route(place(kinds, pairs), widths, pairs, {"n3", "n4", "n5"})
    boxes = drawing.boxes
    assert not [
        r for r in drawing.routes.values() for box in boxes.values() if runs_through(r, box)
    ]
    assert boxes.keys() == widths.keys()
    assert overlapping(boxes.values()) == []


async def test_the_side_panel_switches_a_selector_and_the_lit_path_follows(open_window):
    user, canvas = await flow(open_window, desk())

    def lit_sources():
        return [
            w.wire.source for w in canvas.wires if w.live and w.wire.target == "audio0/selector/1"
        ]

    assert lit_sources() == ["audio0/processing/1"]
    await select(canvas, "audio0/selector/1")
    user.press(user.all(QComboBox)[0], "End")
    assert await user.writes() == ["00 08 b8 80 01 10 02 02 01 00 00 00"]
    await until(lambda: lit_sources() == ["music0/out/1"])
    await user.click("Close the panel")
    assert user.all(Inspector) == []


async def test_crosspoints_are_dragged_and_typed_in_the_side_panel(open_window):
    user, canvas = await flow(open_window, desk())
    await select(canvas, "audio0/processing/2")
    (matrix,) = user.all(Matrix)

    def cell(row, column):
        return matrix.visualRect(matrix.model().index(row, column)).center()

    user.drag(matrix.viewport(), -500, start=cell(1, 1))
    assert await user.writes() == ["00 08 b8 82 02 10 04 01 01 02 03 02 80 00 00 00"]
    user.press(matrix, "Left")
    user.type("-2")
    await asyncio.sleep(0.01)
    assert await user.writes() == ["00 08 b8 82 02 10 04 01 01 01 03 02 fe 00 00 00"]
    user.drag(matrix.viewport(), 100, start=cell(2, 1))  # a fixed crosspoint
    assert await user.writes() == []


async def test_zoom_keeps_the_point_under_the_pointer_and_dragging_pans(open_window):
    user, canvas = await flow(open_window, desk())
    pointer, zoom = QPoint(200, 150), canvas.zoom
    under = canvas.mapToScene(pointer)
    user.wheel(canvas.viewport(), 2, at=pointer)
    assert canvas.zoom == pytest.approx(zoom * 1.44)
    assert (canvas.mapFromScene(under) - pointer).manhattanLength() <= 2
    user.drag(canvas.viewport(), -40, start=QPoint(5, 5), right=60)
    assert (canvas.mapFromScene(under) - pointer - QPoint(60, 40)).manhattanLength() <= 2


async def test_arrow_keys_walk_the_graph(open_window):
    user, canvas = await flow(open_window, desk())
    await select(canvas, "ext/in/0")
    user.press(canvas, "Right")
    assert user.all(Inspector)[0].title.text == "Kick Trim"


async def test_the_question_the_inspector_and_the_history_fit_a_small_screen(open_window, phase88):
    user, canvas = await flow(open_window, twin(phase88))
    await user.click("History")
    canvas.nodes["audio0/feature/1"].setSelected(True)
    user.all(Inspector)[0].why_wanted.emit(user.window.studio.units[0].console.strips[0])
    await until(lambda: any("does not reach" in each.text() for each in user.all(QLabel)))
    await asyncio.sleep(0.1)
    assert user.window.size().toTuple() == (1366, 768)
    assert all(button.width() >= button.sizeHint().width() for button in user.all(QToolButton))
