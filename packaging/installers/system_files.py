"""What the .deb and the .rpm install around the bundle."""

import gzip
from collections.abc import Iterator
from pathlib import Path

import click
from bundle import Bundle
from click.shell_completion import get_completion_class
from project import APP_ID, DATE, ROOT, SUMMARY, SYSTEM, VERSION, write
from PySide6.QtCore import QBuffer, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

from firedesk.cli import firedesk
from firedesk.device.profiles.lookup import built_in_profiles
from firedesk_resources import ICONS, TRACE_HELPER

_PLACES = {
    f"{APP_ID}.desktop": "share/applications",
    f"{APP_ID}.metainfo.xml": "share/metainfo",
    "org.firedesk.trace.policy": "share/polkit-1/actions",
    "firedesk.service": "lib/systemd/user",
}
_COMPLETIONS = {
    "bash": "share/bash-completion/completions/firedesk",
    "fish": "share/fish/vendor_completions.d/firedesk.fish",
    "zsh": "share/zsh/vendor-completions/_firedesk",
}


def make_system_tree(tree: Path, bundle: Bundle) -> None:
    usr = tree / "usr"
    for name, place in _PLACES.items():
        text = (SYSTEM / name).read_text().replace("@VERSION@", VERSION)
        write(usr / place / name, text.replace("@DATE@", f"{DATE:%Y-%m-%d}"))
    write(usr / "lib/udev/rules.d/60-firedesk.rules", _udev_rules())
    for shell, place in _COMPLETIONS.items():
        completion = get_completion_class(shell)
        assert completion
        write(usr / place, completion(firedesk, {}, "firedesk", "_FIREDESK_COMPLETE").source())
    icons = usr / "share/icons/hicolor"
    write(icons / f"scalable/apps/{APP_ID}.svg", (ICONS / "firedesk.svg").read_bytes())
    for size in (48, 64, 128):
        write(icons / f"{size}x{size}/apps/{APP_ID}.png", _icon(size))
    write(usr / "libexec/firedesk/firedesk-trace", TRACE_HELPER.read_bytes(), is_program=True)
    write(usr / "share/man/man1/firedesk.1.gz", gzip.compress(_man_page().encode(), mtime=0))
    (usr / "bin").mkdir()
    (usr / "bin/firedesk").symlink_to("../lib/firedesk/firedesk")
    notice = (SYSTEM / "copyright").read_text() + (ROOT / "LICENSE").read_text()
    write(bundle.folder / "licenses/COPYRIGHT", notice)
    write(usr / "share/doc/firedesk/copyright", notice)
    for name, place in (("manual", "documentation"), ("licenses", "licenses")):
        (usr / "share/doc/firedesk" / name).symlink_to(f"../../../lib/firedesk/{place}")


def _udev_rules() -> str:
    """Only for the models that have a profile, because a camcorder speaks AV/C too."""
    known = {tuple(id.split(":")[:2]) for profile in built_in_profiles() for id in profile.models}
    lines = [
        "# systemd opens every AV/C unit to the user at the seat, but puts those that it does not",
        '# know into the group "video". These are audio devices, for logins without a seat.',
        *(
            f'SUBSYSTEM=="firewire", TEST=="units", ATTR{{vendor}}=="0x{vendor}", '
            f'ATTR{{model}}=="0x{model}", GROUP="audio", MODE="0660", TAG+="uaccess"'
            for vendor, model in sorted(known)
        ),
    ]
    return "\n".join(lines) + "\n"


def _icon(size: int) -> bytes:
    image, buffer = QImage(size, size, QImage.Format.Format_ARGB32), QBuffer()
    image.fill(Qt.GlobalColor.transparent)
    with QPainter(image) as painter:
        QSvgRenderer(str(ICONS / "firedesk.svg")).render(painter)
    image.save(buffer, "PNG")  # type: ignore[call-overload]
    return bytes(buffer.data().data())


def _man_page() -> str:
    """From the commands' own help, so that it cannot fall behind."""
    context = click.Context(firedesk, info_name="firedesk")
    lines = [
        f'.TH FIREDESK 1 {DATE:%Y-%m-%d} "Firedesk {VERSION}"',
        f".SH NAME\nfiredesk \\- {SUMMARY}",
        f".SH SYNOPSIS\n{_usage(context)}",
        f".SH DESCRIPTION\n{_roff(firedesk.help or '')}",
        ".SH OPTIONS",
        *_options(context),
        ".SH COMMANDS",
        *_commands(context),
        ".SH EXIT STATUS\n0 when done, 1 on failure, and 2 for wrong usage.",
        ".SH SEE ALSO\nThe manual is in /usr/share/doc/firedesk/manual.",
    ]
    return "\n".join(lines) + "\n"


def _commands(context: click.Context) -> Iterator[str]:
    if isinstance(context.command, click.Group):
        for name, command in context.command.commands.items():
            yield from _commands(click.Context(command, context, name))
    else:
        yield from (f".TP\n{_usage(context)}", _roff(context.command.help or ""), ".RS")
        yield from (*_options(context), ".RE")


def _options(context: click.Context) -> Iterator[str]:
    for parameter in context.command.params:
        if isinstance(parameter, click.Option) and (record := parameter.get_help_record(context)):
            yield f".TP\n.B {_roff(record[0])}\n{_roff(record[1])}"


def _usage(context: click.Context) -> str:
    path = " ".join(word for word in context.command_path.split() if word.islower())
    return _roff(" ".join([f"\\fB{path}\\fR", *context.command.collect_usage_pieces(context)]))


def _roff(text: str) -> str:
    return " ".join(text.split()).replace("-", "\\-")
