"""Dumps: a folder, or a zip of one, that describes a device."""

import os
import re
import tempfile
import zipfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from firedesk.errors import FiredeskError, unpacking_flaw
from firedesk.text_files import decode_text
from firedesk.wire.config_rom import bus_order, parse_config_rom
from firedesk.wire.cursor import WireError
from firedesk.wire.descriptor_access import IDENTIFIER, MUSIC_STATUS, Descriptor
from firedesk.wire.frame import AUDIO_0, HEADER_SIZE, MAX_FRAME_SIZE, MUSIC_0
from firedesk.wire.text import plain_text

MAX_BYTES = 32 * 1024 * 1024
MAX_FILES = 1000
#: A dump is looked for this many folders deep, and in this many folders.
MAX_DEPTH, MAX_FOLDERS = 4, 1000

ROM_FILE, REGISTERS_FILE = "config-rom.img", "registers.txt"
DESCRIPTOR_FILES = {
    "audio-identifier.hex": Descriptor(AUDIO_0, IDENTIFIER),
    "music-identifier.hex": Descriptor(MUSIC_0, IDENTIFIER),
    "music-status.hex": Descriptor(MUSIC_0, MUSIC_STATUS),
}
_TEXT_LIST_FILE = re.compile(r"text-list-([0-9a-f]{4})\.hex")
_HEX_WORD = re.compile(r"(?:0[xX])?((?:[0-9a-fA-F]{2})+)")

#: Each reader gives at most so many bytes of its file. The paths start at what the user has named.
_Files = dict[PurePosixPath, Callable[[int], bytes]]


class DumpError(FiredeskError):
    """This error says why a dump cannot be read or written."""


@dataclass
class Dump:
    """A Dump is a record of a device's ROM, descriptors and answers, from which a twin is made."""

    name: str
    #: The ROM's bytes are in bus order, which is big-endian.
    config_rom: bytes | None = None
    descriptors: dict[Descriptor, bytes] = field(default_factory=dict)
    #: Each command, with the last response recorded before the next command.
    exchanges: list[tuple[bytes, bytes]] = field(default_factory=list)
    #: The bytes that were read from registers, by address.
    registers: dict[int, bytes] = field(default_factory=dict)
    #: For a dump that has just been taken, these say what is missing from it, and why.
    notes: list[str] = field(default_factory=list)


def read_dump(path: Path) -> Dump:
    try:
        if path.is_dir():
            return _read(path, _loose_files(path))
        if not path.exists():
            raise DumpError(f"{path}: no such folder or file")
        if not (path.is_file() and (_start_of(path, 2) == b"PK" or zipfile.is_zipfile(path))):
            raise DumpError(f"{path}: a dump is a folder or a zip file, and this is neither")
        with _unzipping(path):
            archive = zipfile.ZipFile(path)
        with archive:
            return _read(path, _zipped_files(path, archive))
    except OSError as error:
        raise DumpError(f"{error.filename or path}: {error.strerror or error}") from error


def check_free(path: Path) -> None:
    """A dump never replaces anything."""
    try:
        taken = any(path.iterdir()) if path.is_dir() and not _is_zip(path) else path.exists()
    except OSError as error:
        raise DumpError(f"{path}: {error.strerror}") from error
    if taken:
        raise DumpError(f"{path} exists already. Choose a new name, or an empty folder.")


def write_dump_files(files: Mapping[str, bytes], path: Path) -> None:
    """As a zip if the name ends so, and otherwise as a folder. It appears whole, or not at all."""
    check_free(path)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".firedesk-") as scratch:
            draft = Path(scratch, "dump")
            if _is_zip(path):
                with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED) as archive:
                    for name, content in files.items():
                        archive.writestr(name, content)
            else:
                draft.mkdir()
                for name, content in files.items():
                    (draft / name).write_bytes(content)
            if path.is_dir():  # it may be where a shell stands, so it is kept
                for file in draft.iterdir():
                    file.rename(path / file.name)
            else:
                draft.rename(path)
    except OSError as error:
        raise DumpError(f"{path} cannot be written: {error.strerror}") from error


def _is_zip(path: Path) -> bool:
    return path.suffix.lower() == ".zip"


def dump_files(dump: Dump, heading: str) -> dict[str, bytes]:
    names = {descriptor: name for name, descriptor in DESCRIPTOR_FILES.items()}
    frames = (
        f"> {command.hex(' ')}\n< {response.hex(' ')}\n" for command, response in dump.exchanges
    )
    texts = {
        "discovery.fcp": "".join([*(f"# {line}\n" for line in (heading, *dump.notes)), *frames])
    }
    for descriptor, data in dump.descriptors.items():
        name = names.get(descriptor, f"text-list-{descriptor.specifier[1:].hex()}.hex")
        if _descriptor_in(name) == descriptor:  # any other is in the recorded reads
            texts[name] = "".join(
                data[at : at + 16].hex(" ") + "\n" for at in range(0, len(data), 16)
            )
    if dump.registers:
        rows = (f"{address:012x}: {data.hex(' ')}\n" for address, data in dump.registers.items())
        texts[REGISTERS_FILE] = "".join(rows)
    return {ROM_FILE: dump.config_rom or b""} | {
        name: text.encode() for name, text in texts.items()
    }


def _start_of(file: Path, most: int) -> bytes:
    with file.open("rb") as opened:
        return opened.read(most)


