"""A folder that runs from anywhere: Debian 12's Python, Qt and the rest, trimmed."""

import re
import shutil
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from importlib.metadata import PathDistribution
from pathlib import Path

from project import ROOT, SYSTEM, run, write

from firedesk.bus.hinawa.library import FALLBACK

_PYTHON = "python3.11"
_DEBIAN_PACKAGES = (f"{_PYTHON}-minimal", f"lib{_PYTHON}-minimal", f"lib{_PYTHON}-stdlib")
#: ICU's is only for its licence, which Qt's wheel lacks.
_DEBIAN_LIBRARIES = ("libbz2-1.0", "libhinawa2", "libicu72")
#: Those of the extension modules would tie the bundle to more of Debian's libraries.
_UNUSED_IN_PYTHON = """
    test lib2to3 distutils ensurepip venv pydoc_data sqlite3 curses dbm wsgiref xmlrpc turtle.py
    sitecustomize.py EXTERNALLY-MANAGED __phello__ config-* lib-dynload/_test* lib-dynload/xx*
    lib-dynload/_xx* lib-dynload/_ctypes_test.*
    lib-dynload/_ssl.* lib-dynload/_hashlib.* lib-dynload/_sqlite3.* lib-dynload/_curses*
    lib-dynload/_dbm.* lib-dynload/_crypt.* lib-dynload/_uuid.* lib-dynload/nis.*
    lib-dynload/readline.* lib-dynload/ossaudiodev.*
"""
_UNUSED_IN_PACKAGES = """
    bin pygments [pP]ygments-* markdown_it* mdurl* pyqtgraph/examples pyqtgraph/opengl numpy/f2py
    numpy/distutils numpy/_core/include numpy/_core/lib numpy/random/lib numpy/random/_examples
    numpy/**/tests **/*.pyi **/*.pxd **/*.h shiboken6/include shiboken6/lib *-info/RECORD
    *-info/direct_url.json
"""
#: Qt's libraries are kept as these need them. pyqtgraph imports the OpenGL ones and QtTest.
_USED_IN_PYSIDE = """
    *.py support/*.py QtCore.abi3.so QtGui.abi3.so QtWidgets.abi3.so QtSvg.abi3.so QtTest.abi3.so
    QtOpenGL.abi3.so QtOpenGLWidgets.abi3.so Qt/plugins/platforms/libqxcb.so
    Qt/plugins/platforms/libqwayland.so Qt/plugins/platforms/libqwayland-generic.so
    Qt/plugins/platforms/libqoffscreen.so
    Qt/plugins/wayland-shell-integration/libxdg-shell.so Qt/plugins/wayland-decoration-client/*
    Qt/plugins/platformthemes/libqxdgdesktopportal.so Qt/plugins/iconengines/libqsvgicon.so
    Qt/plugins/imageformats/libqsvg.so Qt/plugins/platforminputcontexts/libcompose*
    Qt/plugins/platforminputcontexts/libibus*
"""
#: Firedesk runs without this, and says which library to install for surfaces on ALSA.
_OPTIONAL = "alsa_midi/*.so"
#: The system's libhinawa needs the system's own versions of these.
_NEVER_BUNDLED = re.compile(r"lib(glib|gobject|gio|gthread|gmodule|ffi|pcre2)\b")


@dataclass(frozen=True)
class Bundle:
    folder: Path
    #: Those that it cannot do without.
    binaries: list[Path]
    #: The sonames that it needs of the system.
    system_libraries: list[str]
    #: The oldest glibc that it runs on.
    glibc: str


def make_bundle(wheel: Path, folder: Path, work: Path) -> Bundle:
    debian, library = _unpack_debians(work), folder / "lib" / _PYTHON
    packages, python = library / "site-packages", folder / "bin/firedesk"
    shutil.copytree(debian / "usr/lib" / _PYTHON, library, ignore_dangling_symlinks=True)
    write(python, (debian / "usr/bin" / _PYTHON).read_bytes(), is_program=True)
    # With this file, Python takes nothing from the environment or from the system's Python.
    paths = (f"../lib/{_PYTHON}/{part}\n" for part in ("", "lib-dynload", "site-packages"))
    write(python.with_suffix("._pth"), "".join(paths))
    write(folder / "firedesk", (SYSTEM / "launcher").read_bytes(), is_program=True)
    options = ["--quiet", "--no-compile", "--only-binary", ":all:", "--python-version", "3.11"]
    options += ["--constraint", str(ROOT / "packaging/constraints.txt"), "--target", str(packages)]
    run(sys.executable, "-m", "pip", "install", *options, wheel)

    _remove(_matching(library, _UNUSED_IN_PYTHON) + _matching(packages, _UNUSED_IN_PACKAGES))
    _trim_qt(packages / "PySide6")
    _carry_libbz2(debian, library / "lib-dynload")
    fallback = packages / Path(FALLBACK).relative_to(ROOT / "app")
    write(fallback, next(debian.glob(f"usr/lib/*/{fallback.name}")).read_bytes())
    _gather_licences(packages, debian, folder / "licenses")
    _say_where_libhinawa_is_from(work, fallback.relative_to(folder), folder / "licenses")
    # Version 0.1.0 has a folder "manual" here, and dpkg never puts a link in a folder's place.
    manual = packages / "firedesk_resources/manual"
    (folder / "documentation").symlink_to(manual.relative_to(folder))
    for path in _files(library):
        path.chmod(0o755 if path.name == "firedesk-trace" else 0o644)
    compiling = ["-qq", "-f", "-j0", "--invalidation-mode", "unchecked-hash", "-s"]
    run(python, "-B", "-m", "compileall", *compiling, folder, library)
    return _survey(folder)


