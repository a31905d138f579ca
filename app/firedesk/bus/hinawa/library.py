"""A thin ctypes binding of libhinawa and the little of GLib that it needs.

`hinawa_fw_fcp_avc_transaction` is left out on purpose. It matches responses on subunit and opcode
alone, and it hangs or crashes when a response overtakes its write.
"""

import ctypes
import fcntl
import os
import struct
import threading
from collections.abc import Callable
from ctypes import byref, c_char_p, c_int, c_size_t, c_uint, c_uint32, c_uint64, c_ulong, c_void_p
from pathlib import Path
from typing import Any

SONAMES = {4: "libhinawa.so.4", 2: "libhinawa.so.2"}
#: The installers put a copy here, where the linker does not look, so that the system's comes first.
FALLBACK = str(Path(__file__).with_name(SONAMES[2]))

# Longer than the kernel's own two seconds, so that the kernel always ends a request first:
# libhinawa frees a request that it gives up on, and reads it again if the reply then arrives.
_TIMEOUT_MS = 3000
_FILE_ERROR_ACCES, _FILE_ERROR_PERM = 2, 22
_NODE_ERROR_DISCONNECTED = 0
_RCODE_OF_OLD_GENERATION = 0x13
_RCODES_OF_UNDELIVERED = (0x04, 0x12, _RCODE_OF_OLD_GENERATION)  # conflict and busy, too
_RCODES_OF_NO_REGISTER = (0x06, 0x07)  # type error, address error
_WRITE_QUADLET, _WRITE_BLOCK, _READ_QUADLET, _READ_BLOCK, _COMPARE_SWAP = 0, 1, 4, 5, 0x12
_GET_INFO, _GET_INFO_LAYOUT = 0xC0282300, struct.Struct("=I28xI4x")


class HinawaError(Exception):
    def __init__(self, domain: str, code: int, message: str) -> None:
        super().__init__(message)
        self.denied = "g-file" in domain and code in (_FILE_ERROR_ACCES, _FILE_ERROR_PERM)
        self.disconnected = "fw-node" in domain and code == _NODE_ERROR_DISCONNECTED
        self.no_register = "fw-req" in domain and code in _RCODES_OF_NO_REGISTER
        self.undelivered = "fw-req" in domain and code in _RCODES_OF_UNDELIVERED
        self.is_outdated = "fw-req" in domain and code == _RCODE_OF_OLD_GENERATION


def get_info(descriptor: int) -> int:
    """Returns the number of the node's controller. From then on, the file hears of bus resets."""
    info = bytearray(_GET_INFO_LAYOUT.pack(5, 0))
    fcntl.ioctl(descriptor, _GET_INFO, info)
    return int(_GET_INFO_LAYOUT.unpack(info)[1])


class _GError(ctypes.Structure):
    _fields_ = (("domain", c_uint32), ("code", c_int), ("message", c_char_p))


class HinawaLibrary:
    def __init__(self, version: int, file: str) -> None:
        self.version = version
        self.name = f"libhinawa {version}" + (", Firedesk's own copy" if file == FALLBACK else "")
        self._handle = ctypes.CDLL(file)  # its symbols include GLib's
        self._functions: dict[tuple[str, Any], Callable[..., Any]] = {}

    @classmethod
    def load(cls) -> "HinawaLibrary | None":
        for version, file in [*SONAMES.items(), (2, FALLBACK)]:
            try:
                return cls(version, file)
            except OSError:
                continue
        return None

    def call(self, name: str, *arguments: object, result: Any = None) -> Any:
        """Pass pointers as c_void_p: ctypes would cut a plain int to 32 bits."""
        if (name, result) not in self._functions:
            function = self._handle[name]
            function.restype = result
            self._functions[name, result] = function
        return self._functions[name, result](*arguments)

    def new(self, name: str) -> c_void_p:
        return c_void_p(self.call(name, result=c_void_p))

    def checked(self, name: str, *arguments: object) -> None:
        """Version 2 returns nothing, so only the GError tells of a failure."""
        error = ctypes.POINTER(_GError)()
        self.call(name, *arguments, byref(error))
        if error:
            domain = self.call("g_quark_to_string", error.contents.domain, result=c_char_p)
            message = error.contents.message.decode(errors="replace")
            failure = HinawaError(domain.decode(), error.contents.code, message)
            self.call("g_error_free", error)
            raise failure


