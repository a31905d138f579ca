"""The moves that Hypothesis may choose from. After each, the oracle has its say."""

import asyncio
import os
import shutil
import tempfile
from contextlib import ExitStack
from functools import partial
from inspect import signature
from pathlib import Path
from unittest.mock import patch

import async_solipsism
from hypothesis import HealthCheck, Phase, seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    precondition,
    rule,
    run_state_machine_as_test,
)

from firedesk.remote.osc import server
from tests.safety.search.oracle import CROSSPOINTS, FADERS, MUTES, OFF, SOURCE, SOURCES
from tests.safety.search.programs import OscPort
from tests.safety.search.user import User

WAYS = st.sampled_from(["window", "osc", "command"])
PROGRAMS = st.sampled_from(["window", "serve"])
RUNNING = st.sets(PROGRAMS).map(sorted)
LEVELS = st.sampled_from([-50, -40, -30, -22, -11, -10, -3, 0])
#: Seconds until the next move.
WAITS = st.sampled_from([2, 0.1, 0, 12])
_XDG_FOLDERS = ("CONFIG", "CACHE", "DATA", "STATE")
_VOLUMES = [id for ids in FADERS.values() for id in ids]
_LEVEL_SETTINGS = st.tuples(st.sampled_from(_VOLUMES[::-1]), LEVELS)
_MUTE_SETTINGS = st.tuples(st.sampled_from(list(MUTES.values())), st.booleans())
PANEL_SETTINGS = _LEVEL_SETTINGS | _MUTE_SETTINGS
SETTINGS = (
    PANEL_SETTINGS
    | st.tuples(st.just(SOURCE), st.sampled_from([0, 1]))
    | st.tuples(st.sampled_from(CROSSPOINTS), st.sampled_from([OFF, 0.0]))
)


def move(of=None, when=lambda user: True, **arguments):
    """Makes a rule of the user's method of the same name, or of the one that `of` names."""

    class Move:
        def __set_name__(self, machine, name):
            def make(self, **chosen):
                self.make(of or name, **chosen)

            make.__name__ = name
            setattr(machine, name, precondition(lambda m: when(m.user))(rule(**arguments)(make)))

    return Move()


class Search(RuleBasedStateMachine):
    """It gives a user a computer of their own, on the simulated clock."""

    #: How many moves have been made in this process, and how many until one showed a fault.
    steps, first_fault = 0, None

    reset_bus = move(then_wait=WAITS)
    replug = move(then_wait=WAITS)
    power_cycle = move(
        start=st.sampled_from(["refusing", "silent"]),
        seconds=st.sampled_from([0, 4]),
        then_wait=WAITS,
    )
    set_disk = move(is_full=st.booleans())
    start = move(kind=PROGRAMS, then_wait=WAITS)
    end = move(kind=PROGRAMS, is_killed=st.booleans())

    def __init__(self):
        super().__init__()
        self._held, self._unhandled, self.user = ExitStack(), [], None

    def begin_with(self, new_user, running):
        async def begin():
            loop = asyncio.get_running_loop()
            loop.set_exception_handler(lambda _, news: self._unhandled.append(news))
            return new_user(home, make_osc_server=lambda studio: server.OscServer(studio, None))

        home, hold = Path(tempfile.mkdtemp()), self._held.enter_context
        self._held.callback(shutil.rmtree, home)
        folders = {f"XDG_{n}_HOME": str(home / n.lower()) for n in _XDG_FOLDERS}
        hold(patch.dict(os.environ, folders, XDG_RUNTIME_DIR=str(home)))
        hold(patch("os.fsync", lambda _: None))
        hold(patch.object(server, "UdpPort", lambda _, receive, __: OscPort(receive)))
        self._runner = hold(asyncio.Runner(loop_factory=async_solipsism.EventLoop))
        self.user = self._runner.run(begin())
        hold(patch.object(Path, "open", self.user.hardware.opener(Path.open)))
        for kind in running:
            self._runner.run(self.user.start(kind, then_wait=2))

    def make(self, move_name, *in_order, **arguments):
        Search.steps += 1
        move = getattr(self.user, move_name)
        if signature(move).bind(*in_order, **arguments).arguments.get("way") == "window":
            self._runner.get_loop().run_until_complete(self.user.open_the_window())
        self._runner.get_loop().run_until_complete(move(*in_order, **arguments))
        self.user.check()
        if faults := self.user.oracle.faults:
            Search.first_fault = Search.first_fault or Search.steps
            raise AssertionError(faults[0])
        assert not self._unhandled

    def teardown(self):
        with self._held:
            if self.user:
                self._runner.run(self.user.leave())


class NeverLouder(Search):
    fader = move(way=WAYS, name=st.sampled_from(list(FADERS)[::-1]), to=LEVELS)
    step = move(way=WAYS, name=st.sampled_from(list(FADERS)[::-1]), up=st.booleans())
    control = move(way=WAYS, setting=SETTINGS)
    dim = move(way=WAYS, on=st.booleans())
    mute_all = move(way=WAYS, on=st.booleans())
    solo = move(way=WAYS, name=st.sampled_from(SOURCES), on=st.booleans())
    recall = move(
        way=WAYS,
        settings=st.lists(SETTINGS, min_size=1, max_size=6).map(dict),
        fade=st.sampled_from([0, 3]),
    )
    undo = move(is_redo=st.sampled_from([False, False, True]))
    restore = move(way=WAYS)
    turn_on_the_panel = move(setting=PANEL_SETTINGS)
    # A fade is soon over, so the move that matters most in it gets a second chance.
    end_in_a_fade = move("end", lambda user: user.is_fading, kind=PROGRAMS, is_killed=st.booleans())

    @initialize(is_write_only=st.booleans(), running=RUNNING)
    def switch_on(self, is_write_only, running):
        self.begin_with(partial(User, is_write_only=is_write_only), running)


def search(number, phases=(Phase.generate,), machine=NeverLouder, examples=12):
    """One seeded round, of about 40 steps for each example."""
    options = settings(
        max_examples=examples,
        stateful_step_count=50,
        phases=phases,
        derandomize=False,
        database=None,
        deadline=None,
        suppress_health_check=list(HealthCheck),
    )
    run_state_machine_as_test(seed(number)(lambda: machine()), settings=options)
