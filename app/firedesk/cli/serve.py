"""`serve`."""

import asyncio
from contextlib import ExitStack, closing, suppress

import click

from firedesk.cli.session import Session, until_interrupted
from firedesk.errors import FiredeskError
from firedesk.storage.options import Options
from firedesk.studio.studio import Studio

#: Seconds between two looks at what has been changed on the devices themselves.
LOOK_PERIOD = 10.0


@click.command()
@click.option(
    "--osc", type=click.IntRange(1, 65535), metavar="PORT", help="Take OSC on this UDP port."
)
@click.option(
    "--osc-address",
    default=Options.osc_address,
    show_default=True,
    help="The address to take it on. OSC has no authentication.",
)
@click.pass_obj
def serve(session: Session, osc: int | None, osc_address: str) -> None:
    """Stay running, and give each device its saved mix when it is switched on."""

    async def run(studio: Studio) -> None:
        studio.scenes.always_restores = True
        for event in (studio.failed, studio.scenes.announced):
            event.connect(_say)
        with ExitStack() as held:
            if osc:
                from firedesk.remote.osc.server import OscServer

                server = held.enter_context(
                    closing(OscServer(studio, osc_address, osc, session.device))
                )
                _say(f"taking OSC on {server.port.address} port {osc}. {server.warning or ''}")
            ready = f"serving. {studio.problem or ''}"
            await until_interrupted(ready, studio.watch(open_all=True), _keep_reading(studio))

    session.with_studio(run, needs_bus=False)


async def _keep_reading(studio: Studio) -> None:
    while True:
        await asyncio.sleep(LOOK_PERIOD)
        for unit in studio.units:
            with suppress(FiredeskError):
                await unit.look_at_everything()


def _say(text: str) -> None:
    click.echo(f"firedesk: {text.strip()}", err=True)
