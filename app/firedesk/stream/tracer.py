"""Packet headers from the kernel's tracepoint, by way of the privileged helper."""

import os
import subprocess
import threading
from pathlib import Path

from firedesk.errors import FiredeskError
from firedesk.stream.files.tracepoint import Parser
from firedesk.wire.cip import Packets
from firedesk.wire.text import plain_text
from firedesk_resources import TRACE_HELPER

#: The polkit policy names this one. Without a package, pkexec asks about the other.
INSTALLED_HELPER = Path("/usr/libexec/firedesk/firedesk-trace")
_REFUSED = (126, 127)


class Tracer:
    """A Tracer runs the privileged trace helper, and collects the packet headers that it prints."""

    def __init__(self) -> None:
        helper = INSTALLED_HELPER if INSTALLED_HELPER.exists() else TRACE_HELPER
        pipe = subprocess.PIPE
        try:
            self._process = subprocess.Popen(
                ["pkexec", "--disable-internal-agent", helper],
                stdin=pipe,
                stdout=pipe,
                stderr=pipe,
                env=os.environ | {"LC_ALL": "C"},
            )
        except OSError as error:
            raise FiredeskError("Tracing needs pkexec, which is not installed.") from error
        self._parser, self._lock, self._complaint = Parser(), threading.Lock(), ""
        self._reader = threading.Thread(target=self._read, name="trace", daemon=True)
        self._reader.start()

    def take(self) -> list[Packets]:
        """Raises FiredeskError once the helper has ended and nothing is left."""
        has_ended = not self._reader.is_alive()
        with self._lock:
            batches = list(self._parser.batcher.take())
        if has_ended and not batches:
            if "authentication agent" in self._complaint:
                raise FiredeskError(
                    "Tracing needs a password, but this desktop runs no polkit agent to ask for it."
                )
            if self._process.returncode in _REFUSED:
                raise FiredeskError("Tracing was not authorised.")
            raise FiredeskError(f"Tracing has ended: {self._complaint or 'its helper stopped'}.")
        return batches

    def close(self) -> None:
        """The helper is root's, and takes no signal from us. It ends when its input does."""
        assert self._process.stdin
        self._process.stdin.close()
        self._reader.join(1)
        if self._reader.is_alive():  # it is still asking for the password
            try:
                self._process.terminate()
            except PermissionError:
                return
            self._reader.join(1)

    def _read(self) -> None:
        output, errors = self._process.stdout, self._process.stderr
        assert output
        assert errors
        with output, errors:
            for line in output:
                with self._lock:
                    if self._parser.batcher.is_due:  # nobody is taking them
                        self._drop_backlog()
                    self._parser.feed(line.decode(errors="replace"))
            self._complaint = plain_text(errors.read()).rstrip(".")
        self._process.wait()

    def _drop_backlog(self) -> None:
        for packets in list(self._parser.batcher.take(everything=False)):
            self._parser.batcher.mark_gap(packets.channel)
