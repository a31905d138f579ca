"""What packaging/build has made, in use. Run these by packaging/verify."""

import subprocess

import pytest

from tests.installers.roots import USER
from tests.installers.using import (
    CLONE,
    MIC,
    ask,
    built,
    host,
    install,
    library_in_use,
    unit_on_the_rig,
    work_it,
)
from tests.support.units import value_in

_IMPORT_THE_UNPACKERS = "import backports.zstd, bz2, gzip, lz4.frame, lzma"


def work_it_on_the_fallback(root, program, bundle):
    assert list(root.path.glob("usr/lib/*/libhinawa*")) == []
    assert library_in_use(root, program) == "libhinawa 2, Firedesk's own copy"
    assert (root.path / bundle[1:] / "documentation/README.md").is_file()
    licence = root.path / bundle[1:] / "licenses/libhinawa"
    assert "GNU LESSER GENERAL PUBLIC LICENSE" in (licence / "LGPL-2.1").read_text()
    assert "apt-get source libhinawa=2." in (licence / "README").read_text()
    root.run(f"{bundle}/bin/firedesk", "-B", "-c", _IMPORT_THE_UNPACKERS, as_user=True)
    relay = "-B", "-P", "-m", "firedesk.host.midi.jack_relay", "surface"
    assert "needs the librtmidi package" in root.run(f"{bundle}/bin/firedesk", *relay, as_user=True)
    return work_it(root, program, bundle)


@pytest.mark.parametrize(("suite", "libhinawa"), [("bookworm", 2), ("trixie", 4)])
def test_the_deb_is_installed_used_and_removed(root, libhinawa):
    deb = root.bring(built("*.deb"))
    assert f"Inst libhinawa{libhinawa} " in root.run("apt-get", "install", "--simulate", deb)
    install(root, deb)
    scene = work_it_on_the_fallback(root, "firedesk", "/usr/lib/firedesk")
    install(root, f"libhinawa{libhinawa}")
    assert library_in_use(root) == f"libhinawa {libhinawa}"
    with unit_on_the_rig(root) as unit:
        recalled = ask(root, "scene", "recall", scene)
        assert (value_in(unit, MIC), recalled["skipped"]) == (-20, [])
    root.run("firedesk", "--demo", "list")  # as root, who could leave files in the bundle
    completing = "source /usr/share/bash-completion/completions/firedesk; COMP_WORDS=(firedesk sc)"
    completing += "; COMP_CWORD=1; _firedesk_completion firedesk; echo $COMPREPLY"
    assert root.run("bash", "-c", completing, as_user=True) == "scene\n"
    install(root, "firedesk", verb="purge")
    assert [*root.path.glob("usr/**/*[fF]iredesk*"), *root.path.glob("etc/**/*firedesk*")] == []
    assert (root.path / scene[1:]).exists()


@pytest.mark.parametrize("kind", ["tar.xz", "rpm"])
def test_the_tarball_and_the_unpacked_rpm(root, kind):
    install(root, host("dpkg-deb", "--field", built("*.deb"), "Depends").stdout, verb="satisfy")
    if kind == "rpm":
        unpack = 'rpm2cpio "$0" | cpio --extract --make-directories'
        subprocess.run(["sh", "-c", unpack, built("*.rpm")], cwd=root.path, check=True)
        work_it_on_the_fallback(root, "firedesk", "/usr/lib/firedesk")
    else:
        (folder := root.home / "my programs").mkdir()
        subprocess.run(["tar", "-xf", built("*.tar.xz"), "-C", folder], check=True)
        bundle = f"/home/{USER}/my programs/{next(folder.iterdir()).name}"
        work_it_on_the_fallback(root, f"{bundle}/firedesk", bundle)


def test_the_validators_find_no_error(tmp_path):
    subprocess.run(["dpkg-deb", "--extract", deb := built("*.deb"), tmp_path], check=True)
    share = tmp_path / "usr/share"
    entry = host("desktop-file-validate", *share.glob("applications/*"))
    assert (entry.returncode, entry.stdout, deb.stat().st_size < 90e6) == (0, "", True)
    data = host("appstreamcli", "validate", "--no-net", *share.glob("metainfo/*"))
    assert data.returncode == 0, data.stdout
    policy = host("lintian", "--allow-root", "--fail-on", "error,warning", deb)
    assert policy.returncode == 0, policy.stdout


def test_the_readmes_two_commands(root):
    (root.path / "etc/sudoers.d/test").write_text(f"{USER} ALL=(ALL) NOPASSWD: ALL\n")
    install(root, "python3")
    subprocess.run(["git", "clone", "--quiet", CLONE, root.home / "firedesk"], check=True)
    root.run("chown", "-R", USER, scripts := f"/home/{USER}/firedesk")
    root.environment["PIP_CERT"] = "/etc/ssl/certs/ca-certificates.crt"
    with root.window(
        f"{scripts}/packaging/run", "--demo", title="Desk.*Firedesk", input="y", patience="900"
    ):
        pass
    print(root.run(f"{scripts}/packaging/test", as_user=True, input="y\n")[-200:])
