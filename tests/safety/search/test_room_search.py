"""The search for loud surprises, with the control room and a Mackie Control as its moves.

Its oracle is the rendered sound, which is listened to after every command that the unit takes.
`FIREDESK_ROOMS` sets the number of seeds.
"""

import asyncio
import os
import random

import numpy as np
import pytest

from firedesk.console.control_room.plans import Function
from firedesk.storage.surfaces import MACKIE
from tests.support.control_room import MAIN, PHONES, SPEAKER_B, TALK, heard, room_unit
from tests.support.midi import plugged_in
from tests.support.studio import open_studio, settings_in

#: The notes of dim, mute, mono, speaker B and cue.
SWITCHES = ("54", "55", "56", "57", "58")
#: Rounding to the unit's step of an eighth of a decibel.
ROUNDING = 1.015


class Session:
    """No move asks for anything to be louder than it was at the start."""

    async def open(self, cleanups, seed):
        self.dice, self.unit, self.moves = random.Random(seed), room_unit(seed % 2 == 0), []
        self.studio, _, (tap,) = await open_studio(cleanups, self.unit)
        self.console, self.sounds = self.studio.units[0].console, []
        self.surface = await plugged_in(cleanups, self.studio, MACKIE)
        start, send = heard(self.unit), tap.send
        # The speakers may hear either mix, and mono may bring one side's level to the other.
        loudest = np.maximum(start[:, MAIN], start[:, PHONES] * 10 ** (-6 / 20)).max(axis=1)
        self.ceiling = np.column_stack([*[loudest] * 4, start[:, PHONES]]) * ROUNDING
        self.ceiling[TALK, PHONES] = np.inf

        async def listen(frame):
            await send(frame)
            if frame[0] == 0:
                self.sounds.append(heard(self.unit))

        tap.send = listen
        return self

    async def press(self):
        self.play(f"90 {self.dice.choice(SWITCHES)} 7F")

    async def talk(self):
        self.play(f"90 59 {self.dice.choice(('7F', '00'))}")

    async def change_bank(self):
        self.play(f"90 {self.dice.choice(('28', '29', '30', '31'))} 7F")

    async def replug(self):
        await self.surface.plug(False)
        assert Function.TALKBACK not in self.console.room.functions
        await self.surface.plug(True)

    async def shove_a_fader_without_a_motor(self):
        self.play(f"E{self.dice.choice('0123458')} 7F 7F")

    async def hold_a_fader_through_a_bank(self):
        self.play("90 28 7F 90 30 7F 90 30 7F")
        await asyncio.sleep(0.5)
        self.play("90 68 7F 90 31 7F E0 7F 7F 90 68 00")

    async def pull_a_fader_down(self):
        number = self.dice.choice((0, 2, 8))
        self.play(f"90 {0x68 + number:02X} 7F E{number} 00 00 90 {0x68 + number:02X} 00")

    def play(self, messages):
        self.moves.append(messages)
        self.surface.receive(bytes.fromhex(messages))

    async def wander(self, steps, *moves):
        for _ in range(steps):
            await self.dice.choice(moves)()
            await asyncio.sleep(pause := self.dice.choice((0, 0.002, 0.01, 0.5, 0.5)))
            self.moves.append(pause)
            self.check()

    async def switch_everything_off(self):
        await asyncio.sleep(1)
        self.console.room.switch_all_off()
        self.console.monitors.set(False, False)
        await asyncio.sleep(1)
        self.check()

    def check(self):
        for sound in self.sounds:
            assert (sound <= self.ceiling).all(), (sound / self.ceiling, self.moves[-16:])
            assert not (sound[:, MAIN].any() and sound[:, SPEAKER_B].any()), self.moves[-16:]
        self.sounds.clear()


@pytest.mark.parametrize("seed", range(int(os.environ.get("FIREDESK_ROOMS", "2"))))
@pytest.mark.filterwarnings("ignore:invalid value", "ignore:divide by zero")
async def test_nothing_is_louder_on_the_way_and_all_is_put_back(cleanups, seed):
    session = await Session().open(cleanups, seed)
    before = settings_in(session.unit)
    moves = [session.press] * 5 + [session.talk] * 3 + [session.change_bank, session.replug]
    moves += session.shove_a_fader_without_a_motor, session.hold_a_fader_through_a_bank
    await session.wander(60, *moves)
    await session.switch_everything_off()
    assert settings_in(session.unit) == before
    await session.wander(30, *moves, session.pull_a_fader_down)
    await session.switch_everything_off()
