"""The command line."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import click

from firedesk import __version__
from firedesk.cli import analyze, controls, devices, patch, scenes, serve, support, why
from firedesk.cli.output import standard_streams
from firedesk.cli.session import BusChoice, Launcher, Session
from firedesk.errors import FiredeskError
from firedesk.remote.owner.errand import say_on_stderr


@click.group(invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]})
@click.option("--demo", is_flag=True, help="Use the virtual studio instead of the real bus.")
@click.option(
    "--dump",
    "dumps",
    multiple=True,
    type=click.Path(path_type=Path, readable=False),
    help="Open a twin of a captured device (a folder or a zip). May be repeated.",
)
@click.option(
    "--model",
    "models",
    multiple=True,
    metavar="NAME",
    help="Open a virtual unit of a supported model, by a part of its name. May be repeated.",
)
@click.option(
    "--play",
    type=click.Path(path_type=Path, readable=False),
    help="With --demo: play this sound file to the virtual units, in place of test signals.",
)
@click.option("--device", metavar="NAME_OR_GUID", help="Which device, if there are several.")
@click.version_option(__version__, prog_name="firedesk")
@click.pass_context
def firedesk(
    context: click.Context,
    demo: bool,
    dumps: tuple[Path, ...],
    models: tuple[str, ...],
    play: Path | None,
    device: str | None,
) -> None:
    """A mixer for FireWire AV/C audio devices. With no command, it opens the window."""
    if play and not demo:
        raise click.UsageError("--play needs --demo.")
    context.obj = session = Session(context.obj, BusChoice(demo, dumps, play, models), device)
    if context.invoked_subcommand is None:
        session.open_window()


for command in (
    devices.list_devices,
    devices.show_device,
    controls.get,
    controls.set_values,
    patch.patch,
    why.why,
    scenes.scene,
    scenes.restore,
    serve.serve,
    analyze.analyze,
    support.doctor,
    support.dump,
):
    firedesk.add_command(command)


def run(arguments: Sequence[str] | None, launcher: Launcher) -> int:
    """Returns the exit status."""
    with standard_streams():
        try:
            return firedesk.main(arguments, "firedesk", standalone_mode=False, obj=launcher) or 0
        except click.ClickException as error:
            with suppress(OSError):
                error.show()
            return error.exit_code
        except click.Abort:
            say_on_stderr("interrupted")
        except FiredeskError as error:
            say_on_stderr(str(error))
        except OSError as error:  # such as the help, when it is sent to a full disk
            where = f"{error.filename}: " if error.filename else ""
            say_on_stderr(f"{where}{error.strerror or error}.")
        return 1
