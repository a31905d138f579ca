"""What the kernel publishes of a node in /sys and /proc, where the shim sends a client to look."""

import shutil

from tests.rig.nodes import swap_quadlets


class KernelFiles:
    def __init__(self, folder):
        self._sysfs, self._procfs = folder / "sys/bus/firewire/devices", folder / "proc"

    def publish(self, name, device, is_local):
        self._write(self._sysfs / name / "config_rom", swap_quadlets(device.config_rom))
        self._write(self._sysfs / name / "is_local", b"%d\n" % is_local)
        unit, card = self._sysfs / f"{name}.0", f"card{name[2:]}"
        if device.driver:
            (unit / "sound" / card if device.alsa_type else unit).mkdir(parents=True)
            (unit / "driver").symlink_to(self._sysfs.parent / "drivers" / device.driver)
            (unit / "driver").resolve().mkdir(parents=True, exist_ok=True)
            owner = device.streaming_pid
            status = b"state: RUNNING\nowner_pid   : %d\n" % owner if owner else b"closed\n"
            self._write(self._procfs / "asound" / card / "pcm0p/sub0/status", status)

    def withdraw(self, name):
        for folder in (name, f"{name}.0"):
            shutil.rmtree(self._sysfs / folder, ignore_errors=True)

    @staticmethod
    def _write(path, data):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(data)
