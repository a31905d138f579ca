"""The entry point: the one place that picks a bus and starts the window."""

import atexit
import gc
import importlib
import os
import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING

from firedesk import cli
from firedesk.cli.session import BusChoice, Launcher
from firedesk.errors import FiredeskError

if TYPE_CHECKING:
    from firedesk.bus.protocol import Bus


def main(arguments: Sequence[str] | None = None) -> int:
    # Our matrices are small, and numpy's idle threads would spin on the DAW's cores.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Firedesk has no use for TLS, and asyncio would load 5 MB of OpenSSL if it could.
    sys.modules.setdefault("ssl", None)  # type: ignore[arg-type]
    # Nearly all that a start makes stays until the end, so collecting among it only costs time.
    gc.set_threshold(20_000)
    atexit.register(gc.freeze)
    return cli.run(arguments, Launcher(_make_bus, _open_window))


def _make_bus(choice: BusChoice) -> "Bus":
    """Each bus is imported only here, because a command beside an owner needs none."""
    if not choice.is_private:
        from firedesk.bus.hinawa.bus import HinawaBus

        return HinawaBus()
    from firedesk.dump import read_dump
    from firedesk.virtual.bus import VirtualBus
    from firedesk.virtual.defined import virtual_studio
    from firedesk.virtual.models.catalogue import find_model
    from firedesk.virtual.models.lookalike import Lookalike
    from firedesk.virtual.twin import make_twin

    twins = [make_twin(read_dump(path)) for path in choice.dumps]
    lookalikes = [Lookalike(find_model(name), n) for n, name in enumerate(choice.models)]
    units = virtual_studio() if choice.demo else []
    if choice.play:
        from firedesk.virtual.sound.signals import read_sound_file

        played = read_sound_file(choice.play)
        for unit in units:
            unit.played = played
    return VirtualBus([*twins, *lookalikes, *units])


def _open_window(choice: BusChoice, device: str | None) -> None:
    bus = _make_bus(choice)
    gc.disable()  # what is imported stays for good, and collecting among it only costs time
    try:
        # Once PySide6 is loaded, it reads the source of every module that is imported.
        importlib.import_module("firedesk.remote.owner.owner")
        from firedesk_ui.application import run_window  # commands should not pay for Qt
        from firedesk_ui.window.welcome import VirtualBuses
    except ImportError as error:
        raise FiredeskError(
            f"Qt cannot be loaded: {error}. Install the packages that docs/installing.md lists."
        ) from error
    finally:
        gc.freeze()
        gc.enable()
    run_window(bus, device, VirtualBuses(_virtual_bus, _model_names))


def _virtual_bus(model: str | None) -> "Bus":
    return _make_bus(BusChoice(models=[model]) if model else BusChoice(demo=True))


def _model_names() -> list[str]:
    from firedesk.virtual.models.catalogue import all_models

    return [model.title for model in all_models()]


if __name__ == "__main__":
    sys.exit(main())
