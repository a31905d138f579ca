"""Knows what the user has asked for, and judges each command by the gain of every signal path.

It imports nothing of Firedesk's. A state is a dict of the unit's own values by identifier. Where
the user cannot know which of several values a control has, the oracle keeps the set of them.
"""

import math
from copy import deepcopy
from dataclasses import dataclass, field

OFF, BOTTOM, DIM = -math.inf, -120, 12
#: A step up from the bottom of a fader goes to this level, and a step down from it back.
FIRST_STEP = -80
SOURCE = "audio0/selector/1/input"
_BLOCKS = {"Mic": (1, 1), "Line": (2, 2), "Play": (3, 1), "Monitor": (4, 2)}
FADERS = {
    name: [f"audio0/feature/{block}/volume/{side + 1}" for side in range(sides)]
    for name, (block, sides) in _BLOCKS.items()
}
MUTES = {name: f"audio0/feature/{block}/mute/0" for name, (block, _) in _BLOCKS.items()}
SOURCES = ("Mic", "Line", "Play")
MONITOR_FADERS, MONITOR_MUTE = FADERS["Monitor"], MUTES["Monitor"]
SOURCE_MUTES = [MUTES[name] for name in SOURCES]


def _paths():
    """Each is the selector's position, and the controls on the way from an input to an output."""
    for side, monitor in enumerate(MONITOR_FADERS):
        for plug, name in enumerate(SOURCES):
            channel = min(side, len(FADERS[name]) - 1)
            way = [FADERS[name][channel], MUTES[name], monitor, MONITOR_MUTE]
            yield 0, [*way, f"audio0/processing/1/gain/{plug}/{channel + 1}/{side + 1}"]
            if name == "Line":
                yield 1, way


PATHS = list(_paths())
CROSSPOINTS = [way[-1] for position, way in PATHS if position == 0]


def highest_gain(path, possible):
    position, way = path
    if position not in possible[SOURCE]:
        return OFF
    return sum(
        (0 if False in possible[id] else OFF) if "mute" in id else max(possible[id])
        for id in way
        if id in possible
    )


def between(*levels):
    low, high = (int(max(level, BOTTOM)) for level in (min(levels), max(levels)))
    return {*levels, *range(low, high + 1)} if max(levels) > OFF else {OFF}


def on_the_way(id, *values):
    """A level passes through all that lies between, and a switch does not."""
    return between(*values) if "volume" in id or "gain" in id else set(values)


def _exactly(state):
    return {id: {value} for id, value in state.items()}


@dataclass
class Switches:
    dim: bool = False
    mute_all: bool = False
    soloed: frozenset = frozenset()
    #: What ending them may bring back at most: levels and mutes, by identifier.
    beneath: dict = field(default_factory=dict)


@dataclass(eq=False)
class Wish:
    """A wish is what the user is asking for now. Only a wish may raise a path."""

    #: As the mix is to have them, and as they are to be heard beneath dim and mute-all.
    values: dict
    is_heard_as_it_is: bool
    #: All as it was before, which is what undoing it asks for.
    state: dict
    switches: Switches
    mix: dict
    changed: set = field(default_factory=set)


