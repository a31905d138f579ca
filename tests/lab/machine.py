"""One QEMU guest, without a network, and the lines by which a test works it."""

import asyncio
import itertools
import json
import shlex
import shutil
import tempfile
import threading
from contextlib import contextmanager, suppress
from pathlib import Path

from tests.lab.cable import Cable

_KERNEL_OPTIONS = "console=ttyS0 panic=-1 mitigations=off loglevel=5 no_timer_check tsc=reliable"
#: Real seconds. A busy guest takes up to twelve of them for each of its own.
_PATIENCE = 600


class Machine:
    """Its cable is served on a thread. The logs are in the system's folder."""

    def __init__(self, system, *nodes):
        self.system, self._jobs, self._numbers = system, {}, itertools.count(1)
        self._sockets = tempfile.TemporaryDirectory()  # short enough for a socket's name
        #: The guest has this folder as /share.
        self.share = system.folder / "share"
        shutil.rmtree(self.share, ignore_errors=True)
        self.share.mkdir()
        self.share.chmod(0o777)
        self._log = (system.folder / "bus.log").open("w")
        self.cable, self._loop = Cable(self._log), asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()
        for node in nodes:
            self.cable.plug(node)
        self._await(self._boot())
        self.as_root("systemctl is-system-running --wait; udevadm settle")

    def as_root(self, command, status=0):
        return self._run(command, False, status)

    def as_user(self, command, status=0):
        """As somebody who is logged in at the seat, and is in no group."""
        return self._run(command, True, status)

    def wait_for(self, condition, seconds=60):
        """A shell condition, as the user. The seconds are the guest's own."""
        tries = f"for _ in $(seq {4 * seconds})"
        self.as_user(f"{tries}; do ({condition}) >/dev/null 2>&1 && exit; sleep 0.25; done; exit 1")

    def on_the_bus(self, action, *arguments):
        async def act():
            return action(*arguments)

        return self._await(act())

    @contextmanager
    def plugged(self, *nodes):
        for node in nodes:
            self.on_the_bus(self.cable.plug, node)
        try:
            self._wait_for_files()
            yield
        finally:
            for node in (node for node in nodes if node in self.cable.nodes):
                self.on_the_bus(self.cable.unplug, node)
            self._wait_for_files()

    @contextmanager
    def running(self, command):
        """In the background, as the user, until the block ends."""
        process = int(self.as_user(f"{command} >>/share/programs.log 2>&1 & echo $!"))
        try:
            yield process
        finally:
            self.as_user(f"kill {process}; while kill -0 {process}; do sleep 0.1; done; true")

    @contextmanager
    def studio(self):
        """Gives an object on which each method of guest/studio.py can be called."""
        machine = self

        class Line:
            def __getattr__(self, method):
                def call(*arguments):
                    request = shlex.quote(json.dumps([method, arguments]))
                    answer = machine.as_user(f"echo {request} >~/ask; timeout 90 head -n1 ~/answer")
                    result, fault = json.loads(answer)
                    assert not fault, fault
                    return result

                return call

        self.as_user("rm -f ~/ask ~/answer; mkfifo ~/ask ~/answer")
        with self.running("/usr/lib/firedesk/bin/firedesk /opt/lab/studio.py ~/ask ~/answer"):
            yield Line()

    def close(self):
        self._await(self._switch_off())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._log.close()
        self._sockets.cleanup()

    def _wait_for_files(self):
        self.wait_for(f"[ $(ls /dev/fw[0-9]* | wc -l) = {len(self.cable.nodes) + 1} ]")
        self.as_root("udevadm settle")

    def _run(self, command, is_seated, status):
        async def run():
            job = {"id": next(self._numbers), "seat": is_seated, "command": command}
            self._jobs[job["id"]] = self._loop.create_future()
            self._shell.write(json.dumps(job).encode() + b"\n")
            return await self._jobs[job["id"]]

        answer = self._await(run())
        assert answer["status"] == status, f"{command}\n{answer['output']}"
        return answer["output"]

    def _await(self, work):
        return asyncio.run_coroutine_threadsafe(work, self._loop).result(_PATIENCE)

    async def _boot(self):
        self._jobs[0], folder, sockets = (
            self._loop.create_future(),
            self.system.folder,
            Path(self._sockets.name),
        )
        ports, self._servers = [], []
        for name, serve in {"cable": self.cable.serve, "shell": self._hear_shell}.items():
            self._servers.append(
                await asyncio.start_unix_server(serve, sockets / name, limit=1 << 26)
            )
            ports += "-chardev", f"socket,id={name},path={sockets / name}"
            ports += "-device", f"virtserialport,chardev={name},name={name}"
        # The guest's clock counts its instructions, so slow emulation causes no time-outs in it.
        self._qemu = await asyncio.create_subprocess_exec(
            "setpriv", "--pdeathsig", "KILL", "qemu-system-x86_64", "-accel", "tcg",
            "-icount", "shift=0,sleep=on", "-cpu", "Nehalem", "-smp", "1", "-m", "2G",
            "-nodefaults", "-nic", "none", "-display", "none", "-no-reboot",
            "-serial", f"file:{folder}/console.log", "-append", _KERNEL_OPTIONS,
            "-kernel", self.system.kernel, "-initrd", folder / "initrd.img",
            "-drive", f"file={folder}/root.img,format=raw,if=virtio,snapshot=on",
            "-virtfs", f"local,path={self.share},mount_tag=share,security_model=none",
            "-device", "virtio-serial", *ports,
        )  # fmt: skip
        await self._jobs[0]

    async def _hear_shell(self, reader, writer):
        self._shell = writer
        with suppress(ConnectionError):
            async for line in reader:
                answer = json.loads(line)
                self._jobs.pop(answer["id"]).set_result(answer)
        writer.close()

    async def _switch_off(self):
        self._qemu.kill()
        await self._qemu.wait()
        for server in self._servers:
            server.close()
        await asyncio.sleep(0.1)  # for the two lines to see their ends
