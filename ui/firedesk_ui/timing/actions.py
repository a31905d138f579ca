"""The Timing view's menus: where streams come from, and where they can be saved."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtWidgets import QMenu, QWidget

from firedesk.device.device import Device
from firedesk.metering.analyzed_stream import AnalyzedStream
from firedesk.stream.summary import window_as_csv
from firedesk.studio.studio import Studio
from firedesk.studio.unit import StudioUnit
from firedesk_ui.widgets import tasks
from firedesk_ui.widgets.buttons import add_check
from firedesk_ui.widgets.dialogs import ask_what_to_open, ask_where_to_save, confirm
from firedesk_ui.widgets.saving import png_of, save

RECEIVE_WARNING = (
    "While Firedesk receives from {}, ALSA cannot use it:\nno program can record or play. "
    "It is released when you stop, or quit.\n\n"
    "Some units send nothing unless they are also played to."
)


def fill_sources(menu: QMenu, page: QWidget, studio: Studio) -> None:
    streams = studio.analyzed_streams
    for unit in studio.units:
        if unit.present and (device := unit.device) and (True, 0) in device.streams.formats:
            text = f"Receive from {device.identity.model}".replace("&", "&&")
            add_check(
                menu, text, unit.meter_sources.is_receiving, partial(_receive, page, unit, device)
            )
    menu.addSeparator()
    add_check(
        menu,
        "Trace beside a running DAW (asks for a password)",
        streams.is_tracing,
        lambda on: tasks.start(page, streams.trace() if on else streams.stop_tracing()),
    ).setEnabled(studio.bus.is_real)
    menu.addAction(
        "Open a log or a recording…",
        lambda: ask_what_to_open(
            page,
            "Open a log or a recording",
            lambda path: tasks.start(page, streams.open_file(path)),
        ),
    )
    if streams.progress:
        menu.addAction("Stop reading the file", streams.stop_reading)


def fill_saving(menu: QMenu, page: QWidget, stream: AnalyzedStream | None) -> None:
    if stream is None:
        menu.addAction("There is no stream to save").setEnabled(False)
        return
    window = stream.report and stream.report.window

    def offer(text: str, suffix: str, action: Callable[[Path], object], can: object) -> None:
        ask = partial(ask_where_to_save, page, text, stream.name + suffix, action)
        menu.addAction(f"{text}…", lambda: ask()).setEnabled(bool(can))

    def record(as_sound: bool, path: Path) -> None:
        tasks.start(page, stream.record(path, as_sound))

    picture = png_of(page)  # now, before a dialog is in the way and the plots have moved on
    offer(
        "Export the time errors as CSV",
        ".csv",
        lambda p: save(page, p, window_as_csv(window)) if window else None,
        window,
    )
    offer("Export a picture as PNG", ".png", lambda path: save(page, path, picture), True)
    menu.addSeparator()
    if stream.recording:
        menu.addAction("Stop recording", lambda: tasks.start(page, stream.stop_recording()))
    else:
        has_sound = stream.report and any(sequence.level for sequence in stream.report.sequences)
        offer(
            "Record the sound as WAV", ".wav", partial(record, True), stream.is_live and has_sound
        )
        offer("Record the packets", ".pcap", partial(record, False), stream.is_live)


def _receive(page: QWidget, unit: StudioUnit, device: Device, on: bool) -> None:
    if on:
        text = RECEIVE_WARNING.format(device.identity.model)
        confirm(
            page, "Receive", text, lambda: tasks.start(page, unit.meter_sources.receive(device))
        )
    else:
        tasks.start(page, unit.meter_sources.stop_receiving())