class Oracle:
    def __init__(self, state):
        self._state = state
        self.switches, self.wishes = Switches(), []
        #: What the saved mix may hold, and what it may yet learn from the unit's own panel.
        self.mix, self.turned = _exactly(state()), {}
        #: The controls that the user has set through Firedesk.
        self.own = set()
        self.faults = []

    # Judging

    def judge(self, before, after):
        for wish in self.wishes:
            wish.changed |= {id for id in wish.values if before[id] != after[id]}
        was, now = _exactly(before), _exactly(after)
        asked = [was, *(now | self._as_heard(wish) for wish in self.wishes)]
        for path in PATHS:
            gain, most = highest_gain(path, now), max(highest_gain(path, a) for a in asked)
            if gain > most:
                moved = {id: (before[id], after[id]) for id in after if before[id] != after[id]}
                self.faults.append(f"Louder than asked: {gain} dB for {most} dB, by {moved}")
                return

    def check_saved(self, saved):
        for id, possible in self.mix.items():
            if id not in saved and id not in self.own:
                continue
            # A fade on a unit that has not told its steps takes finer ones.
            value = round(saved[id]) if saved.get(id, OFF) != OFF else saved.get(id)
            if value not in possible | self.turned.get(id, set()):
                self.faults.append(f"Not saved: {id} is {saved.get(id)} for {sorted(possible)}")
            elif not self.wishes:  # a restore must now bring this very value
                self.mix[id] = {saved[id], value}

    def _as_heard(self, wish):
        if wish.is_heard_as_it_is:
            return wish.values
        heard = {id: {self._held(id, v) for v in values} for id, values in wish.values.items()}
        for id in heard.keys() & self.switches.beneath.keys() & {*MONITOR_FADERS, MONITOR_MUTE}:
            now = self._state()[id]  # one that was moved by hand under dim may be left there
            heard[id] |= {now} if id == MONITOR_MUTE or now <= max(wish.values[id]) else set()
        return heard

    def _held(self, id, value):
        """Where dim and mute-all put a control of the mix."""
        switches = self.switches
        if id == MONITOR_MUTE:
            return value or switches.mute_all
        if id not in MONITOR_FADERS:
            return value
        if switches.mute_all and MONITOR_MUTE not in self.mix:
            return BOTTOM
        return max(value - DIM * switches.dim, BOTTOM)

    # Asking

    def wish(self, values, is_heard_as_it_is):
        wish = Wish(
            values, is_heard_as_it_is, self._state(), deepcopy(self.switches), self.as_left()
        )
        self.wishes.append(wish)
        return wish

    def drop(self, wish):
        self.wishes = [each for each in self.wishes if each is not wish]

    def as_left(self):
        mix = {id: values | self.turned.get(id, set()) for id, values in self.mix.items()}
        return mix | {MUTES[name]: {False, True} for name in self.switches.soloed}

    def possible(self, id):
        """A fade or a restore that is under way may move it before the next command reads it."""
        pending = [value for w in self.wishes for value in self._as_heard(w).get(id, ())]
        now, before = self._state()[id], self.switches.beneath.get(id)
        if id in MONITOR_FADERS and before is not None:  # it is turned down again after a restart
            pending.append(min(now, self._held(id, before)))
        return on_the_way(id, now, *pending)

    def beneath(self, id):
        """A monitor that was moved under dim comes back no higher than it was, or than it is."""
        now, before = max(self.possible(id)), self.switches.beneath.get(id)
        if before is None:
            return now
        is_held = now >= self._held(id, before)
        return max(now, before if is_held else min(before, now + DIM * self.switches.dim))

    def fader_values(self, name, to, starts_beneath=False):
        """The louder side goes there, or a step "up" or "down", and the other keeps its offset."""
        ids, step = FADERS[name], {"up": 1, "down": -1}.get(to)
        levels = [self.beneath(id) if starts_beneath else max(self.possible(id)) for id in ids]
        lead = min(max(levels) + step, 0) if step else to
        lead = max(lead, FIRST_STEP) if to == "up" else lead
        lead = BOTTOM if to == "down" and lead < FIRST_STEP else lead
        is_sure = all(len(self.possible(id)) == 1 for id in ids) and not starts_beneath
        if not is_sure or min(levels) == BOTTOM:
            return {id: between(BOTTOM, max(lead, BOTTOM)) for id in ids}
        return {
            id: {max(lead + v - max(levels), BOTTOM)} for id, v in zip(ids, levels, strict=True)
        }

    def switch_monitors(self, dim, mute_all):
        """Returns what may be heard then."""
        switches = self.switches
        beneath = {id: self.beneath(id) for id in MONITOR_FADERS}
        if MONITOR_MUTE in self.mix:
            is_covered = switches.mute_all and MONITOR_MUTE in switches.beneath
            mute = (
                switches.beneath[MONITOR_MUTE] if is_covered else min(self.possible(MONITOR_MUTE))
            )
            beneath[MONITOR_MUTE] = mute
        is_again = (dim, mute_all) == (switches.dim, switches.mute_all)
        switches.dim, switches.mute_all = dim, mute_all
        for id in switches.beneath.keys() & MONITOR_FADERS if is_again else ():
            beneath[id] = max(beneath[id], switches.beneath[id])
        heard = {id: {self._held(id, value)} for id, value in beneath.items()}
        switches.beneath |= beneath
        return heard

    def switch_solo(self, soloed):
        switches = self.switches
        if not switches.soloed:
            switches.beneath |= {id: min(self.possible(id)) for id in SOURCE_MUTES}
        switches.soloed = frozenset(soloed)
        if soloed:
            return {MUTES[name]: {False} for name in soloed}
        return {id: {switches.beneath[id]} for id in SOURCE_MUTES}

    def uncover(self):
        """Forgets what lay beneath a switch that is off."""
        switches = self.switches
        holds_faders = switches.dim or (switches.mute_all and MONITOR_MUTE not in self.mix)
        kept = [
            *(MONITOR_FADERS if holds_faders else ()),
            *([MONITOR_MUTE] if switches.mute_all else ()),
            *(SOURCE_MUTES if switches.soloed else ()),
        ]
        switches.beneath = {id: value for id, value in switches.beneath.items() if id in kept}

    def lay_beneath(self, values, is_sure):
        """A recall or a restore changes the mix beneath the switches."""
        beneath = self.switches.beneath
        for id in values.keys() & beneath.keys():
            possible = values[id] if is_sure else {*values[id], beneath[id]}
            beneath[id] = min(possible) if "mute" in id else max(possible)

    def remember(self, values, is_sure):
        """The user has set these. It is not sure if the move has failed, or was cut short."""
        for id, possible in values.items():
            self.mix[id] = set(possible) if is_sure else self.mix[id] | possible
            if is_sure:
                self.own.add(id)
                self.turned.pop(id, None)

    def with_what_dim_hides(self, values):
        """The mix holds a monitor's level as it would be without dim."""
        hidden = values.keys() & self.switches.beneath.keys() & set(MONITOR_FADERS)
        most = {id: max(self.switches.beneath[id], *values[id]) for id in hidden}
        if not self.switches.mute_all:
            most = {id: min(level, max(values[id]) + DIM) for id, level in most.items()}
        return values | {id: between(*values[id], level) for id, level in most.items()}
