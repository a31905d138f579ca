import pytest

from firedesk.bus.hinawa import library
from firedesk.bus.hinawa.library import HinawaLibrary


@pytest.mark.parametrize(
    ("systems", "name"),
    [("libm.so.6", "libhinawa 4"), ("libabsent.so", "libhinawa 2, Firedesk's own copy")],
)
def test_the_installers_copy_is_used_only_if_the_system_has_none(monkeypatch, systems, name):
    # Any library that loads will do, because nothing in it is called.
    monkeypatch.setattr(library, "SONAMES", {4: systems})
    monkeypatch.setattr(library, "FALLBACK", "libc.so.6")
    assert HinawaLibrary.load().name == name
