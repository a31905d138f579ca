"""An open unit that is worked by its desk addresses."""

import pytest

from tests.support.studio import open_studio
from tests.support.units import desk, value_in


class Bench:
    def __init__(self, studio, tap):
        self.studio, self.tap, self.unit = studio, tap, tap.unit
        self.desk = studio.desk(studio.units[0])

    async def set(self, *assignments):
        texts = dict(each.rsplit("=", 1) for each in assignments)
        return [found.value for found in await self.desk.assign(texts)]

    def values(self, *ids):
        return [value_in(self.unit, id) for id in ids]

    def name(self, number, **preferences):
        console = self.studio.units[0].console
        console.preferences.set_strip(console.strips[number - 1].id, **preferences)


@pytest.fixture
def bench(cleanups):
    async def open_(unit=None):
        studio, _, (tap,) = await open_studio(cleanups, unit or desk())
        return Bench(studio, tap)

    return open_
