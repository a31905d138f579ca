"""Wraps the bundle as a tarball, and the system tree as an .rpm and a .deb."""

import gzip
import hashlib
from email.utils import format_datetime
from pathlib import Path

from bundle import Bundle
from project import (
    DATE,
    DESCRIPTION,
    DIST,
    MACHINE,
    MAINTAINER,
    SUMMARY,
    SYSTEM,
    VERSION,
    run,
    write,
)


def make_tarball(bundle: Bundle, xz_level: int) -> None:
    name = f"firedesk-{VERSION}-{MACHINE}"
    options = ["--owner=0", "--group=0", "--sort=name", f"--transform=s,^\\.,{name},"]
    options += ["-I", f"xz -T0 -{xz_level}"]
    run("tar", *options, "-cf", DIST / f"{name}.tar.xz", "-C", bundle.folder, ".")


def make_rpm(tree: Path, bundle: Bundle, work: Path, xz_level: int) -> None:
    needs = [_rpm_library(soname) for soname in bundle.system_libraries]
    needs.append(f"libc.so.6(GLIBC_{bundle.glibc})(64bit)")
    own = ["usr/lib/firedesk", "usr/libexec/firedesk", "usr/share/doc/firedesk"]
    loose = [
        path.relative_to(tree)
        for path in tree.rglob("*")
        if not (path.is_dir() or any(path.is_relative_to(tree / folder) for folder in own))
    ]
    lines = [
        "Name: firedesk",
        f"Version: {VERSION}",
        "Release: 1",
        f"Summary: {SUMMARY[0].upper()}{SUMMARY[1:]}",
        "License: MIT AND LGPL-3.0-only AND LGPL-2.1-or-later AND PSF-2.0 AND BSD-3-Clause"
        " AND MPL-2.0",
        "AutoReqProv: no",
        *(f"Requires: {need}" for need in needs),
        "Recommends: font(inter) polkit",
        f"Recommends: {_rpm_library('libhinawa.so.4', 'libhinawa.so.2')}",
        f"Recommends: {_rpm_library('libebur128.so.1')} {_rpm_library('libasound.so.2')}",
        "Suggests: /usr/bin/pw-record /usr/bin/jack-stdout",
        f"Suggests: {_rpm_library('librtmidi.so.7', 'librtmidi.so.6')}",
        "%define __os_install_post %{nil}",  # the bundle is final: nothing is stripped or compiled
        "%define _build_id_links none",
        f"%define _binary_payload w{xz_level}T0.xzdio",
        f"%description\n{DESCRIPTION}",
        f"%install\ncp -a '{tree}/usr' %{{buildroot}}",
        f"%post\n{(SYSTEM / 'after-install').read_text()}",
        "%files",
        *(f"/{path}" for path in (*own, *loose)),
    ]
    write(spec := work / "firedesk.spec", "\n".join(lines) + "\n")
    places = {
        "_topdir": work / "rpm",
        "_rpmdir": DIST,
        "_rpmfilename": f"firedesk-{VERSION}-1.{MACHINE}.rpm",
    }
    run("rpmbuild", "--quiet", "-bb", *(f"--define={k} {v}" for k, v in places.items()), spec)


def _rpm_library(*sonames: str) -> str:
    """Any one of these. The packages that hold them have other names on each system."""
    either = " or ".join(f"{soname}()(64bit)" for soname in sonames)
    return f"({either})" if len(sonames) > 1 else either


def make_deb(tree: Path, bundle: Bundle, work: Path, folder: Path, xz_level: int | None) -> None:
    """It adds Debian's own files to the tree, so it comes last."""
    change = f"firedesk ({VERSION}) stable; urgency=medium\n\n  * Firedesk {VERSION}.\n\n"
    change += f" -- {MAINTAINER}  {format_datetime(DATE)}\n"
    write(tree / "usr/share/doc/firedesk/changelog.gz", gzip.compress(change.encode(), mtime=0))
    write(tree / "usr/share/lintian/overrides/firedesk", (SYSTEM / "lintian-overrides").read_text())
    files = sorted(path for path in tree.rglob("*") if path.is_file() and not path.is_symlink())
    sums = (f"{hashlib.md5(p.read_bytes()).hexdigest()}  {p.relative_to(tree)}\n" for p in files)
    write(tree / "DEBIAN/md5sums", "".join(sums))
    write(tree / "DEBIAN/postinst", (SYSTEM / "after-install").read_text(), is_program=True)
    fields = {
        "Package": "firedesk",
        "Version": VERSION,
        "Architecture": run("dpkg", "--print-architecture").strip(),
        "Maintainer": MAINTAINER,
        "Installed-Size": sum(path.stat().st_size // 1024 + 1 for path in files),
        "Depends": _debian_libraries(bundle, work),
        "Recommends": "libhinawa4 | libhinawa2, fonts-inter, pkexec, libebur128-1,"
        " libasound2t64 | libasound2",
        "Suggests": "pipewire-bin, jack-stdio, librtmidi7 | librtmidi6",
        "Section": "sound",
        "Priority": "optional",
        "Description": f"{SUMMARY}\n{DESCRIPTION}".replace("\n", "\n "),
    }
    write(tree / "DEBIAN/control", "".join(f"{name}: {value}\n" for name, value in fields.items()))
    compression = ["-Znone"] if xz_level is None else ["-Zxz", f"-z{xz_level}"]
    run("dpkg-deb", "--root-owner-group", *compression, "--build", tree, folder)


def _debian_libraries(bundle: Bundle, work: Path) -> str:
    write(work / "debian/control", "")
    folders = {f"-l{path.parent}" for path in bundle.binaries}
    options = ["-O", "--ignore-missing-info", "--warnings=0", f"-L{SYSTEM}/shlibs.local", *folders]
    return run("dpkg-shlibdeps", *options, *bundle.binaries, cwd=work).partition("=")[2].strip()
