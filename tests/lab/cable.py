"""The far end of the virtual controller's cable: the bus's topology, and its other nodes."""

import asyncio
import itertools
import math
import struct
import time
from contextlib import suppress

from firedesk.wire.vendor.efc import EfcFrame
from tests.rig.nodes import CONFIG_ROM, CSR, FCP_COMMAND, FCP_RESPONSE, BusError, Rcode, Tcode

_HEAD = struct.Struct("<8I")
_PACKET, _ACK, _WANT_RESET, _RESET, _TALK = range(1, 6)
_ACK_COMPLETE, _ACK_PENDING, _ACK_BUSY = 1, 2, 4
_BLOCKING, _COUNTS_TO_END = 1, 2
_EFC_COMMAND, _EFC_RESPONSE = 0xECC0_0000_0000, 0xECC0_8000_0000
_LOCK, _OPCR_0 = 9, CSR + 0x904
_RATES = (32000, 44100, 48000, 88200, 96000, 176400, 192000)
#: Seconds from a command to its response, and how fast every talker's clock runs.
_FCP_DELAY, PPM = 0.002, 37.0


def level_at(position):
    """In dBFS. A connected output plug sends 1 kHz at each position."""
    return -12 - 3 * position


class Cable:
    """A star: the computer is root, with a node on each of up to three ports."""

    def __init__(self, log):
        self._ports = [None] * 3
        #: By node: its channel, its id, its rate's code, and the format of each position.
        self._talking = {}
        self._generation, self._gap_count, self._reset_at = 0, 63, 0.0
        self._labels = itertools.cycle(range(64))
        self._log, self._started, self._writer = log, time.monotonic(), None
        #: Each AV/C command, with its node.
        self.commands = []

    @property
    def nodes(self):
        return [node for node in self._ports if node]

    def plug(self, node):
        self._ports[self._ports.index(None)] = node
        self.reset()

    def unplug(self, node):
        self._ports[self._ports.index(node)] = None
        self.reset()

    def reset(self, by=None):
        """If a node begins it, Linux reads that node's ROM again before it tells any program."""
        if not self._generation:  # the guest has not switched its link on yet
            return
        self._generation += 1
        self._reset_at = time.monotonic()
        nodes, common = self.nodes, 0x8040_8000 | self._gap_count << 16
        ids = [common | phy << 24 | 0b10_01_00 << 2 for phy in range(len(nodes))]
        ports = sum((3 if node else 1) << 6 - 2 * at for at, node in enumerate(self._ports))
        ids.append(common | len(nodes) << 24 | 0x800 | ports)
        ids[nodes.index(by) if by else -1] |= 2
        self._note(f"bus reset, generation {self._generation % 256}, {len(ids)} nodes")
        self_ids = struct.pack(f"<{len(ids)}I", *ids)
        self._send(_RESET, [self._generation % 256, self._local_id], self_ids)
        for node in nodes:
            node.unit.reset()
        # A stream goes on for a second, with the break in its count that BeBoB units make.
        for node, (channel, _, *format) in list(self._talking.items()):
            self._talk(node, (channel, self._id_of(node), *format) if node in nodes else None)
        asyncio.get_running_loop().call_later(1.05, self._drop_streams)

    async def serve(self, reader, writer):
        self._writer = writer
        with suppress(asyncio.IncompleteReadError, ConnectionError):
            while True:
                kind, length, *arguments = _HEAD.unpack(await reader.readexactly(_HEAD.size))
                payload = await reader.readexactly(length)
                if kind == _WANT_RESET:
                    self._gap_count, self._generation = arguments[0], self._generation or 1
                    self.reset()
                elif arguments[1] == self._generation % 256:  # the reset has ended any other
                    self._take(arguments[0], arguments[2:], payload)
        writer.close()

    @property
    def _local_id(self):
        return 0xFFC0 | len(self.nodes)

    def _id_of(self, node):
        return 0xFFC0 | self.nodes.index(node)

    def _note(self, text):
        print(f"{time.monotonic() - self._started:9.3f} {text}", file=self._log, flush=True)

    def _send(self, kind, arguments, payload=b""):
        six = (*arguments, 0, 0, 0, 0, 0)[:6]
        self._writer.write(_HEAD.pack(kind, len(payload), *six) + payload)

    def _packet(self, node, label, tcode, address, data):
        """A response has its rcode where a request has the top of its address."""
        is_quadlet = tcode in (0, 6)
        last = int.from_bytes(data, "little") if is_quadlet else len(data) << 16
        first = self._local_id << 16 | label << 10 | tcode << 4
        header = first, self._id_of(node) << 16 | address >> 32, address & 0xFFFF_FFFF, last
        self._send(_PACKET, [0, self._generation % 256, *header], b"" if is_quadlet else data)

    def _take(self, cookie, header, data):
        phy, label, tcode = header[0] >> 16 & 63, header[0] >> 10 & 63, header[0] >> 4 & 15
        if phy >= len(self.nodes) or tcode & 2:
            self._send(_ACK, [cookie, _ACK_COMPLETE if phy < len(self.nodes) else Rcode.NO_ACK])
            return
        node, address = self.nodes[phy], (header[1] & 0xFFFF) << 32 | header[2]
        data = header[3].to_bytes(4, "little") if tcode == 0 else data
        if address == FCP_COMMAND and tcode < 2:
            self._command(node, cookie, data)
            return
        rcode, answer, length = Rcode.COMPLETE, b"", header[3] >> 16 if tcode & 1 else 4
        try:
            if tcode == _LOCK:
                answer = node.lock(Tcode(0x10 | header[3] & 15), address, data)
            elif tcode < 2 and address == _EFC_COMMAND and (target := _fireworks_in(node)):
                reply = bytes(target.reply_to(EfcFrame.parse(data)))
                later = asyncio.get_running_loop().call_later
                later(_FCP_DELAY, self._respond, node, reply, self._generation, _EFC_RESPONSE)
            elif tcode < 2:
                node.write(address, data)
            elif CONFIG_ROM <= address <= CONFIG_ROM + 1024 - length:
                answer = node.config_rom.ljust(1024, b"\0")[address - CONFIG_ROM :][:length]
            else:
                answer = node.read(address, length)
        except BusError as error:
            rcode = error.rcode
        if not CONFIG_ROM <= address < CONFIG_ROM + 1024:
            verb = "lock" if tcode == _LOCK else "write" if tcode < 2 else "read"
            self._note(f"{phy} {verb} {address:012x} {data.hex()} {rcode.name} {answer.hex()}")
        self._send(_ACK, [cookie, _ACK_PENDING])
        self._packet(node, label, 2 if tcode < 2 else tcode + 2, rcode << 44, answer)
        if tcode == _LOCK and address == _OPCR_0:
            self._follow_plug(node)

    def _command(self, node, cookie, frame):
        self._note(f"{self.nodes.index(node)} > {frame.hex(' ')}")
        self.commands.append((node, frame))
        node.unit.sender = self._local_id
        delivery, later = node.fcp(frame), asyncio.get_running_loop().call_later
        ack = {"COMPLETE": _ACK_COMPLETE, "BUSY": _ACK_BUSY}.get(delivery.ack.name, Rcode.NO_ACK)
        self._send(_ACK, [cookie, ack])
        for order, (delay, response) in enumerate(delivery.responses):
            later(
                delay + _FCP_DELAY + order * 1e-5, self._respond, node, response, self._generation
            )
        if frame[0] == 0 and node in self._talking:
            self._follow_plug(node)

    def _respond(self, node, frame, generation, address=FCP_RESPONSE):
        if generation == self._generation:  # a target drops its responses at a bus reset
            frame += bytes(-len(frame) % 4)
            self._note(f"{self.nodes.index(node)} < {frame.hex(' ')}")
            self._packet(node, next(self._labels), len(frame) != 4, address, frame)

    def _drop_streams(self):
        if time.monotonic() - self._reset_at >= 1:
            for node in list(self._talking):
                self._follow_plug(node)

    def _follow_plug(self, node):
        register, stream = int.from_bytes(node.read(_OPCR_0, 4)), None
        if register & 0x7F00_0000:
            stream = register >> 16 & 63, self._id_of(node), *_format_of(node.unit)
        if stream != self._talking.get(node):
            self._talk(node, stream)

    def _talk(self, node, stream):
        self._note(f"stream (channel, node, rate code, formats): {stream}")
        if old := self._talking.pop(node, None):
            self._send(_TALK, old[:1])
        if stream:
            channel, id, code, formats = self._talking[node] = stream
            rate = _RATES[code]
            step = round((24_576_000 << 20) / rate / (1 + PPM / 1e6))
            interval = 8 if rate <= 48000 else 16 if rate <= 96000 else 32
            habits = _BLOCKING | _COUNTS_TO_END * bool(_fireworks_in(node))
            arguments = [channel, (id & 63) << 8 | len(formats), code, interval, step, habits]
            self._send(_TALK, arguments, _sine_table(rate, formats))


def _fireworks_in(node):
    return getattr(node.unit, "fireworks", None)


def _format_of(unit):
    """The rate code of its output plug, and the format code of each position, as it tells them."""
    code = unit.answer(bytes.fromhex("01ff1800 90ffffff"))[-1][5] & 7
    answers = (
        unit.answer(bytes.fromhex(f"01ff{op}c0 01000000 ffff0000"))[-1] for op in ("2f", "bf")
    )
    answer = next(each for each in answers if each[0] == 0x0C)
    parts = struct.iter_unpack("BB", answer[15:][: 2 * answer[14]])
    return code, [format for count, format in parts for _ in range(count)]


def _sine_table(rate, formats):
    def quadlet(row, position, format):
        sample = 2**23 * 10 ** (level_at(position) / 20) * math.sin(2000 * math.pi * row / rate)
        return 0x8000_0000 if format == 0x0D else 0x4000_0000 | round(sample) & 0xFF_FFFF

    rows = range(rate // 100)
    return b"".join(quadlet(row, *each).to_bytes(4) for row in rows for each in enumerate(formats))
