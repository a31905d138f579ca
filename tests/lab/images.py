"""Builds what a lab machine boots: Debian's kernel with our controller, and a root with the .deb.

The kernel's packages are only unpacked. Nothing is loaded into this computer's own kernel.
"""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
STATE = Path(os.environ.get("FIREDESK_LAB") or ROOT / "build/lab")

_PACKAGES = """
    systemd systemd-sysv udev dbus dbus-user-session libpam-systemd kmod python3 alsa-utils pipewire
    pipewire-bin wireplumber polkitd pkexec procps util-linux login
"""
_BOOT_MODULES = "virtio_pci virtio_blk virtio_console crc32c_generic ext4"
_SOUND_MODULES = "snd-bebob snd-oxfw snd-fireworks snd-seq-midi"
_MODULES = f"{_BOOT_MODULES} 9p 9pnet_virtio autofs4 firewire-core {_SOUND_MODULES}"


@dataclass(frozen=True)
class System:
    linux: str
    #: Debian 12 has both kernels under these names. The suite decides the rest of the guest.
    headers: str
    suite: str
    libhinawa: int

    @property
    def folder(self):
        return STATE / self.linux

    @property
    def kernel(self):
        return next(self.folder.glob("kernel/boot/vmlinuz-*"))


SYSTEMS = {
    "6.1": System("6.1", "linux-headers-amd64", "bookworm", 2),
    "6.12": System("6.12", "linux-headers-6.12-amd64", "trixie", 4),
}


def build_deb():
    """It is built anew if any file that goes into it is newer."""
    sources = "app", "ui", "resources", "packaging", "docs", "README.md", "pyproject.toml"
    listed = _run("git", "ls-files", "-co", "--exclude-standard", *sources, cwd=ROOT)
    newest = max(path.stat().st_mtime for name in listed.split() if (path := ROOT / name).exists())
    if not any(deb.stat().st_mtime > newest for deb in STATE.glob("deb/*.deb")):
        _run(sys.executable, ROOT / "packaging/installers", "--quick-deb", STATE / "deb")
    return next(STATE.glob("deb/*.deb"))


def build(system, deb):
    if not list(system.folder.glob("kernel/lib/modules/*/modules.dep")):
        _fetch_kernel(system, system.folder / "kernel")
    _build_initrd(system, system.folder / "kernel")
    root, image = system.folder / "root", system.folder / "root.img"
    if not root.exists():
        _bootstrap(system, deb, root)
    if not image.exists() or image.stat().st_mtime < deb.stat().st_mtime:
        _run("dpkg", f"--root={root}", "--force-unsafe-io", "--install", deb)
        _run("mke2fs", "-q", "-F", "-t", "ext4", "-O", "^has_journal", "-d", root, image, "2G")


def _bootstrap(system, deb, root):
    needs = _run("dpkg-deb", "--field", deb, "Depends").split(",")
    packages = [need.split()[0] for need in needs if "hinawa" not in need]
    packages += [*_PACKAGES.split(), f"libhinawa{system.libhinawa}"]
    shutil.rmtree(unfinished := root.with_suffix(".new"), ignore_errors=True)
    options = "--quiet", "--variant=apt", f"--include={','.join(packages)}"
    _run("mmdebstrap", *options, system.suite, unfinished)
    unfinished.rename(root)


def _fetch_kernel(system, folder):
    def needs(package, prefix):
        return re.findall(rf"Depends: ({prefix}\S*)", _run("apt-cache", "depends", package))

    shutil.rmtree(folder, ignore_errors=True)
    (debs := folder / "debs").mkdir(parents=True)
    (headers,) = needs(system.headers, "linux-headers-")
    names = [headers, headers.replace("headers", "image"), f"linux-source-{system.linux}"]
    _run(
        "apt-get", "-qq", "download", *names, *needs(headers, "linux-(?:headers|kbuild)-"), cwd=debs
    )
    for deb in debs.iterdir():
        _run("dpkg-deb", "--extract", deb, debs / "source" if "source" in deb.name else folder)
    # A controller's driver needs the core's private header, which only the sources have.
    (sources,) = debs.glob("source/usr/src/linux-source-*.tar.xz")
    only_core = (
        "--strip-components=3",
        "--occurrence",
        f"linux-source-{system.linux}/drivers/firewire/core.h",
    )
    _run("tar", "-xf", sources, "-C", folder, *only_core)
    shutil.rmtree(debs)
    (makefile,) = folder.glob("usr/src/linux-headers-*-amd64/Makefile")
    makefile.write_text(makefile.read_text().replace(" /usr/src", f" {folder}/usr/src"))
    _run("depmod", "-b", folder, _version(folder))


def _build_initrd(system, kernel):
    version, tree, module = _version(kernel), system.folder / "initrd", system.folder / "module"
    shutil.rmtree(tree, ignore_errors=True)
    for name in ("bin", "dev", "new", modules := f"lib/modules/{version}"):
        (tree / name).mkdir(parents=True)
    shutil.copytree(HERE / "controller", module, dirs_exist_ok=True)
    settings = f"M={module}", f"FIREWIRE={kernel}", "CONFIG_DEBUG_INFO_BTF_MODULES="
    _run("make", "-s", "-C", kernel / f"usr/src/linux-headers-{version}", *settings, "modules")
    _run("strip", "-g", "-o", tree / modules / "fwlab.ko", module / "fwlab.ko")
    needed = _run(
        "modprobe", "-a", "-d", kernel, "-S", version, "--show-depends", *_MODULES.split()
    )
    for path in {
        *re.findall(r"^insmod (\S+)", needed, re.MULTILINE),
        *(kernel / modules).glob("modules.[ob]*"),
    }:
        shutil.copy(path, tree / modules)
    for packed in tree.rglob("*.ko.xz"):
        _run("xz", "-d", packed)
    _run("depmod", "-b", tree, version)
    shutil.copy(shutil.which("busybox"), tree / "bin")
    shutil.copytree(HERE / "guest", tree / "lab")
    (tree / "init").write_text(
        (HERE / "guest/init").read_text().replace("@MODULES@", _BOOT_MODULES)
    )
    (tree / "init").chmod(0o755)
    _run("sh", "-c", "find . | cpio --quiet -o -H newc >../initrd.img", cwd=tree)


def _version(kernel):
    return next(kernel.glob("lib/modules/*")).name


def _run(*command, cwd=None):
    return subprocess.run(command, cwd=cwd, check=True, stdout=subprocess.PIPE, text=True).stdout


if __name__ == "__main__":
    newest = build_deb()
    for each in SYSTEMS.values():
        build(each, newest)
