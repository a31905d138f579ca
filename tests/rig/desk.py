"""A PHASE 88 on the rig, the files that Firedesk keeps for it, and ways to watch it."""

import socket
import tomllib
from contextlib import contextmanager

from platformdirs import user_config_path

from firedesk.folders import state_folder
from firedesk.storage.scene_library import SceneLibrary
from tests.remote.test_osc import Client
from tests.rig.nodes import UnitNode
from tests.support.units import twin, value_in

DIM, MUTE_ALL = "Dim the monitors", "Mute the monitors"
MONITOR, MONITOR_MUTE = "audio0/feature/1/volume/0", "audio0/feature/1/mute/0"
#: Of Line In 1/2, and of Line In 3/4.
LEFT, RIGHT, MUTE = (f"audio0/feature/2/{id}" for id in ("volume/1", "volume/2", "mute/0"))
NEXT_LEFT, NEXT_RIGHT, NEXT_MUTE = (id.replace("/2/", "/3/") for id in (LEFT, RIGHT, MUTE))


class Phase88(UnitNode):
    """The twin, with its monitor at that level when it is switched on."""

    def __init__(self, capture, level):
        super().__init__(twin(capture))
        self.unit.turn(MONITOR, level)

    def __getitem__(self, id):
        return value_in(self.unit, id)


def power_cycle(bus, node, back):
    bus.unplug(node)
    bus.plug(back)
    return back


def saved_mix(node):
    """Its controls as the file has them."""
    path = state_folder() / f"mixes/{node.guid}.toml"
    return tomllib.loads(path.read_text())["controls"] if path.exists() else {}


def write_preferences(node, text, encoding="utf-8"):
    path = user_config_path("firedesk") / f"devices/{node.guid}.toml"
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding)
    return path


def write_scene(controls):
    """It is in the library, on F1."""
    (folder := SceneLibrary().folder).mkdir(parents=True, exist_ok=True)
    lines = (f'"{id}" = {str(value).lower()}' for id, value in controls.items())
    (path := folder / "Take.toml").write_text("\n".join(["key = 1", "[controls]", *lines]))
    return path


@contextmanager
def osc_client(port):
    with socket.socket(type=socket.SOCK_DGRAM) as line:
        line.connect(("127.0.0.1", port))
        line.settimeout(30)
        yield Client(line, None)


def states_during(unit, *ids):
    """The list grows by the unit's own state after every command that reaches it."""
    seen, answer = [], unit.answer

    def watched(frame):
        responses = answer(frame)
        seen.append(tuple(value_in(unit, id) for id in ids))
        return responses

    unit.answer = watched
    return seen
