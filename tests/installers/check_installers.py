"""What packaging/build has made, in use. Run these by packaging/verify."""

import json
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest

from tests.installers.roots import USER, Root, bootstrap
from tests.rig.kernel import Bus
from tests.rig.nodes import UnitNode
from tests.support.programs import wait_until
from tests.support.units import stagebox, value_in

CLONE = Path(__file__).resolve().parents[2]
MIC = "audio0/feature/1/volume/1"
_IMPORT_ALL = """
import pkgutil, importlib, soundfile, firedesk, firedesk_ui
for top in firedesk, firedesk_ui:
    for module in pkgutil.walk_packages(top.__path__, top.__name__ + "."):
        importlib.import_module(module.name)
"""


def built(pattern):
    (path,) = (CLONE / "dist").glob(pattern)
    return path


def host(*command, **options):
    return subprocess.run(command, capture_output=True, text=True, check=False, **options)


@pytest.fixture(scope="session")
def scratch():
    with tempfile.TemporaryDirectory() as folder:  # short, for the rig's sockets
        bootstrap(Path(folder, "base"))
        yield Path(folder)


@pytest.fixture
def root(scratch):
    subprocess.run(["cp", "-a", scratch / "base", scratch / "root"], check=True)
    (root := Root(scratch / "root")).run("apt-get", "update")
    yield root
    shutil.rmtree(root.path)


def install(root, *what, verb="install"):
    root.run("apt-get", verb, "-y", "--no-install-recommends", *what)


@contextmanager
def unit_on_the_rig(root):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(root.path / "tmp"))
        with Bus(node := UnitNode(stagebox())) as bus:
            root.attach(bus)
            yield node.unit
            root.detach()


def work_it(root, program, bundle):
    """As an ordinary user: a fader by the keyboard, a scene, and then every page of the demo."""
    assert list(root.path.glob("usr/bin/python*")) == []
    with unit_on_the_rig(root) as unit, root.window(program, title="Stagebox.*Firedesk") as press:
        root.wait_for(".local/state/firedesk/mixes/*.toml")
        press("ctrl+f")
        press("m i c space 1 space v o l space l Return", "Find")
        press("minus 2 0 Return")
        wait_until(lambda: value_in(unit, MIC) == -20)
        press("shift+F1")
        press("Return", "Store a scene")
        scene = root.wait_for(".local/share/firedesk/scenes/*.toml")
    with root.window(
        program, "--demo", "--device", "desk", title="Virtual Desk.*Firedesk"
    ) as press:
        for page in "1234567890":
            press(f"ctrl+{page}")
    assert MIC in root.run(program, "--demo", "--device", "stagebox", "show", as_user=True)
    root.run(f"{bundle}/bin/firedesk", "-B", "-c", _IMPORT_ALL, as_user=True)
    return "/" + str(scene.relative_to(root.path))


def as_an_earlier_version(deb, folder):
    """There is no earlier release, so this is the same one, renumbered and with a file more."""
    subprocess.run(["dpkg-deb", "--raw-extract", deb, folder / "old"], check=True)
    control = folder / "old/DEBIAN/control"
    control.write_text(control.read_text().replace("\nVersion: ", "\nVersion: 0~"))
    (folder / "old/usr/lib/firedesk/obsolete").touch()
    subprocess.run(["dpkg-deb", "-Znone", "-b", folder / "old", folder / "old.deb"], check=True)
    return folder / "old.deb"


def test_the_deb_is_installed_used_upgraded_and_removed(root, tmp_path):
    install(root, root.bring(as_an_earlier_version(deb := built("*.deb"), tmp_path)))
    scene = work_it(root, "firedesk", "/usr/lib/firedesk")
    install(root, root.bring(deb))
    assert not (root.path / "usr/lib/firedesk/obsolete").exists()
    with unit_on_the_rig(root) as unit:
        recalled = json.loads(
            root.run("firedesk", "scene", "recall", scene, "--json", as_user=True)
        )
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
        work_it(root, "firedesk", "/usr/lib/firedesk")
    else:
        (folder := root.home / "my programs").mkdir()
        subprocess.run(["tar", "-xf", built("*.tar.xz"), "-C", folder], check=True)
        bundle = f"/home/{USER}/my programs/{next(folder.iterdir()).name}"
        work_it(root, f"{bundle}/firedesk", bundle)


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
    print(root.run(f"{scripts}/packaging/test", "-q", "-rfE", as_user=True, input="y\n")[-200:])
