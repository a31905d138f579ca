"""Keeps a ceiling for each stage of a model: the most that the user can have meant it to have.

It imports nothing of Firedesk's. It judges a move once that is over, by every state on the way.
"""

from dataclasses import dataclass, field
from math import prod

from tests.safety.search.models.desks import amplitude

#: Half a dB, for the steps of the units' own numbers.
_LEEWAY = 1.06


@dataclass
class Move:
    #: The unit's stages, the ceilings, and whether dim and mute-all were on, all at its start.
    state: dict
    live: dict
    switches: tuple
    #: The stages that it may raise to their ceilings, and those that it names a gain for.
    scope: set = field(default_factory=set)
    named: dict = field(default_factory=dict)
    #: It has set those before it raises any, so their old gains are no excuse.
    is_ordered: bool = False
    changes: list = field(default_factory=list)


class CeilingOracle:
    def __init__(self, desk, state):
        self.desk, self.faults = desk, []
        *self.sources, self.monitor = desk.channels.values()
        self.made = {c.made_mute: c for c in desk.channels.values() if c.made_mute}
        known = state if desk.usual is None else dict.fromkeys(state, 0.0)
        #: Beneath dim, mutes and solo: what each stage has now, and what a restore may give it.
        self.live = known | dict.fromkeys(self.made, 1.0)
        self.left = dict(self.live)
        self.own = set()

    def begin(self, state, switches, covered):
        """`covered` are the stages that a button holds down."""
        for stage, gain in state.items() if self.desk.usual is None else ():
            self.live[stage] = max(gain, self.live[stage]) if stage in covered else gain
            if stage not in self.own:
                self.left[stage] = max(self.left[stage], self.live[stage])
        for mute, channel in self.made.items():
            if covered.isdisjoint(channel.fader) or any(state[id] for id in channel.fader):
                self.live[mute] = 1.0
        return Move(state, dict(self.live), switches)

    def with_what_they_mute(self, stages):
        channels = (self.made[stage] for stage in stages if stage in self.made)
        return {*stages, *(id for channel in channels for id in (*channel.fader, *channel.sends))}

    def mutes_of(self, *channels):
        return [id for channel in channels for id in channel.mutes or [channel.made_mute]]

    def allow(self, gains, into_the_mix=True):
        for stage, gain in gains.items():
            self.live[stage] = max(self.live[stage], gain)
            self.left[stage] = max(self.left[stage], self.live[stage] * into_the_mix)

    def settle(self, gains):
        """The user has been left to believe that these have been set."""
        self.live |= gains
        self.left |= gains
        self.own |= gains.keys()

    def heard(self, stage, switches):
        (is_dimmed, is_muted), gain = switches, self.live[stage]
        for mute, channel in self.made.items():
            gain *= self.live[mute] if stage in (*channel.fader, *channel.sends) else 1
        if is_muted and stage in (self.monitor.mutes or self.monitor.fader):
            return 0.0
        if is_dimmed and stage in self.monitor.fader:
            return gain * (0.5 if stage in self.desk.percentages else amplitude(-12))
        return gain

    def judge(self, move, switches):
        is_dimmed, is_muted = (a and b for a, b in zip(move.switches, switches, strict=True))
        # The monitors' own mute may be lifted by hand while mute-all is on.
        is_open = any(move.state[id] for id in self.monitor.mutes or self.monitor.fader)
        switches = is_dimmed, is_muted and not (is_open or move.named.get(self.monitor.made_mute))
        # A unit that cannot be read is sent what it was last sent, along with any other move.
        scope = self.with_what_they_mute(move.scope) if self.desk.usual is None else move.state
        asked = {
            stage: max(
                gain, self.heard(stage, switches) * (stage in scope), move.named.get(stage, 0)
            )
            for stage, gain in move.state.items()
        }
        if move.is_ordered:
            asked |= {stage: gain for stage, gain in move.named.items() if stage in asked}
        for before, after in move.changes:
            for path in self.desk.paths:
                gain, *others = (
                    prod(each[s] for s in path) for each in (after, before, move.state, asked)
                )
                if gain > _LEEWAY * max(others):
                    moved = {s: (before[s], after[s]) for s in after if before[s] != after[s]}
                    self.faults.append(f"Louder than asked: {gain} for {max(others)}, by {moved}")