def _unpack_debians(work: Path) -> Path:
    run("apt-get", "download", "-qq", *_DEBIAN_PACKAGES, *_DEBIAN_LIBRARIES, cwd=work)
    for package in work.glob("*.deb"):
        run("dpkg-deb", "--extract", package, work / "debian-files")
    return work / "debian-files"


def _trim_qt(pyside: Path) -> None:
    by_name = {path.name: path for path in _files(pyside)}
    kept = _matching(pyside, _USED_IN_PYSIDE)
    for path in kept:  # it grows as libraries turn out to need others
        kept += {by_name[name] for name in _needed(path) if name in by_name} - set(kept)
    _remove(set(_files(pyside)) - set(kept))
    for folder in sorted(pyside.rglob("*"), reverse=True):
        if folder.is_dir() and not any(folder.iterdir()):
            folder.rmdir()


def _carry_libbz2(debian: Path, modules: Path) -> None:
    """Fedora's has another soname than the one that Debian's Python asks for."""
    shutil.copy(next(debian.glob("lib/*/libbz2.so.1.0")), modules)
    run("patchelf", "--set-rpath", "$ORIGIN", *modules.glob("_bz2.*"))


def _gather_licences(packages: Path, debian: Path, licences: Path) -> None:
    texts = {
        "Python": debian / f"usr/share/doc/{_PYTHON}-minimal/copyright",
        "bzip2": debian / "usr/share/doc/libbz2-1.0/copyright",
        "ICU": debian / "usr/share/doc/libicu72/copyright",
        "libhinawa/copyright": debian / "usr/share/doc/libhinawa2/copyright",
        "libhinawa/LGPL-2.1": Path("/usr/share/common-licenses/LGPL-2.1"),
        "libsndfile": packages / "_soundfile_data/COPYING",
        "Qt-LGPL-3": Path("/usr/share/common-licenses/LGPL-3"),
        "Qt-GPL-3": Path("/usr/share/common-licenses/GPL-3"),
    }
    for name, path in texts.items():
        write(licences / name, path.read_bytes())
    lines = []
    for info in packages.glob("*.dist-info"):
        package = PathDistribution(info)
        found = [
            path
            for path in _files(info)
            if re.search("(?i)licen|copying|sbom", str(path.relative_to(info)))
        ]
        for path in found or [info / "METADATA"]:
            write(licences / package.name / path.relative_to(info), path.read_bytes())
        if not (found or any(key.startswith("License") for key in package.metadata)):
            raise SystemExit(f"{package.name} brings no licence to bundle")
        _remove(found)
        lines.append(f"{package.name} {package.version}\n")
    version = run(debian / "usr/bin" / _PYTHON, "--version")
    write(licences / "README", "".join([version, *sorted(lines, key=str.lower)]))


def _say_where_libhinawa_is_from(work: Path, place: Path, licences: Path) -> None:
    version = run("dpkg-deb", "--field", next(work.glob("libhinawa2_*.deb")), "Version").strip()
    notice = (SYSTEM / "libhinawa-source").read_text()
    tag = version.partition("-")[0]
    write(licences / "libhinawa/README", notice.format(place=place, version=version, tag=tag))


def _survey(folder: Path) -> Bundle:
    binaries = [path for path in _files(folder) if _is_elf(path) and not path.match(_OPTIONAL)]
    own = {path.name for path in binaries}
    if clashing := list(filter(_NEVER_BUNDLED.match, own)):
        raise SystemExit(f"{', '.join(clashing)} would break the system's libhinawa")
    needed = {name for path in binaries for name in _needed(path)} - own
    versions = re.findall(r"GLIBC_2\.(\d+)", run("readelf", "--version-info", *binaries))
    return Bundle(folder, binaries, sorted(needed), f"2.{max(map(int, versions))}")


def _needed(path: Path) -> list[str]:
    return re.findall(r"\(NEEDED\).*\[(.*)\]", run("readelf", "-d", path)) if _is_elf(path) else []


def _is_elf(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(4) == b"\x7fELF"


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _matching(folder: Path, patterns: str) -> list[Path]:
    return [path for pattern in patterns.split() for path in folder.glob(pattern)]


def _remove(paths: Iterable[Path]) -> None:
    for path in paths:
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink(missing_ok=True)
