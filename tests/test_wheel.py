import os
import subprocess
import sys
import sysconfig
import zipfile
from pathlib import Path

OPEN_AND_CLOSE = """
import sys
from PySide6.QtCore import QTimer
from PySide6.QtWidgets import QApplication
import firedesk_resources
from firedesk.__main__ import main
from firedesk_ui.widgets.fader import Fader

application = QApplication([])
timer = QTimer(interval=20)
timer.timeout.connect(
    lambda: [w.close() for w in application.topLevelWidgets() if w.findChild(Fader)]
)
timer.start()
print(firedesk_resources.ICONS)
sys.exit(main(["--demo"]))
"""


def test_the_window_opens_from_the_wheel_alone(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=Path(__file__).parents[1], check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    # With -S, the editable install's path file is not read, so the checkout is out of reach.
    path = f"{tmp_path / 'site'}:{sysconfig.get_path('purelib')}"
    finished = subprocess.run(
        [sys.executable, "-S", "-c", OPEN_AND_CLOSE],
        env=os.environ | {"PYTHONPATH": path},
        cwd=tmp_path,
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert finished.returncode == 0, finished.stderr
    assert finished.stdout.startswith(str(tmp_path))
