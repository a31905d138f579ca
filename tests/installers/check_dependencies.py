"""What the packages ask of systems for which there is no root to try them in."""

import re
import subprocess

from tests.installers.using import built, host

#: The upstream versions of Ubuntu 22.04's packages. A new dependency needs a line here.
UBUNTU_22_04 = {
    "libc6": "2.35",
    "libdbus-1-3": "1.12.20",
    "libegl1 libgl1": "1.4.0",
    "libexpat1": "2.4.7",
    "libffi8": "3.4.2",
    "libfontconfig1": "2.13.1",
    "libfreetype6": "2.11.1",
    "libgcc-s1 libstdc++6": "12",
    "libglib2.0-0": "2.72",
    "liblzma5": "5.2.5",
    "libwayland-client0 libwayland-cursor0": "1.20.0",
    "libx11-6 libx11-xcb1": "2:1.7.5",
    "libxcb-cursor0": "0.1.1",
    "libxcb-icccm4": "0.4.1",
    "libxcb-image0 libxcb-keysyms1 libxcb-util1": "0.4.0",
    "libxcb-render-util0": "0.3.9",
    "libxcb1 libxcb-randr0 libxcb-render0 libxcb-shape0 libxcb-shm0": "1.14",
    "libxcb-sync1 libxcb-xfixes0 libxcb-xkb1": "1.14",
    "libxkbcommon0 libxkbcommon-x11-0": "1.4.0",
    "libzstd1": "1.4.8",
    "zlib1g": "1:1.2.11",
}
#: These are in the oldest versions that packaging/system/shlibs.local accepts.
OLD_FUNCTIONS = {
    "XGetXCBConnection",
    "XSetEventQueueOwner",
    "ZSTD_decompress",
    "ZSTD_getErrorName",
    "ZSTD_getFrameContentSize",
    "ZSTD_isError",
}


def test_ubuntu_22_04_has_all_that_the_deb_depends_on():
    has = {name: version for names, version in UBUNTU_22_04.items() for name in names.split()}
    unmet = []
    for need in host("dpkg-deb", "--field", built("*.deb"), "Depends").stdout.strip().split(", "):
        name, least = re.fullmatch(r"(.+?)(?: \(>= (.+)\))?", need).groups("0")
        if name not in has or host("dpkg", "--compare-versions", has[name], "ge", least).returncode:
            unmet.append(need)
    assert unmet == []


def test_where_the_deb_lowers_a_version_it_calls_only_old_functions(tmp_path):
    subprocess.run(["dpkg-deb", "--extract", built("*.deb"), tmp_path], check=True)
    binaries = [*tmp_path.rglob("*.so*"), tmp_path / "usr/lib/firedesk/bin/firedesk"]
    listed = host("nm", "--dynamic", "--undefined-only", *binaries).stdout
    assert set(re.findall(r" U ((?:ZSTD_|XGetXCB|XSetEventQueue)\w+)", listed)) == OLD_FUNCTIONS


def test_the_rpm_requires_no_library_that_firedesk_can_do_without():
    def libraries(kind):
        listed = host("rpm", "--query", "--package", f"--{kind}", built("*.rpm")).stdout
        return set(re.findall(r"lib(hinawa|ebur128|asound|bz2|rtmidi|zstd)\b", listed))

    assert [libraries(kind) for kind in ("requires", "recommends", "suggests")] == [
        {"zstd"},
        {"hinawa", "ebur128", "asound"},
        {"rtmidi"},
    ]
