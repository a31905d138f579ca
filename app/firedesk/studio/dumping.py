"""Records a unit of the studio as a dump."""

from datetime import UTC, datetime
from pathlib import Path

from firedesk import __version__
from firedesk.device.capture import capture
from firedesk.device.survey import Progress
from firedesk.dump import Dump, check_free, dump_files, write_dump_files
from firedesk.errors import FiredeskError
from firedesk.studio.unit import StudioUnit
from firedesk.wire.config_rom import bus_order


async def record_dump(
    unit: StudioUnit, progress: Progress = lambda *_: None
) -> tuple[Dump, dict[str, bytes]]:
    """Returns the dump, and its files by name."""
    identity = unit.identity
    if not unit.node.config_rom:
        raise FiredeskError(f"{identity.model}: {unit.refusal}")
    dump = Dump(identity.model, bus_order(unit.node.config_rom))
    if unit.refusal:
        dump.notes.append(f"Only its ROM was read. {unit.refusal}")
    else:
        await capture(unit.connect(), identity, dump, progress)
    made = f"Firedesk {__version__}, {datetime.now(UTC):%Y-%m-%d}"
    return dump, dump_files(dump, f"{identity.vendor} {identity.model}, recorded by {made}")


async def save_dump(unit: StudioUnit, path: Path, progress: Progress = lambda *_: None) -> Dump:
    check_free(path)
    dump, files = await record_dump(unit, progress)
    write_dump_files(files, path)
    return dump
