import math
import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from firedesk.storage.monitoring import Covered, MonitoringState

GUID, MUTE, LEVEL = "0200000000000d01", "audio0/feature/2/mute/0", "audio0/feature/21/volume/1"
TEXT = f"""version = 1
dim = true
mute_all = true
[configurations.1]
soloed = ["audio0/in/0"]
muted_by_mute_all = ["audio0/feature/21/mute/0"]
mutes_before = {{ "{MUTE}" = false }}
mutes_left = {{ "{MUTE}" = true }}
levels_before = {{ "{LEVEL}" = -5.0 }}
levels_left = {{ "{LEVEL}" = -inf }}
"""


def stored(text):
    path = Path(os.environ["XDG_STATE_HOME"], "firedesk/monitoring", f"{GUID}.toml")
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def test_version_1_opens_and_is_saved_with_nothing_lost():
    stored(TEXT)
    (state := MonitoringState(GUID)).dimmed = False
    state.save()
    again = MonitoringState(GUID)
    assert (again.dimmed, again.muted, again.problem) == (False, True, None)
    assert again.covered["1"] == Covered(
        soloed={"audio0/in/0"},
        mutes_before={MUTE: False},
        mutes_left={MUTE: True},
        levels_before={LEVEL: -5},
        levels_left={LEVEL: -math.inf},
        muted_by_mute_all={"audio0/feature/21/mute/0"},
    )


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("dim = true", "dim = 3", "dim must be true or false"),
        ("-5.0", "nan", "must be a level in dB"),
        ("levels_before", "other", "levels_before must have the same keys"),
        ("mutes_before", "other", "mutes_before must have every key"),
    ],
)
def test_a_damaged_file_is_named_and_kept(old, new, words):
    path = stored(TEXT.replace(old, new))
    assert words in MonitoringState(GUID).problem
    assert path.with_suffix(".damaged-1").read_text() == TEXT.replace(old, new)


@settings(suppress_health_check=list(HealthCheck), max_examples=60)
@given(st.integers(0, len(TEXT)), st.integers(0, 30), st.text(max_size=3))
def test_any_damage_gives_a_state_that_can_be_used(at, length, text):
    stored(TEXT[:at] + text + TEXT[at + length :])
    for covered in MonitoringState(GUID).covered.values():
        assert covered.levels_left.keys() == covered.levels_before.keys()
        assert covered.mutes_left.keys() <= covered.mutes_before.keys()
