"""A virtual unit's side of VENDOR-DEPENDENT frames that each carry one value."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from firedesk.wire.frame import Code, Ctype, Opcode, Outcome, Subunit

_RUN = re.compile(r"([0-9a-f]{2})\.\.([0-9a-f]{2})")


class VendorFrames:
    """This keeps what follows the start of each frame that it knows, and answers with that."""

    def __init__(self, table: Mapping[str, Any]) -> None:
        self._start = bytes.fromhex(table["start"])
        self._reply_start = bytes.fromhex(table.get("reply_start", table["start"]))
        self._accepted = Code.STABLE if table.get("accepts_as_stable") else Code.ACCEPTED
        self._shortest: int = table.get("freezes_below", 0)
        self.is_frozen = False
        self.values = {
            key: bytes.fromhex(value)
            for keys, value in table["values"].items()
            for key in _spread(keys)
        }
        self._modes: dict[bytes, list[int]] = {
            bytes.fromhex(key): counts for key, counts in table.get("stream_modes", {}).items()
        }
        self._unreadable = table.get("write_only", False)
        #: The question that is answered with many values, and the value at each of its bytes.
        self._status = bytes.fromhex(table.get("status", ""))
        self._status_size: int = table.get("status_size", 0)
        self._status_bytes = {
            int(at): bytes.fromhex(key) for at, key in table.get("status_bytes", {}).items()
        }

    @property
    def stream_channels(self) -> int | None:
        """If one of its values chooses them."""
        chosen = (counts[self.values[key][0] % len(counts)] for key, counts in self._modes.items())
        return next(chosen, None)

    def answer(self, ctype: int, subunit: Subunit, opcode: int, operands: bytes) -> Outcome:
        if opcode != Opcode.VENDOR_DEPENDENT or not operands.startswith(self._start):
            return None
        self.is_frozen |= 3 + len(operands) < self._shortest
        rest = operands[len(self._start) :]
        code = self._accepted if ctype == Ctype.CONTROL else Code.STABLE
        if self._status and rest.startswith(self._status):
            return code, self._reply_start + self._status + self._all_at_once()
        if (key := self._key_in(rest)) is None or (ctype != Ctype.CONTROL and self._unreadable):
            return None
        size = len(self.values[key])
        if ctype == Ctype.CONTROL:
            if len(rest) < len(key) + size:
                return Code.REJECTED, operands
            self.values[key] = rest[len(key) :][:size]
        return code, self._reply_start + key + self.values[key] + rest[len(key) + size :]

    def learn(self, command: bytes, response: bytes) -> bytes | None:
        """Takes the values that a recorded reply tells. Returns the key that it was asked for."""
        rest, told = command[3 + len(self._start) :], response[3 + len(self._start) :]
        if self._status and rest.startswith(self._status):
            for at, key in self._status_bytes.items():
                self.values[key] = told[len(self._status) + at :][:1] or self.values[key]
            return self._status
        if (found := self._key_in(rest)) is not None:
            self.values[found] = told[len(found) :][: len(self.values[found])]
        return found

    def _key_in(self, rest: bytes) -> bytes | None:
        return max(filter(rest.startswith, self.values), key=len, default=None)

    def _all_at_once(self) -> bytes:
        keys = map(self._status_bytes.get, range(self._status_size))
        return b"".join(self.values.get(key, b"\0")[:1] if key else b"\0" for key in keys)


def _spread(text: str) -> Iterator[bytes]:
    if not (run := _RUN.search(text)):
        yield bytes.fromhex(text)
        return
    for byte in range(int(run[1], 16), int(run[2], 16) + 1):
        yield from _spread(f"{text[: run.start()]}{byte:02x}{text[run.end() :]}")
