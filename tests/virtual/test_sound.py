import gc
import weakref

from firedesk.virtual.bus import VirtualNode
from firedesk.virtual.sound.sound import KEPT, sound_of
from tests.support.units import desk


def test_old_sound_is_freed_without_waiting_for_the_collector():
    sound = sound_of(VirtualNode(desk()).unit)
    gc.disable()
    try:
        first = weakref.ref(sound.slice(0).signals["audio0/feature/1"])
        sound.slice(KEPT)
        assert first() is None
    finally:
        gc.enable()