class NodeHandle:
    """An open /dev/fw* file. Callbacks run on a thread of its own, which only carries bytes."""

    def __init__(self, library: HinawaLibrary, path: str) -> None:
        self._library = library
        self._closed = False
        self._from_own_card = True
        self._callbacks: list[object] = []  # C holds only bare pointers to these
        self._fcp: c_void_p | None = None
        self._thread: threading.Thread | None = None
        self._node = library.new("hinawa_fw_node_new")
        flags = [os.O_CLOEXEC] if library.version >= 4 else []
        try:
            library.checked("hinawa_fw_node_open", self._node, os.fsencode(path), *flags)
        except HinawaError:
            library.call("g_object_unref", self._node)
            raise
        try:
            with open(path, "rb", buffering=0) as file:  # noqa: PTH123
                self.card = get_info(file.fileno())
        except OSError as error:
            self.close()
            raise HinawaError("fw-node", _NODE_ERROR_DISCONNECTED, str(error)) from error

    @property
    def has_the_local_id(self) -> bool:
        """A unit that is unplugged keeps its old id for a while, so this is only a hint."""
        return self.read_property("node-id") == self.read_property("local-node-id")

    def config_rom(self) -> bytes:
        image, size = c_void_p(), c_size_t()
        self._library.checked(
            "hinawa_fw_node_get_config_rom", self._node, byref(image), byref(size)
        )
        return ctypes.string_at(image, size.value)

    def listen(
        self,
        responded: Callable[[bytes], object],
        bus_reset: Callable[[], object],
        gone: Callable[[], object],
    ) -> None:
        library = self._library
        plain_signal = ctypes.CFUNCTYPE(None, c_void_p, c_void_p)
        self._connect(self._node, "bus-update", plain_signal(lambda *_: bus_reset()))
        self._connect(self._node, "disconnected", plain_signal(lambda *_: gone()))

        # Version 4 puts a generation and a time stamp before the frame and its size.
        stamps = [c_uint, c_uint] if library.version >= 4 else []
        response_signal = ctypes.CFUNCTYPE(None, c_void_p, *stamps, c_void_p, c_uint, c_void_p)
        self._fcp = library.new("hinawa_fw_fcp_new")
        self._connect(
            self._fcp,
            "responded",
            response_signal(
                lambda *a: self._from_own_card and responded(ctypes.string_at(a[-3], a[-2]))
            ),
        )
        if library.version < 4:
            self._tell_cards_apart(self._fcp)
        library.checked("hinawa_fw_fcp_bind", self._fcp, self._node)

        self._source = c_void_p()
        library.checked("hinawa_fw_node_create_source", self._node, byref(self._source))
        self._context = library.new("g_main_context_new")
        library.call("g_source_attach", self._source, self._context)
        self._running = True
        self._thread = threading.Thread(
            target=self._dispatch, args=(gone,), name="hinawa", daemon=True
        )
        self._thread.start()

    def write_command(self, frame: bytes) -> None:
        """Blocks until the write is acknowledged."""
        self._library.checked(
            "hinawa_fw_fcp_command", self._fcp, frame, c_size_t(len(frame)), _TIMEOUT_MS
        )

    def read(self, address: int, length: int) -> bytes:
        """Blocks until the answer has come."""
        return self._request(
            _READ_QUADLET if length == 4 else _READ_BLOCK, address, length, bytes(length)
        )

    def write(self, address: int, data: bytes) -> None:
        self._request(_WRITE_QUADLET if len(data) == 4 else _WRITE_BLOCK, address, len(data), data)

    def compare_swap(self, address: int, expected: int, new: int) -> int:
        return int.from_bytes(
            self._request(_COMPARE_SWAP, address, 4, struct.pack(">II", expected, new))[:4]
        )

    def read_property(self, name: str) -> int:
        """0 once it is closed."""
        value = c_uint()
        if not self._closed:
            self._library.call("g_object_get", self._node, name.encode(), byref(value), None)
        return value.value

    def close(self) -> None:
        library, self._closed = self._library, True
        if self._thread:
            self._running = False
            library.call("g_main_context_wakeup", self._context)
            self._thread.join()
            library.call("g_source_destroy", self._source)
            library.call("g_source_unref", self._source)
            library.call("g_main_context_unref", self._context)
        if self._fcp:
            library.call("g_object_unref", self._fcp)
        library.call("g_object_unref", self._node)

    def _tell_cards_apart(self, fcp: c_void_p) -> None:
        """Version 2 goes by node id alone, and so passes on a namesake's on another controller."""

        def requested(*arguments: int) -> int:
            self._from_own_card = arguments[5] == self.card
            return 0

        route = (
            c_uint,
            c_uint64,
            c_uint,
            c_uint,
            c_uint,
            c_uint,
        )  # code, offset, from, to, card, age
        signal = ctypes.CFUNCTYPE(c_uint, c_void_p, *route, c_void_p, c_uint, c_void_p)
        self._connect(fcp, "requested2", signal(requested))

    def _dispatch(self, gone: Callable[[], object]) -> None:
        while self._running:
            self._library.call("g_main_context_iteration", self._context, True)
            # A node that goes between a poll and its read ends the source without any signal.
            if self._library.call("g_source_is_destroyed", self._source, result=c_int):
                gone()
                return

    def _request(self, code: int, address: int, length: int, data: bytes) -> bytes:
        library = self._library
        name = "hinawa_fw_req_transaction" + ("_sync" if library.version < 4 else "")
        buffer, size = ctypes.create_string_buffer(data, len(data)), c_size_t(len(data))
        request = library.new("hinawa_fw_req_new")
        try:
            library.checked(
                name, request, self._node, code, c_uint64(address), c_size_t(length),
                byref(ctypes.cast(buffer, c_void_p)), byref(size), _TIMEOUT_MS,
            )  # fmt: skip
        finally:
            library.call("g_object_unref", request)
        return buffer.raw[: size.value]

    def _connect(self, instance: c_void_p, signal: str, callback: object) -> None:
        self._callbacks.append(callback)
        self._library.call(
            "g_signal_connect_data", instance, signal.encode(), callback, None, None, 0,
            result=c_ulong,
        )  # fmt: skip
