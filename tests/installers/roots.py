"""A fresh Debian, with an ordinary user and a virtual screen, and without Python."""

import shutil
import subprocess
import time
from contextlib import contextmanager
from pathlib import Path

from tests.support.programs import wait_until

USER = "engineer"
# JACK keeps its servers in /dev/shm, where those of the host must not show.
_SCRIPT = """mount --rbind /dev "$0/dev" && mount -t tmpfs shm "$0/dev/shm" &&
    mount -t proc proc "$0/proc" && exec chroot "$0" "$@" """


def bootstrap(suite, path):
    options = ["--include=xvfb,xdotool,sudo,passwd,ca-certificates", "--skip=cleanup/apt/lists"]
    options += ["--dpkgopt=force-unsafe-io"]
    subprocess.run(["mmdebstrap", "--quiet", "--variant=apt", *options, suite, path], check=True)
    for name in ("/etc/hosts", "/etc/ssl/certs/ca-certificates.crt"):  # to reach what the host does
        shutil.copy(name, path / name[1:])
    Root(path).run("useradd", "--create-home", USER)


class Root:
    def __init__(self, path):
        self.path, self.home = path, path / "home" / USER
        self.environment = {"PATH": "/usr/sbin:/usr/bin", "DEBIAN_FRONTEND": "noninteractive"}

    def start(self, *command, as_user=False, **options):
        """Its mounts are in a namespace of its own, and go with it."""
        environment = self.environment | {"HOME": f"/home/{USER}" if as_user else "/root"}
        inside = ["env", "-i", *(f"{key}={value}" for key, value in environment.items()), *command]
        user = ["setpriv", f"--reuid={USER}", f"--regid={USER}", "--init-groups"] * as_user
        outside = ["unshare", "--mount", "sh", "-c", _SCRIPT, self.path]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT} | options
        return subprocess.Popen([*outside, *user, *inside], text=True, **pipes)

    def run(self, *command, as_user=False, input=""):
        with self.start(*command, as_user=as_user, stdin=subprocess.PIPE) as process:
            output, _ = process.communicate(input)
        if process.returncode:
            print(output)
        assert process.returncode == 0, output[-2000:]
        return output

    def bring(self, file):
        return f"/tmp/{Path(shutil.copy(file, self.path / 'tmp')).name}"

    def attach(self, bus):
        """The bus must have its folder in this root's /tmp."""
        folder = Path(bus.environ()["FWSIM_DIR"])
        subprocess.run(["chmod", "-R", "a+rwX", folder], check=True)
        for name in ("LD_PRELOAD", "FWSIM_DIR"):
            self.environment[name] = bus.environ()[name].removeprefix(str(self.path))

    def detach(self):
        for name in ("LD_PRELOAD", "FWSIM_DIR"):
            del self.environment[name]

    @contextmanager
    def window(self, *command, title, input="", patience="60"):
        """Gives a function that types. At the end it must quit cleanly on Ctrl+Q."""

        def xdotool(*arguments):
            return self.run("timeout", patience, "xdotool", *arguments, as_user=True)

        def focus(name):
            found = xdotool("search", "--sync", "--onlyvisible", "--name", name).split()[-1]
            xdotool("windowfocus", "--sync", found)  # there is no window manager to do it
            time.sleep(1)

        def press(keys, window=title):
            focus(window)
            xdotool("key", "--delay", "60", *keys.split())

        screen = ["Xvfb", "-displayfd", "1", "-screen", "0", "1366x768x24", "-fbdir", "/tmp"]
        with self.start(*screen, as_user=True, stderr=subprocess.DEVNULL) as xvfb:
            try:
                self.environment["DISPLAY"] = f":{xvfb.stdout.readline().strip()}"
                with self.start(*command, as_user=True, stdin=subprocess.PIPE) as program:
                    try:
                        print(input, file=program.stdin, flush=True)
                        focus(title)
                        yield press
                        press("ctrl+q")
                        output, _ = program.communicate(timeout=60)
                    finally:
                        program.kill()
            finally:
                xvfb.terminate()
        assert (program.returncode, "Traceback" in output) == (0, False), output[-6000:]

    def wait_for(self, pattern):
        return wait_until(lambda: next(self.home.glob(pattern), None))
