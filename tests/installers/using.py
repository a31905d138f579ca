"""Finds what packaging/build has made, installs it in a root, and uses it as an owner would."""

import json
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.programs import wait_until
from tests.support.units import stagebox, value_in

CLONE = Path(__file__).resolve().parents[2]
MIC = "audio0/feature/1/volume/1"
_IMPORT_ALL = """
import pkgutil, importlib, soundfile, firedesk, firedesk_ui
for top in firedesk, firedesk_ui:
    for module in pkgutil.walk_packages(top.__path__, top.__name__ + "."):
        importlib.import_module(module.name)
"""


def built(pattern):
    (path,) = (CLONE / "dist").glob(pattern)
    return path


def host(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


def install(root, *what, verb="install"):
    root.run("apt-get", verb, "-y", "--no-install-recommends", *what)


@contextmanager
def unit_on_the_rig(root):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(root.path / "tmp"))
        with Bus(node := UnitNode(stagebox())) as bus:
            root.attach(bus)
            yield node.unit
            root.detach()


def ask(root, *arguments, program="firedesk"):
    return json.loads(root.run(program, *arguments, "--json", as_user=True))


def library_in_use(root, program="firedesk"):
    """The doctor names it first. It fails too, because no unit is plugged in."""
    report = root.run("sh", "-c", '"$0" doctor --json 2>/dev/null || true', program, as_user=True)
    return json.loads(report)[0]["text"]


def work_it(root, program, bundle):
    """As an ordinary user: a fader by the keyboard, a scene, and then every page of the demo."""
    assert list(root.path.glob("usr/bin/python*")) == []
    with unit_on_the_rig(root) as unit, root.window(program, title="Stagebox.*Firedesk") as press:
        root.wait_for(".local/state/firedesk/mixes/*.toml")
        press("ctrl+f")
        press("m i c space 1 space v o l space l Return", "Find")
        press("minus 2 0 Return")
        wait_until(lambda: value_in(unit, MIC) == -20)
        press("shift+F1")
        press("Return", "Store a scene")
        scene = root.wait_for(".local/share/firedesk/scenes/*.toml")
    with root.window(
        program, "--demo", "--device", "desk", title="Virtual Desk.*Firedesk"
    ) as press:
        for page in "1234567890":
            press(f"ctrl+{page}")
    assert MIC in root.run(program, "--demo", "--device", "stagebox", "show", as_user=True)
    root.run(f"{bundle}/bin/firedesk", "-B", "-c", _IMPORT_ALL, as_user=True)
    return "/" + str(scene.relative_to(root.path))
