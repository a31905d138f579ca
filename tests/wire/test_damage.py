"""No bytes make a parser raise, and a cut never goes unreported."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from firedesk.wire.audio_identifier import parse_audio_identifier
from firedesk.wire.identifier import IdentifierHeader
from firedesk.wire.music_identifier import parse_music_identifier
from firedesk.wire.music_status import parse_music_status
from firedesk.wire.text_database import parse_text_list
from tests.support.damage import damaged
from tests.support.units import interface


def parse_texts(data, flaws):
    return parse_text_list(data, IdentifierHeader(), flaws)


PARSERS = {
    "audio0 identifier descriptor": parse_audio_identifier,
    "audio0 text list 1801": parse_texts,
    "music0 identifier descriptor": parse_music_identifier,
    "music0 status descriptor": parse_music_status,
}
SAMPLES = {str(name): data for name, data in interface().descriptors.contents.items()}


@pytest.mark.parametrize("name", PARSERS)
@given(data=st.data())
def test_flaws_lie_inside_the_bytes(name, data):
    sample, flaws = data.draw(damaged(SAMPLES[name]) | st.binary(max_size=200)), []
    PARSERS[name](sample, flaws)
    assert all(0 <= flaw.offset <= len(sample) for flaw in flaws)


@pytest.mark.parametrize("name", PARSERS)
def test_every_cut_is_reported(name):
    for length in range(len(SAMPLES[name]) + 1):
        flaws = []
        PARSERS[name](SAMPLES[name][:length], flaws)
        assert bool(flaws) == (length < len(SAMPLES[name]))


def test_a_cut_loses_only_the_blocks_behind_it():
    whole = SAMPLES["audio0 identifier descriptor"]
    blocks = parse_audio_identifier(whole, []).configurations[0].blocks
    for count, first_lost in enumerate(blocks):
        kept = parse_audio_identifier(whole[: first_lost.offset], []).configurations[0].blocks
        assert kept == blocks[:count]