def _loose_files(path: Path) -> _Files:
    """Unzipping often puts a folder or two around a dump, so the search goes down until a find."""
    entries = list(path.iterdir())
    for _ in range(MAX_DEPTH):
        if any(_belongs(entry.name) and entry.is_file() for entry in entries):
            break
        folders = [e for e in entries if not e.name.startswith(".") and e.is_dir()]
        if len(folders) > MAX_FOLDERS:
            raise DumpError(f"{path} holds more than {MAX_FOLDERS} folders; name the dump's own")
        entries = [entry for folder in folders for entry in _searchable_entries(folder)]
    return {
        PurePosixPath(entry.relative_to(path)): partial(_start_of, entry)
        for entry in entries
        if _belongs(entry.name) and entry.is_file()
    }


def _searchable_entries(folder: Path) -> list[Path]:
    """A folder such as lost+found must not hide the dump beside it."""
    with suppress(OSError):
        return list(folder.iterdir()) if os.access(folder, os.X_OK) else []
    return []


def _zipped_files(path: Path, archive: zipfile.ZipFile) -> _Files:
    def start_of(member: zipfile.ZipInfo, most: int) -> bytes:
        if member.file_size > most:  # LZMA and bzip2 would unpack all of it at once
            raise _too_large(path)
        with _unzipping(path), archive.open(member) as file:
            return file.read(most)

    return {
        PurePosixPath(member.filename.replace("\\", "/")): partial(start_of, member)
        for member in archive.infolist()
    }


@contextmanager
def _unzipping(path: Path) -> Iterator[None]:
    try:
        yield
    except Exception as error:  # each decompressor has errors of its own, and zipfile many more
        raise DumpError(f"{path} {unpacking_flaw('zip', error)}") from error


def _too_large(path: Path) -> DumpError:
    return DumpError(f"{path} is larger than {MAX_BYTES >> 20} MiB")


def _belongs(name: str) -> bool:
    name = name.lower()
    known = (
        name in (ROM_FILE, REGISTERS_FILE)
        or name.endswith(".fcp")
        or _descriptor_in(name) is not None
    )
    return known and not name.startswith(".")


def _descriptor_in(name: str) -> Descriptor | None:
    if found := _TEXT_LIST_FILE.fullmatch(name):
        return Descriptor.of_list(AUDIO_0, int(found[1], 16))
    return DESCRIPTOR_FILES.get(name)


def _members(path: Path, files: _Files) -> list[PurePosixPath]:
    """The dump's files are those of the least nested folder that holds any."""
    members = [member for member in files if _belongs(member.name)]
    if not members:
        raise DumpError(f"{path} is not a dump: it has no {ROM_FILE}, descriptor or .fcp file")
    depth = min(len(member.parts) for member in members)
    members = [member for member in members if len(member.parts) == depth]
    first, *others = sorted({member.parent for member in members})
    if others:
        remedy = "name one of them" if path.is_dir() else "unzip it and pick one"
        raise DumpError(f"{path} holds several dumps ({first}, {others[0]}); {remedy}")
    if len(members) > MAX_FILES:
        raise DumpError(f"{path} has more than {MAX_FILES} dump files")
    return sorted(members, key=lambda member: member.name.lower())


def _read(path: Path, files: _Files) -> Dump:
    name = plain_text(os.fsencode(path.resolve().name))  # as bytes, it may also be in Latin-1
    dump, room = Dump(name.removesuffix(".zip")), MAX_BYTES
    for member in _members(path, files):
        raw = files[member](room + 1)
        if (room := room - len(raw)) < 0:
            raise _too_large(path)
        try:
            _add(dump, member.name.lower(), raw)
        except (DumpError, WireError) as error:
            raise DumpError(f"{path}/{member}: {error}") from error
    return dump


def _add(dump: Dump, name: str, raw: bytes) -> None:
    if name == ROM_FILE:
        parse_config_rom(raw)
        dump.config_rom = bus_order(raw)
    elif name == REGISTERS_FILE:
        rows = (_hex(text.replace(":", " "), number) for number, text in _lines(raw))
        dump.registers = {int.from_bytes(row[:6]): row[6:] for row in rows}
    elif descriptor := _descriptor_in(name):
        dump.descriptors[descriptor] = b"".join(_hex(text, number) for number, text in _lines(raw))
    else:
        dump.exchanges += _exchanges(raw)


def _exchanges(raw: bytes) -> list[tuple[bytes, bytes]]:
    by_line: dict[int, tuple[bytes, bytes]] = {}
    command, command_line = None, 0
    for number, text in _lines(raw):
        if text[0] not in "<>":
            raise DumpError(f"line {number} begins with neither >, < nor #")
        frame = _hex(text[1:], number)
        if not HEADER_SIZE <= len(frame) <= MAX_FRAME_SIZE:
            raise DumpError(
                f"line {number}: a frame has {HEADER_SIZE} to {MAX_FRAME_SIZE} bytes, "
                f"not {len(frame)}"
            )
        if text[0] == ">":
            command, command_line = frame, number
        elif command and frame[1:HEADER_SIZE] == command[1:HEADER_SIZE]:
            by_line[command_line] = command, frame
    return list(by_line.values())


def _lines(raw: bytes) -> Iterator[tuple[int, str]]:
    for number, line in enumerate(decode_text(raw).split("\n"), 1):
        if text := line.partition("#")[0].strip():
            yield number, text


def _hex(text: str, line_number: int) -> bytes:
    digits = []
    for word in text.replace(",", " ").split():
        if not (found := _HEX_WORD.fullmatch(word)):
            raise DumpError(f"line {line_number}: {word[:20]!r} is not a whole number of hex bytes")
        digits.append(found[1])
    return bytes.fromhex("".join(digits))
