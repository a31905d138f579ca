"""What the user has chosen for Firedesk as a whole, and how the window was left."""

import tomllib
from dataclasses import asdict, dataclass, replace
from typing import Any

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.limits import MAX_FADE, OSC_ADDRESS
from firedesk.storage.stored_file import StoredFile
from firedesk.toml_table import TomlTable

VERSION = 1


@dataclass(frozen=True)
class Options:
    """Options are the user's choices for Firedesk as a whole, and how the window was left."""

    theme: str = "dark"
    #: How long a meter holds its peak, and how long a scene fades, in seconds.
    peak_hold: float = 1.5
    fade: float = 0.0
    #: Whether there is an icon in the desktop's tray.
    tray: bool = False
    osc: bool = False
    osc_address: str = OSC_ADDRESS
    osc_port: int = 9000
    #: Qt's own account of the window's place and size, in hex.
    geometry: str = ""
    #: The GUID of the device that was shown, its view, and any studio page that covered it.
    device: str = ""
    view: str = "Mixer"
    page: str = ""
    #: Whether the bus log and the history were open.
    log: bool = False
    history: bool = False


class OptionStore:
    """An OptionStore holds the present Options, and keeps them in settings.toml."""

    def __init__(self) -> None:
        self.changed: Event[[]] = Event()
        self.file = StoredFile(user_config_path("firedesk") / "settings.toml", _parse, "Settings")
        self.now = _options_in(self.file.load() or {})

    def set(self, **changes: Any) -> None:
        """Only those are written, so that what another window has saved stays."""
        if (wanted := replace(self.now, **changes)) != self.now:
            self.now = wanted
            self.file.save(tomli_w.dumps({"version": VERSION} | (self.file.load() or {}) | changes))
            self.changed.emit()


def _options_in(document: dict[str, Any]) -> Options:
    return Options(**{key: document[key] for key in asdict(Options()) if key in document})


def _parse(text: str) -> dict[str, Any]:
    """Returns the whole document, so that keys of a later Firedesk are saved again."""
    table, usual = TomlTable(document := tomllib.loads(text)), Options()
    table.check_version(VERSION)
    checked: dict[str, object] = {
        "theme": table.word("theme", ("dark", "light"), usual.theme),
        "peak_hold": table.number("peak_hold", usual.peak_hold, 0, 60),
        "fade": table.number("fade", usual.fade, 0, MAX_FADE),
        "osc_port": table.whole("osc_port", usual.osc_port, 1, 65535),
    }
    for key, default in asdict(usual).items():
        if key in table:
            checked[key] = table.flag(key) if isinstance(default, bool) else table.text(key)
    return {key: checked.get(key, value) for key, value in document.items()}
