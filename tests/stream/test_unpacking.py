"""Compressed logs, archives and pipes."""

import bz2
import gzip
import io
import lzma
import random
import re
import sys
import tarfile
import zipfile
import zlib
from dataclasses import replace
from email.message import EmailMessage
from importlib import import_module

import lz4.frame
import pytest

from firedesk.__main__ import main
from firedesk.errors import FiredeskError
from firedesk.stream.files import analyze_open_file, mail, unpacking
from tests.support.logs import LOGS, as_text, figures_of, refusal_of, reports_of

zstd = import_module("compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd")
LOG = LOGS["firebug"].encode()
PLAIN = figures_of(LOG)


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def tarred(raw):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w") as archive:
        (member := tarfile.TarInfo("report/log")).size = len(raw)
        archive.addfile(member, io.BytesIO(raw))
    return file.getvalue()


def gzipped(raw):
    return gzip.compress(raw, mtime=0)


def attached(raw):
    (message := EmailMessage()).set_content("It is from Apple FireBug 2.3.")
    message.add_attachment(raw, "application", "octet-stream", filename="log.bin")
    return bytes(message)


PACKINGS = {
    "gzip": gzipped,
    "bzip2": bz2.compress,
    "xz": lambda raw: lzma.compress(raw, preset=0),
    "LZMA": lambda raw: lzma.compress(raw, lzma.FORMAT_ALONE, preset=0),
    "Zstandard": lambda raw: zstd.compress(
        raw, options={zstd.CompressionParameter.checksum_flag: 1}
    ),
    "LZ4": lambda raw: lz4.frame.compress(raw, content_checksum=True),
    "zip": lambda raw: zipped({"log": raw}),
}
NESTINGS = {
    "plain": bytes,
    "gzip in two parts": lambda raw: gzipped(raw[:999]) + gzipped(raw[999:]),
    "UTF-16": lambda raw: gzipped(raw.decode().encode("utf-16")),
    "zip with others": lambda raw: zipped(
        {"a/": b"", "a/shot": b"\x89PNG", "a/log.gz": gzipped(raw), "__MACOSX/a/._log": raw}
    ),
    "tar.gz in a mail": lambda raw: attached(gzipped(tarred(raw))),
}


class Trickle(io.RawIOBase):
    """A pipe whose first bytes come one at a time."""

    def __init__(self, raw):
        self.file = io.BytesIO(raw)

    def readable(self):
        return True

    def readinto(self, buffer):
        return self.file.readinto(memoryview(buffer)[: 1 if self.file.tell() < 9 else None])


@pytest.mark.parametrize("name", PACKINGS | NESTINGS)
def test_a_packed_log_from_a_file_and_from_a_pipe(name):
    raw = (PACKINGS | NESTINGS)[name](LOG)
    piped = analyze_open_file(io.BufferedReader(Trickle(raw)), "pipe")
    assert (figures_of(raw), as_text(piped)) == (PLAIN, PLAIN)


def test_a_dash_is_standard_input_and_not_the_file_of_that_name(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "-").write_bytes(LOG)
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BufferedReader(Trickle(gzipped(LOG)))))
    from_file = main(["analyze", "./-"]), capsys.readouterr().out
    assert (main(["analyze", "-"]), capsys.readouterr().out) == from_file == (0, from_file[1])
    assert main(["analyze", "-"]) == 1
    assert "Standard input has no isochronous packets" in capsys.readouterr().err


@pytest.mark.parametrize("name", PACKINGS)
def test_damage_is_named_and_never_gives_other_figures(name):
    raw, chance = PACKINGS[name](LOG), random.Random(18)
    for _ in range(8):
        (damaged := bytearray(raw))[chance.randrange(50, len(raw) - 90)] ^= 0x55
        assert re.search(f" {name} data |is cut off", refusal_of(damaged) or "")


@pytest.mark.parametrize("name", [*(name for name in PACKINGS if name != "zip")])
def test_a_log_that_lacks_only_its_last_bytes_has_all_its_figures(name):
    (report,) = reports_of(PACKINGS[name](LOG)[:-2])
    assert (report.is_cut_off, as_text([replace(report, is_cut_off=False)])) == (True, PLAIN)
    assert refusal_of(PACKINGS[name](LOG)[:12]).startswith("log is cut off, and no packet can")


