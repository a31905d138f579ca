from tests.rig.kernel import Bus
from tests.support.programs import need

QUIT_THEN_RUN = """
import signal
from gi.repository import GLib

signal.alarm(30)
loop = GLib.MainLoop.new(GLib.MainContext.new(), False)
loop.quit()
loop.run()
print("ended")
"""


def test_a_main_loop_ends_though_it_was_quit_before_it_ran(their):
    need("hinawa-edirol-fa-cli")  # It brings gi to the system's Python.
    with Bus() as bus:
        assert their(bus, "/usr/bin/python3", "-c", QUIT_THEN_RUN) == "ended\n"
