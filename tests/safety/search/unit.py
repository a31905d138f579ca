"""The unit that the search works on, unless it is given a model."""

from firedesk.wire.frame import AUDIO_0
from tests.support.units import defined

STRIPS = {"audio0/in/0": "Play", "audio0/in/1": "Mic", "audio0/in/2": "Line"}
_DEFINITION = """
vendor = "Test"
model = "Searched"
guid = 0xA
model_id = 0xA
playback = {{ Play = 1 }}
inputs = {{ Mic = 1, Line = 2 }}
controls.level.volume = {{ min = -120, max = 0, step = 1, default = -10 }}
controls.mute.mute = {{}}
controls.crosspoint.gain = {{ min = -inf, max = 0, step = 1, default = 0 }}
[[configurations]]
outputs = ["Monitor"]
[configurations.feature]
1 = {{ name = "Mic Level", source = "Mic", each = "level", master = "mute" }}
2 = {{ name = "Line Level", source = "Line", each = "level", master = "mute" }}
3 = {{ name = "Play Level", source = "Play", each = "level", master = "mute" }}
4 = {{ name = "Monitor", source = "Source", each = "level" {monitor_mute} }}
[configurations.selector]
1 = {{ name = "Source", sources = ["Mix", "Line Level"] }}
[configurations.processing.1]
name = "Mix"
type = "mixer"
channels = 2
sources = ["Mic Level", "Line Level", "Play Level"]
each = "crosspoint"
"""
#: Like the FireWire 410, the second unit has switches that cannot be read, and no monitor mute.
_WRITE_ONLY = """
version = 1
name = "Searched"
models = ["{vendor:06x}:00000a"]
[blocks."processing/1"]
levels = {{ On = 0, Off = "-inf" }}
write_only = ["gain"]
"""


def searched_unit(home, is_write_only):
    unit = defined(_DEFINITION.format(monitor_mute="" if is_write_only else ', master = "mute"'))
    if is_write_only:
        (folder := home / "config/firedesk/profiles").mkdir(parents=True)
        (folder / "searched.toml").write_text(_WRITE_ONLY.format(vendor=unit.definition.vendor_id))
    return unit


def reader_of(unit):
    (bank,) = unit.audio[AUDIO_0].banks.values()
    registers = {str(r.address): r for place in bank.values() for r in place if r.takes}
    return lambda: {id: register.value for id, register in registers.items()}
