"""A unit with two pairs of speakers, phones and a talkback, and what can be heard on it."""

import itertools

import numpy as np

from firedesk.virtual.sound.sound import sound_of
from tests.support.units import defined

#: The rows and the columns of `heard`.
MIC, TALK, PLAY_LEFT, PLAY_RIGHT = range(4)
MAIN, SPEAKER_B, PHONES = slice(0, 2), slice(2, 4), slice(4, 6)
_PROBE = 1e-3
_SLICES = itertools.count(100, 50)


def room_unit(has_selectors=True):
    """Without selectors, the phones have the cue mix for good and the speakers the main mix."""
    sources = ("Monitors Source", "Speaker B Source", "Phones Source")
    main, other, phones = sources if has_selectors else ("Main Mix", "Main Mix", "Cue Mix")
    selectors = "\n".join(
        f'{n} = {{ name = "{name}", sources = ["Main Mix", "Cue Mix"], start.input = {n // 3} }}'
        for n, name in enumerate(sources * has_selectors, 1)
    )
    mixer = 'type = "mixer"\nchannels = 2\neach = "crosspoint"\ncrossed = true'
    level = 'master = "mute", each = "level"'
    return defined(f"""
        vendor = "Test"
        model = "Room"
        guid = 1
        model_id = 1
        playback = {{ Play = 2 }}
        inputs = {{ Mic = 1, Talkback = 1 }}
        controls.mute.mute = {{}}
        controls.level.volume = {{ min = -inf, max = 6, step = 0.125, default = 0 }}
        controls.crosspoint.gain = {{ min = -inf, max = 6, step = 0.125, default = -inf }}
        [[configurations]]
        outputs = ["Monitors Level", "Speaker B Level", "Phones Level"]
        capture = {{ Mic = "Mic" }}
        [configurations.feature]
        1 = {{ name = "Mic Fader", source = "Mic", {level}, start.volume = -6 }}
        2 = {{ name = "Talkback Fader", source = "Talkback", {level}, start.mute = true }}
        3 = {{ name = "Play Fader", source = "Play", {level}, start.volume = -3 }}
        4 = {{ name = "Monitors Level", source = "{main}", {level}, start.volume = -18 }}
        5 = {{ name = "Speaker B Level", source = "{other}", {level}, start.mute = true }}
        6 = {{ name = "Phones Level", source = "{phones}", {level}, start.volume = -12 }}
        [configurations.selector]
        {selectors}
        [configurations.processing.1]
        name = "Main Mix"
        {mixer}
        sources = ["Mic Fader", "Talkback Fader", "Play Fader"]
        start = {{ "Mic Fader" = [0, -12], "Talkback Fader" = -3, "Play Fader" = 0 }}
        [configurations.processing.2]
        name = "Cue Mix"
        {mixer}
        sources = ["Mic Fader", "Talkback Fader", "Play Fader"]
        start = {{ "Mic Fader" = -1, "Play Fader" = -10 }}
    """)


def heard(unit):
    """The gain from each source's channel to each jack's, in the samples that the unit renders."""
    sound = sound_of(unit)
    if not hasattr(sound, "_tables"):
        sound.slice(next(_SLICES))
    pulses = np.tile(np.eye(4, dtype=np.float32), (1200, 1)) * _PROBE
    sound._tables = {"Mic": pulses[:, :1], "Talkback": pulses[:, 1:2], "Play": pulses[:, 2:]}
    made = sound.slice(next(_SLICES))
    jacks = np.hstack([made.signals[f"ext/out/{number}"] for number in range(3)])
    return jacks[-made.first % 4 :][:4] / _PROBE
