"""Plays the same Mackie Control gestures to Firedesk and headless Ardour, and prints the replies.

    python packaging/compare_ardour.py

It needs Debian's ardour, jackd2 and librtmidi packages. Both programs run on a JACK server of the
script's own, with their settings in a temporary folder.
"""

import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from xml.etree import ElementTree

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))

from tests.support.audio_servers import printed, running
from tests.support.jack_surface import JackSurface
from tests.support.programs import wait_until

SERVER = "firedesk-ardour"
#: Seconds for which each reply is listened to.
LISTENING = 1.5
HELLO = "F0 00 00 66 {} 01 58 59 5A 57 18 61 05 57 18 61 05 F7"
GESTURES = {
    "A Mackie Control says that it is there": [HELLO.format("14")],
    "Fader 1 is touched": ["90 68 7F"],
    "It is moved down": ["E0 00 40"],
    "It is moved to 12808": ["E0 08 64"],
    "It is released": ["90 68 00"],
    "Mute 3 is pressed and released": ["90 12 7F", "90 12 00"],
    "And again": ["90 12 7F", "90 12 00"],
    "V-pot 2 is turned three ticks anticlockwise": ["B0 11 43"],
    "Solo 1 is pressed and released": ["90 08 7F", "90 08 00"],
    "A Logic Control sends its challenge": [HELLO.format("10")],
    "It accepts the reply": ["F0 00 00 66 10 03 58 59 5A 57 18 61 05 F7"],
}
SURFACES = """version = 1
[[surfaces]]
system = "jack"
kind = "mackie"
port = "for-firedesk:out"
"""
#: Without an address, Ardour cannot ask for announcements.
ARDOUR_CONFIG = """<Ardour><Config>
<Option name="pingback-url" value=""/>
<Option name="linux-pingback-url" value=""/>
</Config></Ardour>
"""
#: The first tracks have the names of the demo's first strips.
NEW_SESSION = """
assert(AudioEngine:set_backend("JACK", "", ""))
local session = create_session("session", "session", 48000)
for _, name in ipairs({"Kick", "Snare", "Overheads"}) do
  session:new_audio_track(
    1, 2, nil, 1, name, ARDOUR.PresentationInfo.max_order, ARDOUR.TrackMode.Normal, true)
end
session:save_state("", false, false, false, false, false)
close_session()
"""


def main() -> None:
    if not (hardour := max(Path("/usr/lib").glob("ardour*/hardour-*"), default=None)):
        sys.exit("Debian's ardour package is not installed.")
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # so that it ends its programs
    with ExitStack() as held:
        home = Path(held.enter_context(tempfile.TemporaryDirectory()))
        keep_to(home)
        # In synchronous mode, a client that is late loses no message.
        server = "jackd", "--no-realtime", "--sync", "-n", SERVER, "-ddummy", "-p1024"
        held.enter_context(running(*server))
        wait_until(lambda: "playback" in printed("jack_lsp"))
        surfaces = {
            "Ardour": start_ardour(held, home, hardour),
            "Firedesk": start_firedesk(held, home),
        }
        print(hardour.name)
        report("The surface is connected", surfaces)
        for title, messages in GESTURES.items():
            for surface in surfaces.values():
                surface.play(*messages)
            report(f"{title}: {', '.join(messages)}", surfaces)


def keep_to(home: Path) -> None:
    for name in ("CONFIG", "CACHE", "DATA", "STATE"):
        os.environ[f"XDG_{name}_HOME"] = str(home / name.lower())
    for name in ("HOME", "XDG_RUNTIME_DIR", "PIPEWIRE_RUNTIME_DIR"):
        os.environ[name] = str(home)
    os.environ.update(JACK_DEFAULT_SERVER=SERVER, JACK_NO_START_SERVER="1")


def write(path: Path, text: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)
    return path


def start_firedesk(held: ExitStack, home: Path) -> JackSurface:
    write(home / "config/firedesk/surfaces.toml", SURFACES)
    surface = held.enter_context(JackSurface("for-firedesk"))
    held.enter_context(running(sys.executable, "-m", "firedesk", "--demo", "serve"))
    surface.wait_for("B0 31 17")  # the pans are the last that it reads
    return surface


def start_ardour(held: ExitStack, home: Path, hardour: Path) -> JackSurface:
    name = hardour.parent.name
    write(home / "config" / name / "config", ARDOUR_CONFIG)
    script = write(home / "new.lua", NEW_SESSION)
    subprocess.run([f"{name}-lua", script], cwd=home, capture_output=True, timeout=60, check=True)
    session = ElementTree.parse(path := home / "session/session.ardour")
    for protocol in session.iterfind("ControlProtocols/Protocol[@name='Mackie']"):
        protocol.attrib |= {"active": "1", "device-name": "Mackie Control Universal Pro"}
    session.write(path, "UTF-8", xml_declaration=True)
    # Debian has no wrapper that sets these for hardour.
    folders = {
        "LD_LIBRARY_PATH": str(hardour.parent),
        "ARDOUR_DLL_PATH": str(hardour.parent),
        "ARDOUR_DATA_PATH": f"/usr/share/{name}",
        "ARDOUR_CONFIG_PATH": f"/etc/{name}",
    }
    surface = held.enter_context(JackSurface("for-ardour"))
    command = hardour, path.parent, "session"
    ardour = held.enter_context(running(*command, env=os.environ | folders, stderr=None))

    def is_connected() -> bool:
        if ardour.poll() is not None:
            sys.exit(f"Ardour has ended with status {ardour.returncode}. Try again.")
        printed("jack_connect", "ardour:mackie control out", "for-ardour:in")
        printed("jack_connect", "for-ardour:out", "ardour:mackie control in")
        return all(map(surface.client.get_all_connections, ("for-ardour:in", "for-ardour:out")))

    wait_until(lambda: ardour.poll() is not None or surface.client.get_ports("mackie control"))
    time.sleep(2)  # its ports appear while it is still loading the session
    wait_until(is_connected)
    surface.wait_for("F0 00 00 66 14 00 F7")
    return surface


def report(title: str, surfaces: dict[str, JackSurface]) -> None:
    time.sleep(LISTENING)
    print(f"\n{title}")
    for name, surface in surfaces.items():
        got = list(surface.got)
        # Meters and the time code run on, whatever is played.
        meters = [each for each in got if each.startswith("D0")]
        digits = [each for each in got if re.match("B0 4[0-9]", each)]
        replies = [with_text(each) for each in got if each not in meters and each not in digits]
        print(f"  {name:9}{', '.join(replies) or 'nothing'}")
        examples = ", ".join(list(dict.fromkeys(meters))[:4]) or "none"
        print(f"  {'':9}({len(meters)} for meters: {examples}; {len(digits)} for the time code)")


def with_text(message: str) -> str:
    data = bytes.fromhex(message)
    is_text = data[0] == 0xF0 and data[5:6] == b"\x12"
    return f'{message[:20]} "{data[7:-1].decode("latin-1")}" F7' if is_text else message


if __name__ == "__main__":
    main()
