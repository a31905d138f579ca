import codecs
import shutil
import zipfile

import pytest

from firedesk.dump import MAX_BYTES, DumpError, read_dump
from tests.support.descriptors import audio_identifier, block, configuration
from tests.support.units import opened, twin

IDENTIFIER = audio_identifier(configuration(block("81 01", ["f000"], details="[0002 00 4000]")))
FILES = {
    "audio-identifier.hex": IDENTIFIER.hex(" ") + "\n",
    "values.fcp": "# Flügel\n> 01 08 b8 81 01 10 02 00 02 02 ff ff\n"
    "< 0c 08 b8 81 01 10 02 00 02 02 f4 00\n",
}
SAVED_AS = {
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: codecs.BOM_UTF16_BE + text.encode("utf-16-be"),
    "utf-16 without a mark": lambda text: text.encode("utf-16-le"),
    "code page": lambda text: text.encode("cp1252"),
    "upper case and tabs": lambda text: text.upper().replace(" ", "\t").encode(),
    "no spaces": lambda text: text.replace(" ", "").encode(),
    "blank lines": lambda text: ("\n  " + text.replace("\n", " \n\n")).encode(),
}


def write(folder, files=FILES, save=str.encode):
    folder.mkdir(exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(save(text))
    return folder


async def volume_of(path):
    return (await opened(twin(path)))[0].control("audio0/feature/1/volume/0").value


@pytest.mark.parametrize("way", SAVED_AS)
async def test_a_dump_reads_the_same_however_it_was_saved(tmp_path, way):
    assert await volume_of(write(tmp_path / "unit", save=SAVED_AS[way])) == -12


@pytest.mark.parametrize("prefix", ["", "unit/", "Desktop\\unit\\"])
async def test_a_zip_with_or_without_its_folder(tmp_path, prefix):
    with zipfile.ZipFile(tmp_path / "unit.zip", "w") as archive:
        for name, text in FILES.items():
            archive.writestr(prefix + name.upper(), text)
            archive.writestr(f"__MACOSX/._{name}", b"\0\5\x16\7")
        archive.writestr(f"{prefix}unpaired/late.fcp", "not read")
        archive.writestr(f"{prefix}notes.txt", "not read")
    assert await volume_of(tmp_path / "unit.zip") == -12


async def test_descriptors_can_come_from_the_recorded_reads_alone(phase88, tmp_path):
    shutil.copy(phase88 / "discovery.fcp", tmp_path)
    assert (await opened(twin(tmp_path)))[0].graph["audio0/processing/1"].name == "Main Mixer"


async def test_a_rom_alone_opens_with_warnings(duet, tmp_path):
    shutil.copy(duet / "config-rom.img", tmp_path)
    device, _ = await opened(twin(tmp_path))
    assert (device.identity.model, device.controls) == ("Duet", {})
    assert device.warnings


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"notes.txt": "hello"}, "is not a dump"),
        ({"audio-identifier.hex": "00 01\n00 0g"}, r"audio-identifier.hex: line 2: '0g' is not"),
        ({"audio-identifier.hex": "00 1"}, "line 1: '1' is not"),
        ({"a.fcp": "\n01 ff 30"}, "a.fcp: line 2 begins with neither"),
        ({"a.fcp": "> 01"}, "line 1: a frame has 3 to 512 bytes, not 1"),
        ({"config-rom.img": "text"}, "config-rom.img: this is not a configuration ROM"),
    ],
)
def test_bad_files_are_named(tmp_path, files, message):
    with pytest.raises(DumpError, match=message):
        read_dump(write(tmp_path / "unit", files))


def test_paths_that_are_no_dump(tmp_path):
    with pytest.raises(DumpError, match="no such folder or file"):
        read_dump(tmp_path / "missing")
    with pytest.raises(DumpError, match="this is neither"):
        read_dump(write(tmp_path / "unit") / "values.fcp")


def test_a_zip_that_unpacks_beyond_the_limit(tmp_path):
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("a.fcp", bytes(MAX_BYTES + 1))
    with pytest.raises(DumpError, match="larger than 32 MiB"):
        read_dump(tmp_path / "big.zip")


def test_a_damaged_zip(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "unit.zip", "w") as archive:
        archive.writestr("a.fcp", "# comment")
    path.write_bytes(path.read_bytes().replace(b"comment", b"COMMENT"))
    with pytest.raises(DumpError, match=r"unit.zip has damaged or incomplete zip data \(Bad CRC"):
        read_dump(path)


@pytest.mark.parametrize("inside", ["unit", "Desktop/unit"])
def test_a_dump_that_was_unzipped_with_its_top_folder(tmp_path, inside):
    (top := tmp_path / "top" / inside).parent.mkdir(parents=True)
    write(write(top) / "older", {"late.fcp": "not read"})
    write(tmp_path / "top" / "__MACOSX", {"._values.fcp": "not read"})
    assert read_dump(tmp_path / "top").exchanges == read_dump(top).exchanges != []
    write(top.with_name("other"))
    with pytest.raises(DumpError, match=r"several dumps .*other, .*unit"):
        read_dump(tmp_path / "top")


@pytest.mark.parametrize("method", [zipfile.ZIP_DEFLATED, zipfile.ZIP_BZIP2, zipfile.ZIP_LZMA])
def test_no_damage_to_a_zip_escapes_as_another_error(tmp_path, method):
    with zipfile.ZipFile(path := tmp_path / "unit.zip", "w", method) as archive:
        archive.writestr(zipfile.ZipInfo("a.fcp"), FILES["values.fcp"], method)
    whole, good, complaints = path.read_bytes(), read_dump(path), set()
    for at in range(len(whole)):
        for damaged in (whole[:at], whole[:at] + bytes([whole[at] ^ 0x11]) + whole[at + 1 :]):
            path.write_bytes(damaged)
            try:
                assert read_dump(path) == good
            except DumpError as error:
                complaints.add(str(error))
    assert all(any(cause in each for each in complaints) for cause in ("damaged", "has a password"))
