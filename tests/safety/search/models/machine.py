"""The moves that Hypothesis may choose from on a model."""

from functools import partial

from hypothesis import strategies as st
from hypothesis.stateful import initialize

from tests.safety.search.machine import RUNNING, WAYS, Search, move
from tests.safety.search.models.desks import DESKS
from tests.safety.search.models.user import ModelUser


def machine_for(model):
    desk = DESKS[model]
    names, levels = st.sampled_from(list(desk.channels)[::-1]), st.integers(0, 4)
    ids = [
        id
        for c in desk.channels.values()
        for id in (*c.fader, *c.sends, *(c.mutes or [c.made_mute]))
    ]
    settings = st.sampled_from([(id, v) for id in (*ids, *desk.others) for v in desk.values_of(id)])
    mutes = st.tuples(st.sampled_from([id for id in ids if id.endswith("mute")]), st.booleans())

    class OnAModel(Search):
        fader = move(way=WAYS, name=names, level=levels)
        step = move(way=WAYS, name=names, up=st.booleans())
        control = move(way=WAYS, setting=settings)
        mute = move("control", way=WAYS, setting=mutes)
        dim = move(way=WAYS, on=st.booleans())
        mute_all = move(way=WAYS, on=st.booleans())
        solo = move(way=WAYS, name=st.sampled_from(list(desk.channels)[:-1]), on=st.booleans())
        recall = move(
            settings=st.lists(settings | mutes, min_size=1, max_size=6).map(dict),
            fade=st.sampled_from([0, 2]),
            is_killed=st.booleans(),
        )
        undo = move(is_redo=st.sampled_from([False, False, True]))
        restore = move(whole=st.booleans())
        turn_on_the_panel = move(level=levels)

        @initialize(running=RUNNING)
        def switch_on(self, running):
            self.begin_with(partial(ModelUser, model=model), running)

    return OnAModel
