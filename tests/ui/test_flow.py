import asyncio
import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from PySide6.QtCore import QPoint
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QComboBox

from firedesk.device.graph import BLOCKS
from firedesk_ui.flow.canvas import Canvas
from firedesk_ui.flow.placement import place
from firedesk_ui.inspector.panel import Inspector
from firedesk_ui.widgets.matrix import Matrix
from tests.support.units import desk, twin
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
    assert set(nodes) >= {node.id for node in (graph if with_plugs else graph.of_kind(*BLOCKS))}
    assert overlapping([item.box for item in nodes.values()]) == []
    assert all(
        nodes[w.wire.source].box.right() < nodes[w.wire.target].box.left() for w in canvas.wires
    )
    assert all(" ".join(item.lines) == item.node.name for item in nodes.values())


@given(st.lists(st.tuples(st.integers(0, 14), st.integers(0, 14)), unique=True, max_size=40))
def test_any_graph_is_placed_without_overlap(edges):
    widths = {f"n{n}": 40 + 10 * n for n in range(15)}
    boxes = place(widths, [(f"n{a}", f"n{b}") for a, b in edges]).boxes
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
    await until(lambda: lit_sources() == ["iso/in/0"])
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
