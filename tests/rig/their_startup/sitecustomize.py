"""Lets hinawa-utils end, even if a busy computer has yet to run one of its threads.

It runs a GLib main loop in a thread, and ends by quitting the loop and joining the thread. GLib
forgets a quit that comes before the run, and the rig can answer a whole script that soon.

Python runs this at the start, because the `their` fixture has its folder on PYTHONPATH. patience.c
cannot do it, because gi looks for its functions in GLib itself, past LD_PRELOAD.
"""

from gi.repository import GLib

_quit = GLib.MainLoop.quit


def _quit_from_within(loop):
    source = GLib.Idle(GLib.PRIORITY_HIGH)
    source.set_callback(lambda _: _quit(loop))
    source.attach(loop.get_context())


GLib.MainLoop.quit = _quit_from_within
