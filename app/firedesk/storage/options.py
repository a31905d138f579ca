"""What the user has chosen for Firedesk as a whole, and how the window was left."""

from dataclasses import asdict, dataclass, replace
from typing import Any

import tomli_w
from platformdirs import user_config_path

from firedesk.events import Event
from firedesk.storage.stored_file import StoredFile, versioned

VERSION = 1
MAX_FADE = 60.0


@dataclass(frozen=True)
class Options:
    theme: str = "dark"
    #: In seconds.
    peak_hold: float = 1.5
    fade: float = 0.0
    osc: bool = False
    osc_address: str = "127.0.0.1"
    osc_port: int = 9000
    #: Qt's own account of the window's place and size, in hex.
    geometry: str = ""
    #: A GUID, and the view of it. A page about the whole studio may lie over that.
    device: str = ""
    view: str = "Mixer"
    page: str = ""
    log: bool = False
    history: bool = False


_RANGES = {"peak_hold": (0, 60), "fade": (0, MAX_FADE), "osc_port": (1, 65535)}
_TYPE_NAMES = {str: "text", bool: "true or false", int: "a whole number", float: "a number"}


class OptionStore:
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
    document = versioned(text, VERSION)
    for key, default in asdict(Options()).items():
        value, wanted = document.get(key, default), type(default)
        if type(value) is not wanted and (type(value), wanted) != (int, float):
            raise ValueError(f"{key} must be {_TYPE_NAMES[wanted]}")
        if key in _RANGES and not _RANGES[key][0] <= value <= _RANGES[key][1]:
            raise ValueError(f"{key} must be from {_RANGES[key][0]:g} to {_RANGES[key][1]:g}")
    if "theme" in document:
        document["theme"] = document["theme"].strip().lower()
    if document.get("theme", "dark") not in ("dark", "light"):
        raise ValueError("theme must be dark or light")
    return document