@pytest.mark.parametrize("kind", LOGS)
def test_a_cut_log_is_read_up_to_its_last_whole_line(kind):
    log, chance = LOGS[kind].encode(), random.Random(18)
    for length in chance.sample(range(len(log) // 2, len(log)), 3):
        packer = zlib.compressobj(wbits=31)
        (report,) = reports_of(packer.compress(log[:length]) + packer.flush(zlib.Z_SYNC_FLUSH))
        (plain,) = reports_of(log[: log.rindex(b"\n", 0, length) + 1])
        assert as_text([report]) == as_text([replace(plain, is_cut_off=True)])


@pytest.mark.parametrize(
    "pack", [PACKINGS["xz"], tarred, lambda raw: gzipped(tarred(raw))], ids=["xz", "tar", "tar.gz"]
)
def test_the_report_says_that_a_file_was_cut_off(pack, tmp_path, capsys):
    raw = pack(LOG)
    (path := tmp_path / "log").write_bytes(raw[: len(raw) // 2])
    assert main(["analyze", str(path)]) == main(["analyze", str(path), "--json"]) == 0
    out = capsys.readouterr().out
    assert re.search(r'44.1 kHz.*File +Cut off, and read as far.*"cut_off": true', out, re.S)


def test_a_cut_zip_has_lost_its_list_of_files():
    assert "damaged or incomplete zip data" in refusal_of(PACKINGS["zip"](LOG)[:-30])


def test_the_checksum_after_a_tar_is_read():
    raw = gzipped(tarred(LOG) + bytes(200_000))
    assert "damaged or incomplete gzip" in refusal_of(raw[:-8] + bytes(4) + raw[-4:])


@pytest.mark.parametrize(
    ("raw", "words"),
    [
        (zipped({"a": LOG, "b": LOG}), "log holds several logs (a, b); unpack it and pick one."),
        (zipped({"a": b"", "b": b""}), "log holds no file with isochronous packets."),
        (zipped({"a": b"RIFF"}), "a in log is a WAV file."),
        (zipped({"a": b"", "b": b"Apple FireBug 2.3"}), "b in log is a FireBug log, but none"),
        (zipped({"[Content_Types].xml": b"", "a": LOG}), "log is an office document"),
        (
            zipped({"a": LOG}).replace(b"\x14\0\0\0\x08", b"\x14\0\1\0\x08"),
            "log is a zip that has a password; unpack it first.",
        ),
        (gzipped(gzipped(gzipped(gzipped(gzipped(LOG))))), "log is packed more than 4 layers deep"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_archive_without_just_one_log(raw, words):
    assert refusal_of(raw).startswith(words)


def test_a_bomb_is_stopped_but_a_long_log_is_not(monkeypatch):
    monkeypatch.setattr(unpacking, "FREE_BYTES", 1000)
    assert figures_of(gzipped(LOG)) == PLAIN
    zeros = zstd.compress(b"\n" * (1 << 22))
    for bomb in (zeros, zipped({"a": zeros})):
        assert "4,000 times its size" in refusal_of(bomb)
        with pytest.raises(FiredeskError, match="4,000 times its size"):
            analyze_open_file(io.BufferedReader(Trickle(bomb)), "pipe")


def test_the_limits_on_members_and_mails(monkeypatch):
    monkeypatch.setattr(unpacking, "MAX_MEMBERS", 2)
    monkeypatch.setattr(mail, "MAX_BYTES", 1000)
    assert "more than 2 files" in refusal_of(zipped(dict.fromkeys("abc", b"")))
    assert "is a mail of more than" in refusal_of(attached(LOG))


def test_a_python_without_the_module_says_so(monkeypatch):
    monkeypatch.setitem(sys.modules, "bz2", None)
    assert "has bzip2 data that Firedesk cannot unpack" in refusal_of(bz2.compress(LOG))


def test_reading_can_be_given_up_before_any_packet():
    def give_up(_share):
        raise TimeoutError

    with pytest.raises(TimeoutError):
        analyze_open_file(io.BytesIO(zipped({"a": gzipped(b"text")})), "log", 1, give_up)
