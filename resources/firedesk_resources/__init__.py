"""Data that ships with Firedesk: icons, what is known about models, and virtual units."""

from pathlib import Path

_HERE = Path(__file__).parent
ICONS = _HERE / "icons"
MODELS = _HERE / "models.toml"
PROFILES = _HERE / "profiles"
UNITS = _HERE / "units"
TRACE_HELPER = _HERE / "helpers/firedesk-trace"
